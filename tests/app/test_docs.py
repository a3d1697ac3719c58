"""The manual's examples run as written, page by page. Blocks marked `console` need servers or a network."""

import re
import shlex
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.support.places import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_commands(code, cli):
    """The lines that they print."""
    printed = []
    for line in code.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        outcome = cli(*arguments)
        assert program == "osnowa" and outcome.out
        printed += outcome.out.splitlines()
    return printed


@each_page
def test_the_examples_run_and_print_what_the_page_shows(page, cli, tmp_path):
    """A `text` block straight after an `sh` block is an excerpt of its output."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    names, printed, previous_end = {}, [], None
    for block in re.finditer(r"^```(\w+)\n(.*?)^```\n", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE):
        language, code = block.groups()
        if language == "python":
            exec(code, names)
        elif language == "sql":
            with closing(sqlite3.connect("osnowa.db")) as connection:
                assert connection.execute(code).fetchall()
        elif language == "sh":
            printed = run_commands(code, cli)
        elif language == "text" and block.start() == previous_end:
            assert [line for line in code.splitlines() if line not in printed] == []
        previous_end = block.end()


@each_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
