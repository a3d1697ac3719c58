"""Files that are read-only, locked, full or missing."""

import os
import resource
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa

import osnowa
from osnowa.models.storage import sqlite, sqlite_connections
from osnowa.models.storage.database import OUTAGES, Database
from osnowa.models.storage.failures import NoRoomError, NotAllowedError, UnusableDatabaseError
from tests.support.places import EXAMPLES
from tests.support.servers import until

ADD_BATCH = "INSERT INTO batches (name, created_at) VALUES (?, '2024-01-01')"


@pytest.fixture(scope="module")
def adjusted(tmp_path_factory):
    file = tmp_path_factory.mktemp("adjusted") / "osnowa.db"
    with osnowa.Project(f"sqlite:///{file}") as project:
        project.adjust(EXAMPLES / "trilateration.gkf", name="site")
    return file


@pytest.fixture
def file(adjusted):
    return Path(shutil.copy(adjusted, "osnowa.db"))


@pytest.fixture
def read_only(file, monkeypatch):
    """File modes do not bind root, who may be running the tests."""
    monkeypatch.setattr(sqlite, "_may_write", lambda *_: False)
    return file


def other_program(file):
    return closing(sqlite3.connect(file, isolation_level=None))


def batches_in(connection):
    return connection.scalar(sa.text("SELECT count(*) FROM batches WHERE name = 'new'"))


def test_a_read_only_file_answers_and_nothing_is_made_beside_it(read_only):
    with osnowa.Project() as project:
        assert project.verify("site")["passed"]
        assert project.covariance("site", ["P"]).matrix.shape == (2, 2)
        with project._database.reading() as connection:
            batches_in(connection)
            assert os.listdir() == ["osnowa.db"]
        with pytest.raises(NotAllowedError, match="read-only for this user"):
            project.adjust("site")


def test_a_reader_sees_what_is_only_in_the_log(read_only):
    database = Database()
    with other_program(read_only) as writer:
        writer.execute(ADD_BATCH, ["new"])
        with database.reading() as connection:
            assert batches_in(connection) == 1


def test_a_read_without_locks_is_refused_if_the_file_changed_under_it(read_only):
    os.utime(read_only, (0, 0))
    database = Database()
    with pytest.raises(OUTAGES, match="another user wrote"), database.reading(), other_program(read_only) as writer:
        writer.execute(ADD_BATCH, ["new"])
    with database.reading() as connection:
        assert batches_in(connection) == 1


def test_an_old_file_that_is_read_only_names_who_can_migrate_it(read_only):
    with other_program(read_only) as writer:
        writer.execute("UPDATE alembic_version SET version_num = '0001'")
    with pytest.raises(NotAllowedError, match=r"older Osnowa.*'osnowa migrate'"):
        Database()


def test_a_snapshot_does_not_see_later_writes(file):
    with closing(Database()) as database, database.snapshot() as connection, other_program(file) as writer:
        writer.execute(ADD_BATCH, ["new"])
        assert batches_in(connection) == 0


def test_a_wait_for_the_lock_is_told_and_ends_at_ctrl_c(file, monkeypatch, caplog, ctrl_c):
    monkeypatch.setattr(sqlite_connections, "BRIEF_WAIT", 0)

    def interrupt():
        until(lambda: "osnowa.db is locked" in caplog.text, "the wait is told")
        ctrl_c()

    with closing(Database()) as database, other_program(file) as holder:
        holder.execute("BEGIN IMMEDIATE")
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt), database.writing():
            pass


def test_a_lock_that_is_never_freed_is_an_outage_but_no_obstacle_to_a_covariance(file, monkeypatch):
    with osnowa.Project() as project, other_program(file) as holder:
        holder.execute("BEGIN IMMEDIATE")
        monkeypatch.setattr(sqlite, "BRIEF_WAIT", 0)
        assert project.covariance("site", ["P"]).matrix.shape == (2, 2)
        monkeypatch.setattr(sqlite, "LONGEST_WAIT", 0)
        with pytest.raises(OUTAGES, match=r"has kept .*osnowa\.db locked"), project._database.writing():
            pass


def test_ctrl_c_ends_a_long_statement(file, ctrl_c):
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n"
    with closing(Database()) as database, pytest.raises(KeyboardInterrupt), database.reading() as connection:
        threading.Timer(0.1, ctrl_c).start()
        connection.exec_driver_sql(endless)


def test_a_full_disk_is_named_and_nothing_is_half_stored(file):
    with closing(Database()) as database:
        with pytest.raises(NoRoomError, match="is full"), database.writing() as connection:
            connection.exec_driver_sql("PRAGMA max_page_count = 1")
            connection.exec_driver_sql(ADD_BATCH, ("new",))
            connection.exec_driver_sql(ADD_BATCH, ("long" * 100_000,))
        with database.reading() as connection:
            assert batches_in(connection) == 0


def test_a_limit_on_file_size_is_named(file):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(Database()) as database, pytest.raises(NoRoomError, match="limit on file size"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
        try:
            with database.writing() as connection:
                connection.exec_driver_sql(ADD_BATCH, ("long" * 100_000,))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(
    ("path", "cause"),
    [("absent/a.db", "absent does not exist"), (".", "is a folder"), ("letter", "is not an SQLite database")],
)
def test_a_path_that_leads_to_no_database_is_named(path, cause):
    Path("letter").write_text("a letter\n" * 100)
    with pytest.raises(UnusableDatabaseError, match=cause):
        Database(f"sqlite:///{path}")


def test_an_old_sqlite_is_refused(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(UnusableDatabaseError, match=r"needs 3\.35 or later"):
        Database()
