"""Creating and migrating the schema, one process at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

from sqlalchemy import Connection, Engine

from osnowa.core.errors import InputError
from osnowa.models.tables import metadata
from osnowa.models.tables.base import guard_statements, storage_statements

HEAD = "0006"  # a test keeps this the newest migration, so that opening a database need not import Alembic

_SCHEMA_LOCK = int.from_bytes(b"osnowa", "big")  # any number would serve, if every version uses the same

_CREATE_VERSION_TABLE = (
    "CREATE TABLE IF NOT EXISTS alembic_version "
    "(version_num VARCHAR(32) NOT NULL, CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num))"
)


def bring_up_to_date(engine: Engine) -> None:
    """Create the schema or migrate it, all or nothing. Raises InputError if the database is not one of ours."""
    with engine.connect() as connection:
        if _revision(connection) == HEAD:
            return
        connection.rollback()
        with _changing_schema(connection):
            revision = _revision(connection)  # another process may have done the work while this one waited
            if revision is None:
                _create(connection)
            elif revision != HEAD:
                migrate(connection)


def migrate(connection: Connection) -> None:
    """Run Alembic's migrations in the connection's transaction."""
    # Alembic is slow to import, and is needed once for each new version.
    from alembic import command  # noqa: PLC0415
    from alembic.config import Config  # noqa: PLC0415
    from alembic.util import CommandError  # noqa: PLC0415

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", _migrations_folder().replace("%", "%%"))  # Alembic interpolates %
    try:
        command.upgrade(config, "head")
    except CommandError:
        raise InputError(
            "the database belongs to a newer Osnowa or to another program; upgrade, or use another"
        ) from None


def _migrations_folder() -> str:
    """Found by a file in it, since a package may be spread over several folders."""
    entry_point = files("osnowa.migrations").joinpath("env.py")
    return str(Path(str(entry_point)).parent)


@contextmanager
def _changing_schema(connection: Connection) -> Iterator[None]:
    """A transaction that excludes every other process that would change the schema."""
    is_sqlite = connection.dialect.name == "sqlite"
    if is_sqlite:
        # A batch migration drops tables, which would cascade. The pragma is ignored inside a transaction.
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
    try:
        if is_sqlite:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_SCHEMA_LOCK})")
        yield
        connection.commit()
    finally:
        connection.rollback()
        if is_sqlite:
            connection.exec_driver_sql("PRAGMA foreign_keys = ON")


def _revision(connection: Connection) -> str | None:
    """The last migration that the database has had, or None if it has had none."""
    if "alembic_version" not in connection.dialect.get_table_names(connection):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def _create(connection: Connection) -> None:
    """The declared schema, which a test proves equal to the migrated one, saves a third of a second."""
    existing = connection.dialect.get_table_names(connection)
    taken = sorted(name for name in existing if name in metadata.tables)
    if taken:
        raise InputError(f"the database has another program's tables ({', '.join(taken)}); use an empty one")
    metadata.create_all(connection, checkfirst=False)
    statements = [
        *guard_statements(connection.dialect.name),
        *storage_statements(connection.dialect.name),
        _CREATE_VERSION_TABLE,
        f"INSERT INTO alembic_version VALUES ('{HEAD}')",
    ]
    for statement in statements:
        connection.exec_driver_sql(statement)
