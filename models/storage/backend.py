"""What `Database` needs of each kind of database."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import Timer
from typing import Protocol

from sqlalchemy import Connection, Engine

from osnowa.core.errors import OsnowaError

# Seconds for which a wait for a lock is not worth a word, and a cache is worth the wait. Small jobs hold it far less.
BRIEF_WAIT = 3.0

# The server's threads each keep a connection. Some work opens a second one within the first, so threads that waited
# for a free one could wait for each other. A command opens only those that it uses.
POOL = {"pool_size": 10, "max_overflow": -1}

log = logging.getLogger("osnowa")


class Backend(Protocol):
    """Its engine is in autocommit, so a transaction is begun only by these methods. Committing ends it."""

    engine: Engine

    def begin_reading(self, connection: Connection) -> None:
        """Prepare for queries that need not see one moment."""

    def begin_snapshot(self, connection: Connection) -> None:
        """Begin a transaction that only reads, and sees one moment."""

    def begin_writing(self, connection: Connection, lease: float | None = None, *, patient: bool = True) -> None:
        """Unless it is `patient`, the transaction fails as in an outage when a lock takes over BRIEF_WAIT."""

    def changing_schema(self, connection: Connection) -> AbstractContextManager[None]:
        """A whole transaction, which excludes every other process that would change the schema."""

    def end_reading(self, connection: Connection) -> None:
        """Raises an outage if what was read cannot be trusted."""

    def explain(self, error: BaseException) -> OsnowaError | KeyboardInterrupt | None:
        """What to raise for the driver's error. None for an outage, and for a fault of this program."""


@contextmanager
def telling_of_wait(notice: str) -> Iterator[None]:
    """Log the notice if the block takes over BRIEF_WAIT."""
    timer = Timer(BRIEF_WAIT, log.warning, [notice])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
