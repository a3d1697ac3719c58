"""An SQLite file, which this user may be allowed only to read.

A reader of a file with a write-ahead log needs two more files beside it, -wal and -shm. One who may not write must not
make them: the folder may be read-only, and if it is not, they would be this user's and lock the owner out. So:

    a log or journal is there    someone writes, or did; the file is read through it, with SQLite's locks
    there is none                the file is whole, and is opened as immutable, with no locks

A writer may arrive during a read of the second kind. So each read opens the file anew, and is refused at its end if
the file has changed meanwhile.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, cast

from sqlalchemy import URL, Connection, NullPool, QueuePool, create_engine, exc

from osnowa.core.errors import OsnowaError
from osnowa.models.storage.backend import BRIEF_WAIT, POOL
from osnowa.models.storage.failures import NoRoomError, NotAllowedError, UnusableDatabaseError
from osnowa.models.storage.sqlite_connections import LONGEST_WAIT, PatientConnection, primary_code

OLDEST_VERSION = (3, 35)  # the first with RETURNING

_PRAGMAS = (
    "foreign_keys = ON",
    "recursive_triggers = ON",  # or REPLACE would slip past the guards against deleting
    "cache_size = -65536",  # negative means KiB: 64 MiB
)
_WRITERS_PRAGMAS = (
    "page_size = 16384",  # four times the default, for long tables and the chunks of matrices
    "journal_size_limit = 67108864",  # the log shrinks back to 64 MiB after a large result
    "synchronous = FULL",  # some builds default to less, and then a power cut loses what was committed
    "journal_mode = WAL",  # so that readers and the writer do not block each other
)

# SQLite says "full" only for ENOSPC. A quota, a limit on file size and a full disk under -shm come as these.
_FAILED_WRITES = (sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_FSYNC, sqlite3.SQLITE_IOERR_SHMSIZE)
_PASSING = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL)


class _Stamp(NamedTuple):
    """What changes when a file is written or replaced."""

    inode: int
    size: int
    modified: int


class _UnlockedConnection(PatientConnection):
    """To a file that is taken for immutable, as it is while it has this stamp."""

    def __init__(self, path: Path, stamp: _Stamp | None) -> None:
        super().__init__(str(path), f"{path.as_uri()}?mode=ro&immutable=1")
        self.stamp = stamp


class SqliteFile:
    """A `Backend`. Only SQLite opens the file: closing any other handle to it would drop this process's locks."""

    def __init__(self, url: URL) -> None:
        _require_version()
        assert url.database is not None
        self._path = Path(os.path.realpath(url.database))  # the log lies beside a link's target
        self._is_read_only = os.path.isfile(self._path) and not _may_write(self._path, self._path.parent)
        if self._is_read_only:
            self.engine = create_engine(url, creator=self._connect_to_read, poolclass=NullPool)
        else:
            self.engine = create_engine(url, creator=self._connect_to_write, poolclass=QueuePool, **POOL)

    def begin_reading(self, connection: Connection) -> None:
        """Each query is a transaction of its own."""

    def begin_snapshot(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN")
        connection.exec_driver_sql("PRAGMA schema_version").close()  # the moment is that of the first read

    def begin_writing(self, connection: Connection, lease: float | None = None, *, patient: bool = True) -> None:
        """It takes the write lock at once, where waiting for it is still possible."""
        if self._is_read_only:
            raise self._not_writable()
        driver = cast(PatientConnection, connection.connection.driver_connection)
        driver.patience = LONGEST_WAIT if patient else BRIEF_WAIT
        try:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        finally:
            driver.patience = LONGEST_WAIT

    @contextmanager
    def changing_schema(self, connection: Connection) -> Iterator[None]:
        # A batch migration drops tables, which would cascade. The pragma is ignored inside a transaction.
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        try:
            self.begin_writing(connection)
            yield
            connection.commit()
        finally:
            connection.rollback()
            connection.exec_driver_sql("PRAGMA foreign_keys = ON")

    def end_reading(self, connection: Connection) -> None:
        if connection.invalidated:
            return
        driver = connection.connection.driver_connection
        if isinstance(driver, _UnlockedConnection) and driver.stamp != _stamp_of(self._path):
            changed = f"another user wrote to {self._path} while it was read without a lock, so run the command again"
            raise exc.OperationalError(None, None, sqlite3.OperationalError(changed))

    def explain(self, error: BaseException) -> OsnowaError | KeyboardInterrupt | None:
        code = primary_code(error)
        if code is None or code in _PASSING or code == sqlite3.SQLITE_CONSTRAINT:
            return None
        if code == sqlite3.SQLITE_INTERRUPT:
            return KeyboardInterrupt()
        if code == sqlite3.SQLITE_FULL or getattr(error, "sqlite_errorcode", None) in _FAILED_WRITES:
            return self._no_room(certain=code == sqlite3.SQLITE_FULL)
        if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
            return self._no_access(code)
        if code == sqlite3.SQLITE_NOTADB:
            return UnusableDatabaseError(f"{self._path} is not an SQLite database", "check OSNOWA_DATABASE_URL")
        if code == sqlite3.SQLITE_CORRUPT:
            return UnusableDatabaseError(f"{self._path} is damaged ({error})", "restore a back-up")
        return UnusableDatabaseError(f"SQLite fails on {self._path} ({error})", "check the file and its disk")

    def _connect_to_write(self) -> PatientConnection:
        return _configured(PatientConnection(str(self._path), self._path.as_uri()), _PRAGMAS + _WRITERS_PRAGMAS)

    def _connect_to_read(self) -> PatientConnection:
        stamp = _stamp_of(self._path)  # before the look for a log, so that no write can fall between the two
        if self._has_log():
            return _configured(PatientConnection(str(self._path), f"{self._path.as_uri()}?mode=ro"), _PRAGMAS)
        return _configured(_UnlockedConnection(self._path, stamp), _PRAGMAS)

    def _has_log(self) -> bool:
        """An empty log counts only with its -shm, which shows that a program may have the file open."""
        log = _stamp_of(self._beside("-wal"))
        if log and (log.size or self._beside("-shm").exists()):
            return True
        return self._beside("-journal").exists()

    def _beside(self, suffix: str) -> Path:
        return Path(f"{self._path}{suffix}")

    def _no_room(self, *, certain: bool) -> NoRoomError:
        if certain:
            cause = f"the disk of {self._path}, or that of temporary files, is full"
        else:
            cause = f"{self._path} cannot be written, most likely for a full disk, a quota or a limit on file size"
        return NoRoomError(cause, "free some space, and try again")

    def _no_access(self, code: int) -> UnusableDatabaseError:
        """SQLite's own words are the same for all of these."""
        folder = self._path.parent
        if not os.path.isdir(folder):
            cause = f"the folder {folder} does not exist, or is closed to this user"
            return UnusableDatabaseError(cause, "create it, or check OSNOWA_DATABASE_URL")
        if os.path.isdir(self._path):
            return UnusableDatabaseError(f"{self._path} is a folder", "name a file in OSNOWA_DATABASE_URL")
        if not os.path.exists(self._path):
            cause = f"{self._path} does not exist, and cannot be created"
            return NotAllowedError(cause, "check OSNOWA_DATABASE_URL, and the rights to the folder")
        if not os.access(self._path, os.R_OK):
            return NotAllowedError(f"this user may not read {self._path}", "ask its owner for the right")
        if self._is_read_only:
            cause = f"{self._path} is read-only, and the -wal or -journal file beside it cannot be taken into account"
            remedy = "let its owner open it once, or copy it with those files to a folder where you may write"
            return UnusableDatabaseError(cause, remedy)
        if code == sqlite3.SQLITE_READONLY:
            return self._not_writable()
        return NotAllowedError(f"{self._path} cannot be opened", "check the rights to it and to its -wal and -shm")

    def _not_writable(self) -> NotAllowedError:
        remedy = "to store anything, one needs the right to write the file, its folder, and any -wal and -shm beside it"
        return NotAllowedError(f"{self._path} is read-only for this user", remedy)


def _require_version() -> None:
    if sqlite3.sqlite_version_info < OLDEST_VERSION:
        needed = ".".join(map(str, OLDEST_VERSION))
        cause = f"this Python has SQLite {sqlite3.sqlite_version}, and Osnowa needs {needed} or later"
        raise UnusableDatabaseError(cause, "use a newer Python, or PostgreSQL")


def _configured(connection: PatientConnection, pragmas: tuple[str, ...]) -> PatientConnection:
    try:
        for pragma in pragmas:
            connection.cursor().execute(f"PRAGMA {pragma}").close()
    except BaseException:
        connection.close()
        raise
    return connection


def _may_write(*paths: Path) -> bool:
    return all(os.access(path, os.W_OK) for path in paths)


def _stamp_of(path: Path) -> _Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return _Stamp(status.st_ino, status.st_size, status.st_mtime_ns)
