"""Closed streams, a full stderr, and files that cannot be written whole."""

import gc
import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from threading import Thread
from unittest.mock import patch

import pytest

from osnowa import InputError
from tests.support.places import EXAMPLES, OSNOWA


def redirected(words, redirection):
    return subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *OSNOWA, *words], capture_output=True, text=True)


@contextmanager
def files_limited_to(size):
    """A write beyond it fails, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        with patch.object(sys, "dont_write_bytecode", True):  # an import would leave its cache cut short
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_closed_stdout_is_named():
    ended = redirected(["--version"], ">&-")
    assert (ended.returncode, ended.stderr) == (
        1,
        "error: the output could not be written in full: Bad file descriptor\n",
    )


def test_a_closed_stderr_matters_only_if_there_is_a_message():
    assert redirected(["--version"], "2>&-").returncode == 0
    ended = redirected(["unknown"], "2>&-")
    assert ended.returncode == 2 and "could not be written in full to stderr" in ended.stdout


@pytest.mark.slow
def test_a_lost_warning_fails_the_command_but_not_its_work(project):
    project.adjust(EXAMPLES / "trilateration.gkf")
    ended = redirected(["export", "trilateration", "-o", "a.geojson"], "2>&-")
    assert ended.returncode == 1 and "stderr" in ended.stdout and Path("a.geojson").exists()


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_file_that_does_not_fit_leaves_the_old_one(project):
    project.adjust(EXAMPLES / "town")
    Path("out").mkdir()
    for extension in ("csv", "xlsx", "json", "geojson", "gpkg", "dxf", "svg", "html", "gkf"):
        path = Path(f"out/town.{extension}")
        project.export("town", path)
        whole = path.read_bytes()
        for size in (100, len(whole) - 500):
            with pytest.raises(InputError, match="cannot be written"), files_limited_to(size):
                project.export("town", path)
        assert list(Path("out").iterdir()) == [path] and path.read_bytes() == whole
        path.unlink()
    gc.collect()


def test_half_a_template_is_not_left(cli):
    from_points_to_observations = 300  # bytes
    with files_limited_to(from_points_to_observations):
        cli("template", "new", status=2)
    assert not list(Path("new").iterdir())


def test_a_named_pipe_is_written_and_not_replaced(project):
    project.adjust(EXAMPLES / "trilateration.gkf")
    os.mkfifo("out.csv")
    received = []
    reader = Thread(target=lambda: received.append(Path("out.csv").read_text()), daemon=True)
    reader.start()
    project.export("trilateration", "out.csv")
    assert Path("out.csv").is_fifo()
    reader.join()
    assert "1249.98" in received[0]
