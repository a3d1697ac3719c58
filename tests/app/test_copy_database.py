import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa

import osnowa
from osnowa.core.progress import Watcher
from osnowa.jobs.queue import changes
from osnowa.jobs.queue.processes import this_process
from osnowa.models.copying import rows, transfer
from osnowa.models.tables import metadata
from tests.support.archives import damaged_copy
from tests.support.places import EXAMPLES

TRILATERATION = EXAMPLES / "trilateration.gkf"


@pytest.fixture
def source(archive_file, tmp_path):
    with osnowa.Project(damaged_copy(archive_file, tmp_path / "source.db")) as project:
        yield project


def content(project):
    """Read without any of the copy's code."""
    with project._database.reading() as connection:
        return {name: sorted(map(repr, connection.execute(sa.select(each)))) for name, each in metadata.tables.items()}


def tables_in(url):
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
            return connection.execute("SELECT name FROM sqlite_master").fetchall()
    with psycopg.connect(url) as connection:
        return connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()


def test_every_row_goes_there_and_back_and_numbering_goes_on(source, postgres, monkeypatch):
    monkeypatch.setattr(rows, "PLAIN_ROWS", 7)
    source.register("plane").retire(["A1"], reason="text with \0 in it")
    url = postgres.new_database()
    sent = source.copy_database(url)
    assert postgres.password not in str(sent)
    with osnowa.Project(url) as there:
        assert there.copy_database("sqlite:///back.db")["tables"] == sent["tables"]
        with osnowa.Project("sqlite:///back.db") as back:
            assert content(back) == content(there) == content(source)
        assert there.adjust(TRILATERATION, name="later").to_dict()["job"] == len(source.queue.jobs()) + 1
        there.register("other").publish("later")


def test_the_copy_is_of_one_moment_and_its_running_jobs_are_queued_again(each_project):
    (job_id,) = each_project.queue.submit([TRILATERATION], job=osnowa.JobOptions(attempts=1))["jobs"]
    with each_project._database.writing() as connection:
        changes.claim(connection, this_process(), "token", 600)

    class Meddler(Watcher):
        def stage(self, text):
            if text == "copying revisions":  # after the networks, and before the jobs
                with osnowa.Project() as other:
                    other.adjust(TRILATERATION, name="meanwhile")

    each_project.queue._watcher = Meddler()
    assert each_project.copy_database("sqlite:///copy.db")["requeued_jobs"] == [job_id]
    assert [job["state"] for job in each_project.queue.jobs()] == ["running", "succeeded"]
    with osnowa.Project("sqlite:///copy.db") as copy:
        assert [job["state"] for job in copy.queue.jobs()] == ["queued"]
        assert [job["result"] for job in copy.queue.wait()] == ["trilateration@1"]


def test_a_value_that_arrives_changed_leaves_nothing(source, database_url, monkeypatch):
    def spoiling(connection, table, chunk):
        if table.name == "result_sides":
            chunk = [*chunk[:-1], [1e-9] * len(chunk[0])]
        rows.write_chunk(connection, table, chunk)

    monkeypatch.setattr(transfer, "write_chunk", spoiling)
    with pytest.raises(osnowa.OsnowaError, match=r"nothing was copied.*other values of result_sides"):
        source.copy_database(database_url)
    assert tables_in(database_url) == []


def test_a_migrated_target_is_taken_and_one_with_data_is_refused(source, each_project, database_url):
    source.copy_database(database_url)
    before = content(each_project)
    with pytest.raises(osnowa.InputError, match="holds data"):
        source.copy_database(database_url)
    assert content(each_project) == before


def test_the_files_of_other_programs_are_left_alone(cli):
    with closing(sqlite3.connect("other.db")) as connection, connection:
        connection.execute("CREATE TABLE parcels AS SELECT 1 AS id")
    Path("notes.txt").write_text("Not a database. " * 100)
    for path in (Path("other.db"), Path("notes.txt")):
        before = path.read_bytes()
        cli("copy-database", f"sqlite:///{path}", status=2)
        assert path.read_bytes() == before


def test_a_target_that_fails_is_named_without_its_password(postgres, cli):
    error = cli("copy-database", postgres.url().replace(postgres.password, "tajne-haslo"), status=1).err
    assert "the target cannot be used" in error
    assert "tajne" not in error
    assert "OSNOWA_DATABASE_URL" not in error


def test_an_interrupt_in_the_middle_of_a_read_leaves_nothing_and_logs_nothing(source, monkeypatch, caplog):
    def interrupt(text):
        if text == b"A3":
            raise KeyboardInterrupt
        return text.decode()

    def interrupted(connection, table):
        connection.connection.driver_connection.text_factory = interrupt
        return rows.read_chunks(connection, table)

    monkeypatch.setattr(transfer, "read_chunks", interrupted)
    with pytest.raises(KeyboardInterrupt):
        source.copy_database("sqlite:///copy.db")
    assert tables_in("sqlite:///copy.db") == []
    assert caplog.text == ""
