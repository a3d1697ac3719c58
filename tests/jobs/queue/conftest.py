import contextlib
import os
import subprocess

import psutil
import pytest

from osnowa.jobs.queue.processes import this_process
from osnowa.models.storage.database import Database
from tests.support.queues import BareQueue


@pytest.fixture
def queue(database_url):
    with contextlib.closing(Database(database_url)) as database:
        yield BareQueue(database)


@pytest.fixture
def other_process():
    process = psutil.Popen(["cat"], stdin=subprocess.PIPE)
    yield process
    if process.is_running():
        process.kill()
    process.communicate()


@pytest.fixture
def other_identity(other_process):
    started = other_process.create_time() - psutil.boot_time()
    return this_process()._replace(pid=other_process.pid, process_started=started)


@pytest.fixture
def hidden_process(other_identity, tmp_path, monkeypatch):
    """A living process that /proc does not list, as with hidepid=2."""
    folder = tmp_path / "proc"
    folder.mkdir()
    for name in ("stat", "self", str(os.getpid())):
        (folder / name).symlink_to(f"/proc/{name}")
    monkeypatch.setattr(psutil, "PROCFS_PATH", str(folder))
    return other_identity
