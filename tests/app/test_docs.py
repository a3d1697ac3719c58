"""The manual's examples run as written, page by page. Blocks marked `console` need servers or a network."""

import re
import shlex
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.support.places import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(code, names)
        elif language == "sql":
            with closing(sqlite3.connect("osnowa.db")) as connection:
                assert connection.execute(code).fetchall()
        for line in code.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            assert program == "osnowa" and cli(*arguments).out
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists()
        headings = re.findall("^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M) if anchor else [""]
        assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
