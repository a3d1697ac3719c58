"""The manual's reference is that of today's declarations, and the commands print what is declared."""

import shlex
import shutil

import pytest

from docs.reference import generate
from tests.release import scenario
from tests.support.documents import departures
from tests.support.places import ROOT

MORE_COMMANDS = [
    "report state -o state.html",
    "read line",
    "submit line",
    "cancel {job}",
    "retry {job}",
    "show state",
    "retire S1 --reason gone",
    "rename S2 S9",
    "readjust",
    "copy-database sqlite:///copy.db",
    "prune",
]


@pytest.mark.parametrize(("name", "text"), generate.pages().items(), ids=generate.pages())
def test_a_page_of_the_reference_is_current(name, text):
    assert (ROOT / "docs/reference" / name).read_text(encoding="utf-8") == text, "run 'make reference'"


def test_every_command_that_prints_json_declares_its_document():
    printing = {name for name, command in generate.commands() if any("--json" in each.opts for each in command.params)}
    analyses = {name.removeprefix("analyse ") for name in printing - generate.DOCUMENTS.keys()}
    assert analyses == generate.ANALYSIS_DOCUMENTS.keys()


def test_every_command_prints_what_it_declares(cli, tmp_path):
    shutil.copytree(ROOT / "tests/release/0001/inputs", tmp_path, dirs_exist_ok=True)
    questions = [question for question in scenario.QUESTIONS if "river" not in question]
    seen, last_job = set(), None
    for command in (*scenario.USES, *questions, *MORE_COMMANDS):
        name, *arguments = shlex.split(command.format(job=last_job))
        if name not in generate.DOCUMENTS:
            continue
        document = cli(name, *arguments, "--json").json
        assert set(departures(document, generate.DOCUMENTS[name])) == set(), command
        seen.add(name)
        last_job = document["jobs"][0] if name == "submit" else last_job
    cli("token", "add", "office", "--role", "reader")
    assert set(departures(cli("token", "list", "--json").json, generate.DOCUMENTS["token list"])) == set()
    assert seen | {"token list"} == generate.DOCUMENTS.keys()
