import os
import subprocess
import sys

import pytest

import osnowa
from benchmarks.networks import mesh, write_plane
from tests.support.places import EXAMPLES, OSNOWA

SMALL = EXAMPLES / "trilateration.gkf"


@pytest.mark.parametrize("flags", ["", "--json", "--residuals --sides", "--json --residuals --sides"])
def test_show_equals_what_adjust_printed(database_url, cli, flags):
    cli("adjust", EXAMPLES / "levelling-higher.gkf")
    for source, options in ((SMALL, ()), (EXAMPLES / "levelling-lower.gkf", ("--connect-to", "levelling-higher"))):
        adjusted = cli("adjust", source, *options, *flags.split())
        shown = cli("show", source.stem, *flags.split())
        assert adjusted.out == shown.out
        # On a busy machine, `adjust` also names its stages.
        assert [line for line in adjusted.err.splitlines() if not line.endswith(" ...")] == shown.err.splitlines()


def test_the_verdict_comes_first_and_axes_are_labelled(cli):
    lines = cli("adjust", SMALL).out.splitlines()
    assert lines[1].startswith("PASSED")
    assert "x north [m]" in lines[7] and "sx [mm]" in lines[7]
    assert lines[12].split() == ["P", "adjusted", "1249.9811", "2410.0139", "7.5", "9.4", "12.0", "9.5", "7.5", "105.4"]


def test_long_tables_are_cut_short_with_a_hint(cli, tmp_path):
    write_plane(tmp_path / "mesh.gkf", mesh(200))
    assert "and 160 more; 'osnowa show mesh@1 --all'" in cli("adjust", "mesh.gkf").out
    assert "P200 " in cli("show", "mesh@1", "--all").out


def test_every_listing_shows_the_latest_result(database_url, cli):
    for _ in range(2):
        cli("adjust", SMALL, "--name", "site")
    (network,) = cli("networks", "--json").json
    jobs = cli("jobs", "--json").json
    assert (network["network"], network["revision"], network["results"]) == ("site", 1, ["site@1", "site@2"])
    assert [(job["state"], job["attempts"], job["result"]) for job in jobs][1] == ("succeeded", 1, "site@2")
    assert all("site@2" in cli(command).out for command in ("networks", "results", "jobs"))


@pytest.mark.parametrize(
    "command",
    [
        "adjust missing.gkf",
        "adjust broken.gkf",
        f"adjust {SMALL} --name a@b",
        f"adjust {SMALL} --method fixed",
        f"adjust {SMALL} --connect-to x --method best",
        f"adjust {SMALL} --tie-sigma-mm nan",
        f"adjust {SMALL} --unreduced",
        f"adjust {SMALL} --no-such-flag",
        *("show nothing", "show x@y", "show job:1", "covariance nothing A", "feed-back nothing", "verify nothing"),
        *("jobs 7", "wait 7", "cancel 99999999999999999999", "retry 7", "jobs --state lost"),
        *("publish nothing", "withdraw", "history A", "lineage A", "report nothing -o a.html"),
    ],
)
def test_bad_input_exits_with_2_and_stores_nothing(database_url, cli, tmp_path, command):
    (tmp_path / "broken.gkf").write_text(SMALL.read_text().replace('stdev="8"', 'stdev="0"'))
    outcome = cli(*command.split(), status=2)
    assert "rror: " in outcome.err and not outcome.out
    assert cli("networks", "--json").json == cli("jobs", "--json").json == []


def test_a_file_that_is_no_database_is_a_clear_error(cli, tmp_path):
    (tmp_path / "osnowa.db").write_text("a letter\n" * 100)
    assert "the database cannot be used" in cli("jobs", status=1).err


def test_names_reach_the_terminal_as_text(cli, tmp_path):
    (tmp_path / "site.gkf").write_text(SMALL.read_text().replace('"P"', '"[red]&lt;b>[/]"'))
    assert "[red]<b>[/]" in cli("adjust", "site.gkf").out
    cli("publish", "site", "--reason", "\x1b[2Jgone")
    assert "\\x1b[2Jgone" in cli("history", "P1").out


def assert_reports_lost_output(arguments, stdout, cause):
    ended = subprocess.run([*OSNOWA, *arguments], stdout=stdout, stderr=subprocess.PIPE, text=True)
    assert ended.returncode == 1
    assert ended.stderr == f"error: the output could not be written in full: {cause}\n"


# Short text stays in the buffer to the end, Typer prints the help, and JSON is written as bytes.
each_way_of_printing = pytest.mark.parametrize("command", ["version", "--help", "jobs --json"])


@each_way_of_printing
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_output_to_a_full_disk_is_an_error(command):
    with open("/dev/full", "w") as full:
        assert_reports_lost_output(command.split(), full, "No space left on device")


@each_way_of_printing
def test_output_to_a_closed_pipe_is_an_error(command):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe:
        assert_reports_lost_output(command.split(), pipe, "Broken pipe")


def test_a_terminal_gets_a_progress_bar(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    shown = cli("adjust", SMALL)
    assert "storing the result" in shown.err and "storing" not in shown.out


def test_an_argument_that_is_no_text_is_named(cli):
    assert "\\xff.gkf: no such file" in cli("adjust", os.fsdecode(b"\xff.gkf"), status=2).err


@pytest.mark.parametrize(("flag", "shown"), [("--help", "adjust"), ("--version", osnowa.__version__)])
def test_help_and_version_import_nothing_heavy(flag, shown):
    command = [sys.executable, "-P", "-X", "importtime", "-m", "osnowa", flag]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert shown in run.stdout and not any(name in run.stderr for name in ("numpy", "sqlalchemy", "celery"))


def test_every_public_name_can_be_imported():
    assert all(getattr(osnowa, name) for name in dir(osnowa))
