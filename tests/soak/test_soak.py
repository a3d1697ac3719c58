"""The short form of `make soak`."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from tests.soak.deployment import ENDING_PATIENCE, is_alive
from tests.soak.long_run import INTERRUPTED
from tests.support.places import ROOT, require
from tests.support.servers import Postgres, Redis, until

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="the soak needs Linux")]


@contextmanager
def soak(jobs):
    require(Postgres.program(), "postgresql")
    require(Redis.program(), "redis-server")
    command = [sys.executable, "-m", "tests.soak.long_run", "--jobs", str(jobs)]
    with psutil.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.terminate()  # and not a kill, which would leave its servers running


def test_thirty_jobs_come_through_the_faults():
    with soak(30) as process:
        report, _ = process.communicate()
    assert process.returncode == 0, report


def test_an_interrupt_leaves_no_process_behind_even_if_it_is_frozen():
    with soak(30) as process:

        def family_with_a_frozen_member():
            members = process.children(recursive=True)
            return members if any(member.status() == psutil.STATUS_STOPPED for member in members) else None

        members = until(family_with_a_frozen_member, "a fault freezes one", seconds=300, ignoring=psutil.NoSuchProcess)
        process.send_signal(signal.SIGINT)
        assert process.wait(ENDING_PATIENCE) == INTERRUPTED
    assert not list(filter(is_alive, members))
