"""A PostgreSQL database, used so that no default of the server, role or environment changes an answer.

A pooler in transaction mode keeps no setting of a session, and refuses `options`. So nothing here relies on either:

    the encoding           is asked for on connecting, which poolers do honour
    results                come in binary, which extra_float_digits, DateStyle and bytea_output do not touch
    isolation, timeouts    are set for each transaction, in the message that begins it

A read needs a transaction only to escape such defaults, so it has none where the session is found to have none.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

import psycopg
from sqlalchemy import URL, Connection, create_engine, event

from osnowa.core.errors import OsnowaError
from osnowa.models.storage.backend import BRIEF_WAIT, POOL, telling_of_wait
from osnowa.models.storage.failures import UnusableDatabaseError, driver_errors_wrapped
from osnowa.models.storage.postgresql_errors import explain

OLDEST_VERSION = 11  # the first with hashtextextended

SHORTEST_IDLE_LIMIT = 30  # seconds: a healthy transaction idles too, while its process prepares the next rows

# Seconds, but for the count. A server that has vanished is noticed in a minute, and not after the system's two hours.
_PATIENCE = {
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}

_SCHEMA_LOCK = int.from_bytes(b"osnowa", "big")  # any number would serve, if every version uses the same

_EXACT_TEXT = ("SET LOCAL extra_float_digits = 3", "SET LOCAL DateStyle = ISO")

_IDLE_TIMEOUT = "idle_in_transaction_session_timeout"
_TIMEOUTS = ("statement_timeout", "lock_timeout", "transaction_timeout", _IDLE_TIMEOUT)

# With "off", a crash loses results and publications that were reported as stored. Any stricter level is kept.
_COMMIT_DURABLY = (
    "SELECT set_config('synchronous_commit', 'local', true) WHERE current_setting('synchronous_commit') = 'off'"
)

# The defaults under which a query may go without a transaction. A setting that the server is too old to have is NULL.
_HARMLESS = {
    "statement_timeout": "0",
    "lock_timeout": "0",
    "transaction_timeout": "0",
    "idle_session_timeout": "0",
    "default_transaction_isolation": "read committed",
}
_SURVEYED = (*_HARMLESS, _IDLE_TIMEOUT)
_SURVEY = "SELECT pg_backend_pid(), " + ", ".join(f"current_setting('{name}', true)" for name in _SURVEYED)


@dataclass
class _Session:
    """What was found on connecting."""

    timeouts: list[str]  # those that this server has
    is_harmless: bool


class _BinaryConnection(psycopg.Connection[Any]):
    session: _Session
    is_binary = True

    def cursor(self, *arguments: Any, **options: Any) -> Any:
        return super().cursor(*arguments, **{"binary": self.is_binary, **options})

    def run(self, *statements: str) -> None:
        """In one round trip, which only the protocol for text allows."""
        with self.cursor(binary=False) as cursor:
            cursor.execute("; ".join(statements), prepare=False)


class PostgresqlServer:
    """A `Backend`."""

    def __init__(self, url: URL) -> None:
        not_in_url = {name: value for name, value in _PATIENCE.items() if name not in url.query}
        self.engine = create_engine(
            url,
            connect_args={**not_in_url, "client_encoding": "UTF8"},
            isolation_level="AUTOCOMMIT",
            pool_pre_ping=True,
            **POOL,
            use_native_hstore=False,  # looking for that extension would cost every command three round trips
        )
        event.listen(self.engine, "do_connect", _connect)

    def begin_reading(self, connection: Connection) -> None:
        if not _driver(connection).session.is_harmless:
            _begin(connection, "READ COMMITTED", {})

    def begin_snapshot(self, connection: Connection) -> None:
        _begin(connection, "REPEATABLE READ READ ONLY", {}, "SELECT 1")  # the moment is that of the first query

    def begin_writing(self, connection: Connection, lease: float | None = None, *, patient: bool = True) -> None:
        """Claims and locks rely on each statement seeing what others have committed, hence the level."""
        limits: dict[str, float] = {}
        if lease:
            limits[_IDLE_TIMEOUT] = max(lease, SHORTEST_IDLE_LIMIT)
        if not patient:
            limits["lock_timeout"] = BRIEF_WAIT
        _begin(connection, "READ COMMITTED", limits, _COMMIT_DURABLY)

    @contextlib.contextmanager
    def changing_schema(self, connection: Connection) -> Iterator[None]:
        """Its results come as text, since SQLAlchemy reads the catalogue in no other form."""
        driver = _driver(connection)
        with connection.begin():
            _begin(connection, "READ COMMITTED", {}, *_EXACT_TEXT, _COMMIT_DURABLY)
            with telling_of_wait("Another process is migrating the database; waiting for it."):
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_SCHEMA_LOCK})")
            driver.is_binary = False
            try:
                yield
            finally:
                driver.is_binary = True

    def end_reading(self, connection: Connection) -> None:
        """The server never gives a torn answer."""

    def explain(self, error: BaseException) -> OsnowaError | None:
        if isinstance(error, psycopg.errors.QueryCanceled | psycopg.errors.LockNotAvailable):
            self.engine.dispose()  # a timeout may have been set since connecting, and new connections will find it
        return explain(error) if isinstance(error, psycopg.Error) else None


def _connect(_dialect: object, _record: object, arguments: list[Any], options: dict[str, Any]) -> _BinaryConnection:
    driver = _BinaryConnection.connect(*arguments, **{**options, "autocommit": True})
    with contextlib.ExitStack() as on_failure:
        on_failure.callback(driver.close)
        _require_version(driver.info.server_version)
        _survey(driver)
        on_failure.pop_all()
    return driver


def _require_version(number: int) -> None:
    major = number // 10_000
    if major < OLDEST_VERSION:
        cause = f"the server is PostgreSQL {major}, and Osnowa needs {OLDEST_VERSION} or later"
        raise UnusableDatabaseError(cause, "upgrade it, or use an SQLite file")


def _survey(driver: _BinaryConnection) -> None:
    ((process, *values),) = driver.execute(_SURVEY).fetchall()
    found = {name: value for name, value in zip(_SURVEYED, values, strict=True) if value is not None}
    driver.session = _Session(
        timeouts=[name for name in _TIMEOUTS if name in found],
        is_harmless=all(found.get(name, harmless) == harmless for name, harmless in _HARMLESS.items()),
    )
    # A pooler greets with a process id of its own making. Behind it, a prepared statement stays with another client.
    if process != driver.info.backend_pid:
        driver.prepare_threshold = None


def _begin(connection: Connection, mode: str, limits: dict[str, float], *statements: str) -> None:
    """Every timeout is off, but for the `limits` in seconds."""
    driver = _driver(connection)
    settings = [f"SET LOCAL {name} = {round(limits.get(name, 0) * 1000)}" for name in driver.session.timeouts]
    with driver_errors_wrapped(connection):
        driver.run(f"BEGIN ISOLATION LEVEL {mode}", *settings, *statements)


def _driver(connection: Connection) -> _BinaryConnection:
    return cast(_BinaryConnection, connection.connection.driver_connection)
