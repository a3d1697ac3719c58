"""Opening the database, and its kinds of transaction."""

import codecs
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

from sqlalchemy import (
    URL,
    ColumnElement,
    Connection,
    Interval,
    Table,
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
from osnowa.models.storage import schema
from osnowa.models.storage.backend import Backend, telling_of_wait
from osnowa.models.storage.failures import FAILURES, OUTAGES, NoRoomError, NotAllowedError
from osnowa.models.storage.sqlite import SqliteFile
from osnowa.models.tables.base import Time

__all__ = ["FAILURES", "OUTAGES", "Database", "clock", "lock", "now", "reserve_id", "storable"]

DEFAULT_URL = "sqlite:///osnowa.db"


class Database:
    """An SQLite file or a PostgreSQL database, created or migrated as it is opened, unless it is wanted `as_it_is`.

    The URL defaults to the environment's. Raises InputError if it is malformed, or names another program's database.

    Opening and each transaction raise one of OUTAGES for a fault that may pass, UnusableDatabaseError for one that
    will not, and InputError for a text that the database cannot hold. The `engine` by itself has none of this, and
    begins no transaction.
    """

    def __init__(self, url: str | None = None, *, as_it_is: bool = False) -> None:
        self.url = _parse(url or os.environ.get("OSNOWA_DATABASE_URL") or DEFAULT_URL)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self._backend = SqliteFile(self.url) if self.is_sqlite else _postgresql(self.url)
        self.engine = self._backend.engine
        if as_it_is:
            return
        try:
            self._bring_up_to_date()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A connection that takes no lock. What is stored never changes, so most readers need no snapshot."""
        with self._only_reading(self._backend.begin_reading) as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """A connection that reads everything as it was at one moment."""
        with self._only_reading(self._backend.begin_snapshot) as connection:
            yield connection

    @contextmanager
    def writing(self, lease: float | None = None) -> Iterator[Connection]:
        """One transaction. On SQLite it holds the one write lock.

        With a `lease` in seconds, PostgreSQL ends a transaction that idles past it: a frozen process would keep its
        locks.
        """
        with self._explained(), self.engine.begin() as connection:
            self._backend.begin_writing(connection, lease)
            yield connection

    @contextmanager
    def changing_schema(self) -> Iterator[Connection]:
        """One transaction, which excludes every other process that would change the schema."""
        with self._explained(), self.engine.connect() as connection, self._backend.changing_schema(connection):
            yield connection

    def cache(self, store: Callable[[Connection], object]) -> None:
        """Store what can be computed again, unless the database is read-only, full, locked or away."""
        unavailable = (NotAllowedError, NoRoomError, *OUTAGES)
        with suppress(*unavailable), self._explained(), self.engine.begin() as connection:
            self._backend.begin_writing(connection, patient=False)
            store(connection)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _only_reading(self, begin: Callable[[Connection], None]) -> Iterator[Connection]:
        # It ends by a commit, since psycopg forgets its prepared statements at a rollback.
        with self._explained(), self.engine.begin() as connection:
            begin(connection)
            try:
                yield connection
            except Exception:
                self._backend.end_reading(connection)  # a torn read may be what caused the error
                raise
            self._backend.end_reading(connection)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except FAILURES as error:
            explained = self._backend.explain(getattr(error, "orig", None) or error)
            if explained is None:
                raise
            raise explained from None  # the error's own text has the statement and its values

    def _bring_up_to_date(self) -> None:
        with self.reading() as connection:
            revision = schema.revision_of(connection)
        if revision == schema.HEAD:
            return
        try:
            with self.changing_schema() as connection:
                schema.create_or_migrate(connection)
        except NotAllowedError as refusal:
            raise schema.left_behind(revision, refusal) from None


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
        if not connection.scalar(select(func.pg_try_advisory_xact_lock(key))):
            with telling_of_wait(f"The lock on {name} is held by another process; waiting for it."):
                connection.execute(select(func.pg_advisory_xact_lock(key)))


def storable(connection: Connection, message: str) -> str:
    """A message of this program, with an escape for each character that the database's encoding lacks.

    A job must be able to fail whatever its error says. Users' names are never treated so: they are stored as they
    are, or refused.
    """
    if connection.dialect.name == "sqlite" or message.isascii():
        return message
    encoding = connection.execute(select(func.current_setting("server_encoding"))).scalar_one()
    if encoding in ("UTF8", "SQL_ASCII"):  # the latter stores any bytes
        return message
    codec = _codec_of(encoding)
    return message.encode(codec, "backslashreplace").decode(codec)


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
        if "uri" in url.query:
            raise InputError(f"{refusal}; a read-only file needs no option")
        return url.set(database=os.path.abspath(url.database))  # later connections may open in another folder
    raise InputError(refusal)


def _postgresql(url: URL) -> Backend:
    # psycopg is slow to import, and users of SQLite do without it.
    from osnowa.models.storage.postgresql import PostgresqlServer  # noqa: PLC0415

    return PostgresqlServer(url)


def _codec_of(encoding: str) -> str:
    """Python knows most of PostgreSQL's encodings by the same names, and ASCII is a part of the others."""
    try:
        return codecs.lookup(encoding.replace("WIN", "cp")).name
    except LookupError:
        return "ascii"
