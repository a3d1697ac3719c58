import json
import re
import subprocess

import pytest
import sqlalchemy as sa
from alembic.script import ScriptDirectory

import osnowa
from osnowa.models.storage import schema
from osnowa.models.storage.database import Database
from tests.support.places import EXAMPLES, OSNOWA, ROOT

POSTGRES_CATALOGUE = """
    SELECT concat_ws(' ', table_name, ordinal_position, column_name, data_type, is_nullable, column_default)
        FROM information_schema.columns WHERE table_schema = 'public'
    UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 'public'::regnamespace
    UNION ALL SELECT concat(attrelid::regclass, attstorage) FROM pg_attribute WHERE attname = 'data'
    UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT prosrc FROM pg_proc WHERE pronamespace = 'public'::regnamespace
"""


def engine_for(url):
    return sa.create_engine(url.replace("postgresql:", "postgresql+psycopg:"), poolclass=sa.NullPool)


def catalogue(url):
    """Every definition, as the database itself holds it. SQLite keeps text, whose lines may come in any order."""
    with engine_for(url).connect() as connection:
        assert connection.exec_driver_sql("SELECT * FROM alembic_version").all() == [(schema.HEAD,)]
        if url.startswith("postgresql"):
            return set(connection.exec_driver_sql(POSTGRES_CATALOGUE).scalars())
        rows = connection.exec_driver_sql("SELECT name, sql FROM sqlite_master WHERE tbl_name != 'alembic_version'")
        # A column that a migration adds is appended to a line, after a comma. A rebuilt table's name is quoted.
        lines = ((name, line) for name, sql in rows for line in re.split(r",?\s*\n|, (?=\w+ [A-Z])", sql or ""))
        return {(name, line.strip().replace(f'"{name}"', name)) for name, line in lines}


def test_the_migrated_schema_equals_the_declared_one(database_url, request):
    on_disk = database_url.startswith("sqlite")
    migrated = "sqlite:///migrated.db" if on_disk else request.getfixturevalue("postgres").new_database()
    with engine_for(migrated).begin() as connection:
        schema.migrate(connection)
    Database(database_url).close()
    assert len(catalogue(migrated)) > 300
    assert catalogue(migrated) == catalogue(database_url)
    with osnowa.Project(migrated) as project:
        assert project.adjust(EXAMPLES / "trilateration.gkf").ref == "trilateration@1"


def test_head_is_the_newest_migration():
    assert ScriptDirectory(ROOT / "migrations").get_heads() == [schema.HEAD]


def test_a_database_of_a_newer_version_is_refused(database_url):
    Database(database_url).close()
    with engine_for(database_url).begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(osnowa.InputError, match="newer Osnowa"):
        osnowa.Project()


def test_what_is_stored_can_be_neither_changed_nor_deleted(each_project, database_url):
    each_project.adjust(EXAMPLES / "trilateration.gkf")
    each_project.register().publish("trilateration")
    statements = ["UPDATE coordinate_versions SET x = 0", "UPDATE result_points SET x = 0"]
    kept = ("coordinate_versions", "publications", "results", "normal_chunks", "observations", "revisions")
    statements += [f"DELETE FROM {name}" for name in kept]
    if database_url.startswith("postgresql"):
        statements += ["TRUNCATE coordinate_versions", "DELETE FROM jobs"]
    for statement in statements:
        with pytest.raises(sa.exc.IntegrityError), engine_for(database_url).begin() as connection:
            connection.exec_driver_sql(statement)
    assert len(each_project.register().coordinates()) == 5


@pytest.mark.slow
def test_eight_processes_submit_to_a_new_database_at_once(database_url):
    command = [*OSNOWA, "submit", EXAMPLES / "trilateration.gkf", EXAMPLES / "levelling-higher.gkf", "--json"]
    processes = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(8)]
    ids = [job for process in processes for job in json.loads(process.communicate()[0])["jobs"]]
    assert sorted(ids) == list(range(1, 17))
    subprocess.run([*OSNOWA, "worker", "--concurrency", "2", "--until-idle"], check=True, capture_output=True)
    with osnowa.Project() as project:
        assert {(job["state"], job["attempts"]) for job in project.queue.jobs()} == {("succeeded", 1)}
        assert [(row["revision"], len(row["results"])) for row in project.networks()] == [(1, 8), (1, 8)]
