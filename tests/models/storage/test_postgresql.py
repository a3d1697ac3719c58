"""Servers, roles and sessions that are not as PostgreSQL comes."""

import threading
import uuid
from datetime import UTC, datetime

import psycopg
import pytest
import sqlalchemy as sa

import osnowa
from osnowa.jobs.queue import changes
from osnowa.jobs.queue.processes import this_process
from osnowa.models.storage import backend, postgresql
from osnowa.models.storage.database import OUTAGES, Database, lock
from osnowa.models.storage.failures import NoRoomError, NotAllowedError, UnusableDatabaseError
from osnowa.models.tables.base import Time
from tests.support.places import EXAMPLES, require
from tests.support.servers import PgBouncer, free_port, until

SMALL = EXAMPLES / "trilateration.gkf"

UNUSUAL = {
    "extra_float_digits": -5,
    "DateStyle": "German",
    "TimeZone": "Asia/Kathmandu",
    "IntervalStyle": "iso_8601",
    "bytea_output": "escape",
    "client_encoding": "LATIN2",
    "default_transaction_isolation": "serializable",
    "synchronous_commit": "off",
    "statement_timeout": "1min",
    "lock_timeout": "1ms",
    "idle_in_transaction_session_timeout": "1min",
}


def sql(url, *statements):
    with psycopg.connect(url, autocommit=True, client_encoding="UTF8") as connection:
        for statement in statements:
            connection.execute(statement)


def set_defaults(url, **defaults):
    name = sa.make_url(url).database
    sql(url, *(f"ALTER DATABASE {name} SET {setting} = '{value}'" for setting, value in defaults.items()))


def new_user(postgres, url, *grants):
    """The URL for a role with only these rights."""
    name = f"user_{uuid.uuid4().hex}"
    sql(url, f"CREATE ROLE {name} LOGIN PASSWORD '{postgres.password}'", *(f"GRANT {g} TO {name}" for g in grants))
    return url.replace("//osnowa:", f"//{name}:")


def with_point_named(name, folder):
    file = folder / "site.gkf"
    file.write_text(SMALL.read_text().replace('"P"', f'"{name}"'), encoding="utf-8")
    return file


@pytest.fixture(scope="module")
def archive(postgres):
    """With one result. Tests may add to it."""
    url = postgres.new_database()
    with osnowa.Project(url) as project:
        project.adjust(SMALL, name="site")
    return url


@pytest.fixture(scope="module")
def unusual(postgres):
    url = postgres.new_database(options="ENCODING 'LATIN2' TEMPLATE template0")
    set_defaults(url, **UNUSUAL)
    return url


@pytest.fixture(params=["direct", "pooled"])
def unusual_by_each_way(request, postgres, unusual):
    if request.param == "direct":
        yield unusual
        return
    require(PgBouncer.program(), "pgbouncer")
    with PgBouncer(postgres) as pooler:
        yield pooler.url(sa.make_url(unusual).database)


def test_no_default_of_the_session_changes_what_is_stored_or_read(unusual_by_each_way, tmp_path, monkeypatch):
    monkeypatch.setenv("PGCLIENTENCODING", "WIN1250")
    file = with_point_named("Łódź", tmp_path)
    with osnowa.Project(unusual_by_each_way) as project:
        assert project.adjust(file).points == osnowa.adjust(osnowa.read_network(file)).points
        assert project.verify("site")["passed"]
        moment = datetime(2024, 3, 4, 5, 6, 7, tzinfo=UTC)
        with project._database.reading() as connection:
            assert connection.scalar(sa.select(sa.literal(moment, Time))) == moment


def test_every_transaction_sets_what_it_needs(unusual_by_each_way):
    database = Database(unusual_by_each_way)
    unlimited = {"statement_timeout": "0", "lock_timeout": "0", "idle_in_transaction_session_timeout": "0"}
    needs = {
        database.reading: unlimited | {"transaction_isolation": "read committed"},
        database.snapshot: unlimited | {"transaction_isolation": "repeatable read", "transaction_read_only": "on"},
        database.writing: unlimited | {"transaction_isolation": "read committed", "synchronous_commit": "local"},
    }
    for transaction, needed in needs.items():
        with transaction() as connection:
            assert {name: connection.scalar(sa.func.current_setting(name)) for name in needed} == needed
    database.close()


def test_statements_are_prepared_only_on_a_connection_of_our_own(unusual_by_each_way, unusual):
    database = Database(unusual_by_each_way)
    with database.reading() as connection:
        counts = [connection.scalar(sa.text("SELECT count(*) FROM pg_prepared_statements")) for _ in range(10)]
    assert bool(counts[-1]) == (unusual_by_each_way == unusual)
    database.close()


def test_a_name_that_the_encoding_lacks_is_refused_but_a_message_is_escaped(unusual, tmp_path):
    with osnowa.Project(unusual) as project:
        with pytest.raises(osnowa.InputError, match=r"cannot hold the character Ж .*LATIN2.*UTF8"):
            project.import_network(with_point_named("Ж1", tmp_path), name="foreign")
        assert "foreign" not in [entry["network"] for entry in project.networks()]
        with project._database.writing() as connection:
            job_id = changes.enqueue(connection, changes.NewJob("adjust", {"name": "Ж"}), osnowa.JobOptions())
            assert changes.claim(connection, this_process(), "token", 30).arguments == {"name": "Ж"}
            changes.fail(connection, job_id, 1, "Łódź ≥ 3")
        assert project.queue.job(job_id)["error"] == "Łódź \\u2265 3"


def test_a_reader_gets_the_owners_answers_and_is_told_why_nothing_can_be_stored(postgres, archive):
    with osnowa.Project(new_user(postgres, archive, "SELECT ON ALL TABLES IN SCHEMA public")) as reader:
        covariance = reader.covariance("site", ["P"]).matrix
        reader.export("site", "site.csv")
        with pytest.raises(NotAllowedError, match=r"permission denied for .*rights"):
            reader.adjust("site")
    with osnowa.Project(archive) as owner:
        assert (covariance == owner.covariance("site", ["P"]).matrix).all()


def test_a_read_only_session_is_no_outage(archive, monkeypatch):
    monkeypatch.setenv("PGOPTIONS", "-c default_transaction_read_only=on")
    with osnowa.Project(archive) as project:
        assert project.verify("site")["passed"]
        with pytest.raises(NotAllowedError, match=r"read-only.*primary"):
            project.adjust("site")


def test_an_old_schema_that_a_reader_cannot_migrate_names_who_can(postgres):
    url = postgres.new_database()
    sql(url, "CREATE TABLE alembic_version AS SELECT '0001' AS version_num", "CREATE TABLE revisions ()")
    set_defaults(url, default_transaction_read_only="on")
    with pytest.raises(NotAllowedError, match=r"older Osnowa.*owner run 'osnowa migrate'"):
        Database(url)


def test_a_search_path_that_misses_or_hides_the_tables_is_refused(postgres):
    url = postgres.new_database()
    sql(url, "CREATE SCHEMA survey", "CREATE TABLE survey.coordinate_versions ()")
    with pytest.raises(UnusableDatabaseError, match=r"schema survey.*search_path"):
        Database(url)
    sql(url, "CREATE TABLE alembic_version ()")
    set_defaults(url, search_path="survey")
    with pytest.raises(UnusableDatabaseError, match=r"finds survey\.coordinate_versions"):
        Database(f"{url}?options=-csearch_path=survey,public")


def test_a_refused_connection_is_told_from_an_outage(postgres, archive, monkeypatch):
    with pytest.raises(UnusableDatabaseError, match="password authentication failed"):
        Database(archive.replace(postgres.password, "wrong"))
    with pytest.raises(UnusableDatabaseError, match=r'"absent" does not exist; create it'):
        Database(postgres.url("absent"))
    with pytest.raises(OUTAGES):
        Database(archive.replace(f":{postgres.port}/", f":{free_port()}/"))
    monkeypatch.setattr(postgresql, "OLDEST_VERSION", 99)
    with pytest.raises(UnusableDatabaseError, match="needs 99 or later"):
        Database(archive)


@pytest.mark.parametrize(
    ("condition", "raised"),
    [
        ("disk_full", NoRoomError),
        ("data_corrupted", UnusableDatabaseError),
        ("configuration_limit_exceeded", UnusableDatabaseError),
        ("program_limit_exceeded", osnowa.InputError),
        ("deadlock_detected", OUTAGES),
        ("too_many_connections", OUTAGES),
        ("query_canceled", OUTAGES),
    ],
)
def test_only_what_may_pass_is_an_outage(archive, condition, raised):
    database = Database(archive)
    with pytest.raises(raised), database.writing() as connection:
        connection.exec_driver_sql(f"DO $$ BEGIN RAISE {condition}; END $$")
    database.close()


def test_a_wait_for_a_lock_is_told_and_ends_at_ctrl_c(archive, monkeypatch, caplog, ctrl_c):
    monkeypatch.setattr(backend, "BRIEF_WAIT", 0.01)
    database = Database(archive)

    def interrupt():
        until(lambda: "lock on register main" in caplog.text, "the wait is told")
        ctrl_c()

    with database.writing() as holder:
        lock(holder, "register main")
        with pytest.raises(KeyboardInterrupt), database.writing() as connection:
            threading.Thread(target=interrupt).start()
            lock(connection, "register main")
    database.close()


def test_names_are_in_one_order_under_any_collation(postgres):
    url = postgres.new_database()
    with osnowa.Project(url) as project:
        sql(url, 'ALTER TABLE registers ALTER name TYPE text COLLATE "und-x-icu"')
        project.adjust(SMALL, name="site")
        for name in ("a", "B"):
            project.register(name).publish("site")
        assert [entry["register"] for entry in project.registers()] == ["B", "a"]
