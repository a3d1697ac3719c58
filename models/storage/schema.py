"""Creating and migrating the schema, one process at a time."""

from importlib.resources import files

from sqlalchemy import Connection, Engine

from osnowa.core.errors import InputError
from osnowa.models.tables import metadata
from osnowa.models.tables.base import guard_statements, storage_statements

HEAD = "0002"  # a test keeps this the newest migration, so that opening a database need not import Alembic
_LOCK = 0x6F736E6F7761


def bring_up_to_date(engine: Engine) -> None:
    with engine.connect() as connection:
        if _revision(connection) == HEAD:
            return
        connection.rollback()
        sqlite = engine.dialect.name == "sqlite"
        if sqlite:
            # A batch migration drops tables, which would cascade. The pragma is ignored inside a transaction.
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        try:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if sqlite else f"SELECT pg_advisory_xact_lock({_LOCK})")
            revision = _revision(connection)
            if revision is None:
                _create(connection)
            elif revision != HEAD:
                migrate(connection)
            connection.commit()
        finally:
            connection.rollback()
            if sqlite:
                connection.exec_driver_sql("PRAGMA foreign_keys = ON")


def migrate(connection: Connection) -> None:
    """Run Alembic's migrations in the connection's transaction."""
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config(attributes={"connection": connection})
    config.set_main_option(
        "script_location", str(files("osnowa.migrations").joinpath("env.py"))[: -len("env.py")].replace("%", "%%")
    )
    try:
        command.upgrade(config, "head")
    except CommandError:
        raise InputError(
            "the database belongs to a newer Osnowa or to another program; upgrade, or use another"
        ) from None


def _revision(connection: Connection) -> str | None:
    if "alembic_version" not in connection.dialect.get_table_names(connection):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def _create(connection: Connection) -> None:
    """The declared schema, which a test proves equal to the migrated one, saves a third of a second."""
    if taken := sorted(set(connection.dialect.get_table_names(connection)) & set(metadata.tables)):
        raise InputError(f"the database has another program's tables ({', '.join(taken)}); use an empty one")
    metadata.create_all(connection, checkfirst=False)
    for statement in (
        *guard_statements(connection.dialect.name),
        *storage_statements(connection.dialect.name),
        "CREATE TABLE IF NOT EXISTS alembic_version "
        "(version_num VARCHAR(32) NOT NULL, CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num))",
        f"INSERT INTO alembic_version VALUES ('{HEAD}')",
    ):
        connection.exec_driver_sql(statement)
