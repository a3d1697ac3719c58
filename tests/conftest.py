import json
import os
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import osnowa
from osnowa.cli import run as run_command
from osnowa.core import passwords
from tests.support import archives
from tests.support.places import require
from tests.support.servers import Postgres, Redis

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """No test reaches the developer's own database or broker."""
    monkeypatch.chdir(tmp_path)
    for name in ("OSNOWA_DATABASE_URL", "OSNOWA_BROKER_URL", "OSNOWA_LEASE_SECONDS", "PGPASSWORD"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("OSNOWA_AUTHOR", "tester")
    monkeypatch.setattr(passwords, "_remembered", set())


@pytest.fixture(scope="session")
def postgres():
    require(Postgres.program(), "postgresql")
    with Postgres() as server:
        yield server


@pytest.fixture
def broker():
    require(Redis.program(), "redis-server")
    with Redis() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path, monkeypatch):
    """An empty database of each kind, which is also the environment's."""
    on_disk = request.param == "sqlite"
    url = f"sqlite:///{tmp_path}/test.db" if on_disk else request.getfixturevalue("postgres").new_database()
    monkeypatch.setenv("OSNOWA_DATABASE_URL", url)
    return url


@pytest.fixture
def project():
    with osnowa.Project() as opened:
        yield opened


@pytest.fixture
def each_project(database_url):
    with osnowa.Project(database_url) as opened:
        yield opened


@pytest.fixture(scope="session")
def archive_file(tmp_path_factory):
    """An SQLite file with a little of everything. Tests work on copies of it."""
    return archives.build(tmp_path_factory.mktemp("archive"))


class Outcome(NamedTuple):
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd):
    """Runs a command in this process, and checks its exit status."""

    def run(*arguments, status=0):
        capfd.readouterr()
        ended = run_command(list(map(str, arguments)))
        outcome = Outcome(*capfd.readouterr())
        assert ended == status, outcome.err
        return outcome

    return run
