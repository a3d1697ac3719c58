"""Each test here keeps a register through several adjustments, so an ordinary run takes only its last case.

Set OSNOWA_TEST_ALL_CASES=1 to run every case: each kind of network, role, method and parent.
"""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import osnowa
from tests.support.agency import LEVELLING, Agency


def pytest_collection_modifyitems(config, items):
    if os.environ.get("OSNOWA_TEST_ALL_CASES"):
        return
    ours = [item for item in items if item.path.parent == Path(__file__).parent]
    last_cases = {item.function: item for item in ours}
    others = {item for item in ours if item is not last_cases[item.function]}
    config.hook.pytest_deselected(items=list(others))
    items[:] = [item for item in items if item not in others]


@pytest.fixture
def dimensions():
    return LEVELLING


@pytest.fixture(scope="session")
def shared_project(tmp_path_factory):
    """With its file, and a copy of that while empty. One project compiles each SQL statement once for all tests."""
    path = tmp_path_factory.mktemp("register") / "osnowa.db"
    with osnowa.Project(f"sqlite:///{path}") as project, closing(sqlite3.connect(":memory:")) as empty:
        with closing(sqlite3.connect(path)) as stored:
            stored.backup(empty)
        yield project, path, empty


@pytest.fixture
def agency(shared_project, dimensions, monkeypatch):
    project, path, empty = shared_project
    with closing(sqlite3.connect(path)) as stored:
        empty.backup(stored)
    monkeypatch.setenv("OSNOWA_DATABASE_URL", f"sqlite:///{path}")
    return Agency(project, dimensions)


@pytest.fixture
def agency_on_postgresql(postgres, dimensions):
    with osnowa.Project(postgres.new_database()) as project:
        yield Agency(project, dimensions)
