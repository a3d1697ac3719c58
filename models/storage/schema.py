"""Creating and migrating the schema, one process at a time."""

from importlib.resources import files
from pathlib import Path

from sqlalchemy import Connection, func, select, text

from osnowa.core.errors import InputError
from osnowa.models.storage.failures import NotAllowedError, UnusableDatabaseError
from osnowa.models.tables import metadata
from osnowa.models.tables.base import guard_statements, storage_statements

HEAD = "0008"  # a test keeps this the newest migration, so that opening a database need not import Alembic

_CREATE_VERSION_TABLE = (
    "CREATE TABLE IF NOT EXISTS alembic_version "
    "(version_num VARCHAR(32) NOT NULL, CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num))"
)

_NOT_OURS = "the database belongs to a newer Osnowa or to another program; upgrade, or use another"

_SCHEMAS_OF_TABLES = text(
    "SELECT relname, nspname, pg_table_is_visible(pg_class.oid) "
    "FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace "
    "WHERE relname = ANY(:names) AND relkind IN ('r', 'p', 'v', 'm', 'f')"
)
_SEARCH_PATH_IS_CHOSEN = (
    "SELECT current_schema() IS NOT NULL AND (source <> 'default' OR current_schema() = current_user) "
    "FROM pg_settings WHERE name = 'search_path'"
)
_VERSION_TABLE = "alembic_version"
_TELLING_TABLE = "coordinate_versions"  # every version of Osnowa has it, and hardly any other program


def revision_of(connection: Connection) -> str | None:
    """The last migration that the database has had, or None. Raises InputError if it is not one that we know."""
    if connection.dialect.name == "sqlite":
        has_version = _VERSION_TABLE in connection.dialect.get_table_names(connection)
    else:
        has_version = _home_schema(connection) is not None
    revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar() if has_version else None
    if revision is not None and not (len(revision) == len(HEAD) and revision.isdecimal() and revision <= HEAD):
        raise InputError(_NOT_OURS)
    return revision


def create_or_migrate(connection: Connection) -> None:
    """In a transaction that changes the schema. Raises InputError if the database is not one of ours."""
    revision = revision_of(connection)  # another process may have done the work while this one waited
    if revision is None:
        _create(connection)
    elif revision != HEAD:
        _stay_in_home_schema(connection)
        migrate(connection)


def left_behind(revision: str | None, refusal: NotAllowedError) -> NotAllowedError:
    """The error for a user who may not create or migrate the tables."""
    if revision is None:
        cause = f"it has no tables of Osnowa's yet, and this user cannot create them ({refusal.cause})"
        return NotAllowedError(cause, "check OSNOWA_DATABASE_URL, or let its owner run 'osnowa migrate'")
    cause = f"it is of an older Osnowa, and this user cannot migrate it ({refusal.cause})"
    return NotAllowedError(cause, "let its owner run 'osnowa migrate', or use a copy that you may write")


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
        raise InputError(_NOT_OURS) from None


def _migrations_folder() -> str:
    """Found by a file in it, since a package may be spread over several folders."""
    entry_point = files("osnowa.migrations").joinpath("env.py")
    return str(Path(str(entry_point)).parent)


def _home_schema(connection: Connection) -> str | None:
    """The schema of PostgreSQL in which the search path finds our tables. None if they are to be created."""
    tables = connection.execute(_SCHEMAS_OF_TABLES, {"names": [_VERSION_TABLE, *metadata.tables]}).all()
    visible: dict[str, str] = {name: schema for name, schema, is_visible in tables if is_visible}
    home = visible.get(_VERSION_TABLE)
    if home is None:
        _refuse_second_archive(connection, [schema for name, schema, _ in tables if name == _TELLING_TABLE])
        return None
    for name, schema in visible.items():
        if schema != home:
            cause = f"the search path finds {schema}.{name}, while {_VERSION_TABLE} is in the schema {home}"
            raise UnusableDatabaseError(cause, "set this user's search_path to Osnowa's schema alone")
    return home


def _refuse_second_archive(connection: Connection, elsewhere: list[str]) -> None:
    """A user who merely does not see the archive would start an empty one, and be told that nothing is stored."""
    if elsewhere and not connection.exec_driver_sql(_SEARCH_PATH_IS_CHOSEN).scalar():
        cause = f"Osnowa's tables are in the schema {', '.join(sorted(elsewhere))}, which this user does not see"
        raise UnusableDatabaseError(cause, "grant USAGE on it, and name it in ALTER ROLE ... SET search_path")


def _stay_in_home_schema(connection: Connection) -> None:
    """New tables would go to the first schema of the search path, which need not be that of the old ones."""
    if connection.dialect.name != "sqlite":
        connection.execute(select(func.set_config("search_path", func.quote_ident(_home_schema(connection)), True)))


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
