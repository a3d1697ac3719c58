"""How a worker bears with its database."""

import time

from osnowa.jobs.queue.settings import describe_error
from osnowa.jobs.workers.logs import TroubleLog
from osnowa.models.storage.database import OUTAGES, Database
from osnowa.models.storage.failures import UnusableDatabaseError

PAUSE_BETWEEN_OPENINGS = 1.0  # seconds

DATABASE_TROUBLES = (*OUTAGES, UnusableDatabaseError)
"""A worker that has once been at work outlasts both: a full disk gets room, and a standby is promoted."""


class DatabaseLog(TroubleLog):
    def __init__(self) -> None:
        super().__init__(all_clear="the database is back")

    def note_error(self, error: Exception) -> None:
        self.note(describe_trouble(error))


def describe_trouble(error: Exception) -> str:
    if isinstance(error, UnusableDatabaseError):
        return str(error)
    return f"the database is away: {describe_error(error)}"


def open_when_up() -> Database:
    """Wait out an outage, however long: after a power cut, a worker may well be up first."""
    troubles = DatabaseLog()
    while True:
        try:
            database = Database()
        except OUTAGES as error:
            troubles.note_error(error)
            time.sleep(PAUSE_BETWEEN_OPENINGS)
        else:
            troubles.note(None)
            return database
