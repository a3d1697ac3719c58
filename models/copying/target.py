"""The database that a copy is written to. Until it is known to be empty, nothing in it is changed."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from sqlalchemy import URL, Connection, NullPool, create_engine, exc, func, literal, select, table

from osnowa.core.errors import InputError, name_some
from osnowa.core.progress import Watcher
from osnowa.models.storage import schema
from osnowa.models.storage.database import Database
from osnowa.models.tables import metadata
from osnowa.models.tables.jobs import workers

NOT_DATA = ("alembic_version", workers.name)
"""The tables that describe one installation. They are not copied, and their rows do not make a target full."""

# Those of the search path. An extension's own, such as the coordinate systems of PostGIS, come with an empty database.
_POSTGRESQL_TABLES = """
    SELECT relname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE relkind IN ('r', 'p') AND nspname = ANY(current_schemas(false)) AND pg_table_is_visible(pg_class.oid)
    AND pg_class.oid NOT IN (SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass AND deptype = 'e')
"""


@contextmanager
def filling(url: str, watcher: Watcher) -> Iterator[Connection]:
    """One transaction, which has made any tables that were lacking. Raises InputError if the database holds data."""
    with closing(Database(url, as_it_is=True)) as database:
        if database.is_sqlite and os.path.isfile(str(database.url.database)):
            _require_empty_file(database.url)
        with database.changing_schema() as connection:
            _require_empty(connection)
            schema.create_or_migrate(connection)
            if not database.is_sqlite:
                # Another program may have stored something since, and none must from now on.
                connection.exec_driver_sql(f"LOCK TABLE {', '.join(metadata.tables)} IN EXCLUSIVE MODE")
                _require_empty(connection)
            yield connection
            if not database.is_sqlite:
                _set_sequences(connection)
                connection.exec_driver_sql(f"ANALYZE {', '.join(metadata.tables)}")  # or it plans for empty tables
    # SQLite moves its log into the file on closing, and says nothing if a full disk or another reader prevents that.
    log = f"{database.url.database}-wal"
    if database.is_sqlite and os.path.exists(log) and os.path.getsize(log):
        watcher.notice(f"A part of the copy is still in {log}, so the file is not whole without it.")


def table_names(connection: Connection) -> list[str]:
    """Of all that are there, ours or not."""
    if connection.dialect.name == "sqlite":
        return sorted(connection.dialect.get_table_names(connection))
    return sorted(connection.exec_driver_sql(_POSTGRESQL_TABLES).scalars())


def _require_empty_file(url: URL) -> None:
    """By a plain connection, since one of ours would switch another program's file to a write-ahead log."""
    try:
        with create_engine(url, poolclass=NullPool).connect() as connection:
            _require_empty(connection)
    except exc.OperationalError:
        return  # it is locked or closed to this user, which our own connection waits for or explains
    except exc.DatabaseError:
        raise InputError(f"{url.database} exists, and is no sound SQLite database; name a new file") from None


def _require_empty(connection: Connection) -> None:
    names = [name for name in table_names(connection) if name not in NOT_DATA]
    filled = [name for name in names if connection.scalar(select(literal(1)).select_from(table(name)).limit(1))]
    if filled:
        where = name_some(filled, 3)
        raise InputError(f"the target holds data (in {where}), so it is left alone; name an empty database or new file")


def _set_sequences(connection: Connection) -> None:
    """So that new rows are numbered after the copied ones. SQLite does that by itself."""
    for each in metadata.sorted_tables:
        if (column := each.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(each.name, column.name)
            following = func.coalesce(func.max(column), 0) + 1
            connection.execute(select(func.setval(sequence, following, False)))
