"""What can go wrong with a database, sorted by whether trying again may help."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, exc

from osnowa.core.errors import OsnowaError

OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
"""Errors that may pass by themselves. `Database` raises those of these classes that will not as the errors below."""
FAILURES = (exc.DBAPIError, exc.TimeoutError, sqlite3.Error)
"""Every error that comes from the database, and has not been put into words."""


class UnusableDatabaseError(OsnowaError):
    """A fault that lasts until someone mends it, so that trying again is useless."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = self.args

    def __str__(self) -> str:
        return f"the database cannot be used: {self.cause}; {self.remedy}"


class NotAllowedError(UnusableDatabaseError):
    """The database is read-only, or this user lacks a right."""


class NoRoomError(UnusableDatabaseError):
    """A disk is full, or a quota is used up."""


@contextmanager
def driver_errors_wrapped(connection: Connection) -> Iterator[None]:
    """For work on the driver's own connection, whose errors SQLAlchemy does not see. They are raised as its own."""
    driver_error = connection.dialect.loaded_dbapi.Error
    try:
        yield
    except driver_error as error:
        if connection.dialect.is_disconnect(error, connection.connection, None):
            connection.invalidate()
        raise exc.DBAPIError.instance(None, None, error, driver_error) from error
    except KeyboardInterrupt:
        connection.invalidate()  # it may be in the middle of a message, where not even a rollback can be sent
        raise
