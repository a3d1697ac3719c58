"""Opening the database, and its two kinds of transaction."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import (
    URL,
    Connection,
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
from osnowa.models.storage.schema import bring_up_to_date
from osnowa.models.tables.base import Time

DEFAULT_URL = "sqlite:///osnowa.db"
BUSY_SECONDS = 600  # storing a million points holds SQLite's one write lock for a minute or two

OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
"""Errors that say nothing of the data, so that trying again may help."""
FAILURES = (exc.DBAPIError, exc.TimeoutError, sqlite3.Error)


class Database:
    """An SQLite file or a PostgreSQL database, created or migrated as it is opened."""

    def __init__(self, url: str | None = None) -> None:
        self.url = _parse(url or os.environ.get("OSNOWA_DATABASE_URL") or DEFAULT_URL)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.engine = create_engine(self.url, connect_args={"timeout": BUSY_SECONDS, "isolation_level": None})
            event.listen(self.engine, "connect", _configure_sqlite)
        else:
            patience = {"connect_timeout": 10, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
            arguments = {name: value for name, value in patience.items() if name not in self.url.query}
            self.engine = create_engine(self.url, connect_args=arguments, pool_pre_ping=True)
        bring_up_to_date(self.engine)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A connection that takes no lock. What is stored never changes, so readers need no snapshot."""
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            yield connection

    @contextmanager
    def writing(self, lease: float | None = None) -> Iterator[Connection]:
        """One transaction. On SQLite it takes the write lock at once, where waiting for it is still possible.

        With a `lease`, PostgreSQL ends a transaction that idles past it: a frozen process would keep its locks.
        """
        with self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif lease:
                connection.exec_driver_sql(
                    f"SET LOCAL idle_in_transaction_session_timeout = {max(lease, 30) * 1e3:.0f}"
                )
            yield connection

    def close(self) -> None:
        self.engine.dispose()


def clock(connection: Connection, seconds: float = 0) -> Any:
    """The database's time plus `seconds`, as a value for a statement. SQLite's clock is this machine's."""
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC) + timedelta(seconds=seconds)
    moment = func.clock_timestamp(type_=Time)
    return type_coerce(moment + literal(timedelta(seconds=seconds), Interval), Time) if seconds else moment


def now(connection: Connection) -> datetime:
    moment = clock(connection)
    return moment if isinstance(moment, datetime) else connection.execute(select(moment)).scalar_one()


def lock(connection: Connection, name: str) -> None:
    """Hold a named lock to the end of the transaction. A writer on SQLite already excludes all others."""
    if connection.dialect.name != "sqlite":
        connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(f"osnowa {name}", 0))))


def reserve_id(connection: Connection, table: Table) -> int:
    """The id of a row that is inserted later in this transaction, after the long tables that it owns."""
    if connection.dialect.name == "sqlite":
        return connection.execute(select(func.coalesce(func.max(table.c.id), 0) + 1)).scalar_one()
    return connection.execute(select(func.nextval(func.pg_get_serial_sequence(table.name, "id")))).scalar_one()


def _parse(text: str) -> URL:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        url = None
    if url and url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg")
    if url and url.drivername in ("sqlite", "sqlite+pysqlite") and url.database not in (None, "", ":memory:"):
        return url.set(database=os.path.abspath(url.database or ""))
    # The text may hold a password, so it is not repeated.
    raise InputError("the database URL must be like sqlite:///osnowa.db or postgresql://user:password@host/name")


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA recursive_triggers = ON")  # or REPLACE would slip past the guards against deleting
    connection.execute("PRAGMA page_size = 16384")
    connection.execute("PRAGMA cache_size = -65536")
    connection.execute("PRAGMA journal_size_limit = 67108864")
    deadline = time.monotonic() + 60
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:  # the switch does not wait for a lock as other statements do
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
