"""Connections to SQLite whose every wait can be ended by Ctrl-C.

Python handles a signal only between its own instructions. So SQLite waits for a lock a moment at a time, and calls
back into Python during a long statement.
"""

import logging
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Self, TypeVar

from osnowa.models.storage.backend import BRIEF_WAIT

Answer = TypeVar("Answer")

# Seconds.
LONGEST_WAIT = 600  # storing a million points holds SQLite's one write lock for a minute or two
WAIT_IN_SQLITE = 0.2  # so long may Ctrl-C go unnoticed
PAUSE = 0.02  # some statements, such as the switch to the write-ahead log, do not wait by themselves

STEPS_BETWEEN_CALLBACKS = 1_000_000  # some hundredths of a second, so the callbacks cost nothing

log = logging.getLogger("osnowa")


class PatientConnection(sqlite3.Connection):
    """Waits `patience` seconds for a lock, and says so. It begins no transaction by itself."""

    def __init__(self, path: str, uri: str) -> None:
        # The pool hands a connection to one thread at a time.
        super().__init__(uri, uri=True, timeout=WAIT_IN_SQLITE, isolation_level=None, check_same_thread=False)
        self.path = path
        self.patience: float = LONGEST_WAIT
        self.set_progress_handler(_let_signals_in, STEPS_BETWEEN_CALLBACKS)

    def cursor(self) -> sqlite3.Cursor:  # type: ignore[override]
        return super().cursor(_PatientCursor)

    def commit(self) -> None:
        self.when_unlocked(super().commit)

    def when_unlocked(self, action: Callable[[], Answer]) -> Answer:
        started = time.monotonic()
        has_told = False
        while True:
            try:
                return action()
            except sqlite3.OperationalError as error:
                if not _may_be_repeated(error):
                    raise
                waited = time.monotonic() - started
                if waited > self.patience:
                    error.args = (f"another program has kept {self.path} locked for {self.patience:g} s",)
                    raise
            if waited > BRIEF_WAIT and not has_told:
                log.warning(
                    "%s is locked by another program, such as a job that stores its result or a database browser; "
                    "waiting up to %g s.",
                    self.path,
                    self.patience,
                )
                has_told = True
            time.sleep(PAUSE)


class _PatientCursor(sqlite3.Cursor):
    """`executemany` needs no patience, as it runs only where the write lock is held already."""

    def execute(self, sql: str, parameters: Any = (), /) -> Self:
        assert isinstance(self.connection, PatientConnection)
        return self.connection.when_unlocked(partial(super().execute, sql, parameters))

    def close(self) -> None:
        """On Ctrl-C, SQLAlchemy may close the connection first, and would log this error with its traceback."""
        with suppress(sqlite3.ProgrammingError):
            super().close()


def primary_code(error: BaseException) -> int | None:
    """SQLite's result code, without the higher bits that give the details. None for an error of the driver itself."""
    code = getattr(error, "sqlite_errorcode", None)
    return None if code is None else code & 0xFF


def _may_be_repeated(error: sqlite3.OperationalError) -> bool:
    """A snapshot that another writer has overtaken stays so, however long one waits."""
    return primary_code(error) == sqlite3.SQLITE_BUSY and error.sqlite_errorcode != sqlite3.SQLITE_BUSY_SNAPSHOT


def _let_signals_in() -> None:
    """Being called is enough. If a signal's handler raises, the statement fails with SQLITE_INTERRUPT."""
