"""Opening the database, and its two kinds of transaction."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from sqlalchemy import (
    URL,
    ColumnElement,
    Connection,
    Engine,
    Interval,
    Table,
    create_engine,
    event,
    exc,
    func,
    literal,
    make_url,
    select,
    type_coerce,
)

from osnowa.core.errors import InputError
from osnowa.core.passwords import remember_passwords
from osnowa.core.urls import with_quoted_password
from osnowa.models.storage.schema import bring_up_to_date
from osnowa.models.tables.base import Time

DEFAULT_URL = "sqlite:///osnowa.db"

OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
"""Errors that say nothing of the data, so that trying again may help."""
FAILURES = (exc.DBAPIError, exc.TimeoutError, sqlite3.Error)
"""Every error that comes from the database."""

# Seconds.
BUSY_SECONDS = 600  # storing a million points holds SQLite's one write lock for a minute or two
SHORTEST_IDLE_LIMIT = 30  # a healthy transaction idles too, while its process prepares the next rows
WAL_PATIENCE = 60  # only a new file is switched, so this waits for no more than others that are opening it
WAL_PAUSE = 0.02

_SQLITE_PRAGMAS = (
    "foreign_keys = ON",
    "recursive_triggers = ON",  # or REPLACE would slip past the guards against deleting
    "page_size = 16384",  # four times the default, for long tables and the chunks of matrices
    "cache_size = -65536",  # negative means KiB: 64 MiB
    "journal_size_limit = 67108864",  # the log shrinks back to 64 MiB after a large result
)

# Seconds, but for the count. A server that has vanished is noticed in a minute, and not after the system's two hours.
_POSTGRESQL_PATIENCE = {
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}


class Database:
    """An SQLite file or a PostgreSQL database, created or migrated as it is opened.

    The URL defaults to the environment's. Raises InputError if it is malformed, or names another program's database.
    """

    def __init__(self, url: str | None = None) -> None:
        self.url = _parse(url or os.environ.get("OSNOWA_DATABASE_URL") or DEFAULT_URL)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgresql_engine(self.url)
        bring_up_to_date(self.engine)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A connection that takes no lock. What is stored never changes, so readers need no snapshot."""
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            yield connection

    @contextmanager
    def writing(self, lease: float | None = None) -> Iterator[Connection]:
        """One transaction. On SQLite it takes the write lock at once, where waiting for it is still possible.

        With a `lease` in seconds, PostgreSQL ends a transaction that idles past it: a frozen process would keep its
        locks.
        """
        with self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif lease:
                milliseconds = round(max(lease, SHORTEST_IDLE_LIMIT) * 1000)
                connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = {milliseconds}")
            yield connection

    def close(self) -> None:
        self.engine.dispose()


def clock(connection: Connection, seconds: float = 0) -> datetime | ColumnElement[datetime]:
    """The database's time plus `seconds`, as a value for a statement. SQLite's clock is this machine's.

    Leases are set and judged by this one clock, so the clocks of the workers' machines need not agree.
    """
    offset = timedelta(seconds=seconds)
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC) + offset
    moment = func.clock_timestamp(type_=Time)  # now() would stand still at the transaction's start
    if not seconds:
        return moment
    return type_coerce(moment + literal(offset, Interval), Time)


def now(connection: Connection) -> datetime:
    """The database's time."""
    moment = clock(connection)
    if isinstance(moment, datetime):
        return moment
    return connection.execute(select(moment)).scalar_one()


def lock(connection: Connection, name: str) -> None:
    """Hold a named lock to the end of the transaction. A writer on SQLite already excludes all others."""
    if connection.dialect.name != "sqlite":
        key = func.hashtextextended(f"osnowa {name}", 0)
        connection.execute(select(func.pg_advisory_xact_lock(key)))


def reserve_id(connection: Connection, table: Table) -> int:
    """The id of a row that is inserted later in this transaction, after the long tables that it owns."""
    if connection.dialect.name == "sqlite":
        highest = func.coalesce(func.max(table.c.id), 0)
        return connection.execute(select(highest + 1)).scalar_one()
    sequence = func.pg_get_serial_sequence(table.name, "id")
    return connection.execute(select(func.nextval(sequence))).scalar_one()


def _parse(text: str) -> URL:
    # The text may hold a password, so it is not repeated.
    refusal = "the database URL must be like sqlite:///osnowa.db or postgresql://user:password@host/name"
    remember_passwords(text)
    try:
        url = make_url(with_quoted_password(text))
    except (exc.ArgumentError, ValueError):
        raise InputError(f"{refusal}; in a password, write @ as %40 and / as %2F") from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername in ("sqlite", "sqlite+pysqlite") and url.database and url.database != ":memory:":
        return url.set(database=os.path.abspath(url.database))  # later connections may open in another folder
    raise InputError(refusal)


def _postgresql_engine(url: URL) -> Engine:
    not_in_url = {name: value for name, value in _POSTGRESQL_PATIENCE.items() if name not in url.query}
    return create_engine(url, connect_args=not_in_url, pool_pre_ping=True)


def _sqlite_engine(url: URL) -> Engine:
    # With no isolation level the driver begins no transaction by itself, which leaves that to `writing`.
    engine = create_engine(url, connect_args={"timeout": BUSY_SECONDS, "isolation_level": None})
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    for pragma in _SQLITE_PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
    _switch_to_write_ahead_log(connection)


def _switch_to_write_ahead_log(connection: sqlite3.Connection) -> None:
    """So that readers and the writer do not block each other. The switch does not wait for a lock by itself."""
    deadline = time.monotonic() + WAL_PATIENCE
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if not _is_locked(error) or time.monotonic() > deadline:
                raise
            time.sleep(WAL_PAUSE)


def _is_locked(error: sqlite3.OperationalError) -> bool:
    primary_code = error.sqlite_errorcode & 0xFF  # the higher bits of an extended code give the details
    return primary_code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
