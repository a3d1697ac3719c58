"""Keeping a running attempt's lease and stage up to date, and stopping it when it must."""

import contextlib
import os
import threading
import time
from typing import Self

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Progress
from osnowa.jobs.queue import changes
from osnowa.jobs.workers.limits import broken_limit
from osnowa.jobs.workers.outages import DATABASE_TROUBLES
from osnowa.models.storage.database import Database

# Seconds between beats, so that the stage that users see is fresh and a cancellation is soon noticed.
LONGEST_INTERVAL = 1.0
# A short lease needs a quicker beat: with four, it outlasts two that are missed in a row.
BEATS_IN_A_LEASE = 4
# Seconds to wait for the last beat. It may be stuck on the database, and must not hold up the job.
STOPPING_PATIENCE = 2


class UnwantedError(Exception):
    """The job was cancelled, or given to another worker."""


class LimitError(OsnowaError):
    """The job has broken its limit of time or memory."""


class Heartbeat:
    """A thread that renews the lease. It waits before its first beat, so a short job costs no write at all.

    A thread cannot stop the work, so it only notes why it should stop; `progress` raises that at the next stage.
    """

    def __init__(self, database: Database, job: changes.Job, lease: float, report: Progress) -> None:
        self._database = database
        self._job = job
        self._lease = lease
        self._report = report
        self._started = time.monotonic()
        self._stage = changes.FIRST_STAGE
        self._wanted = True
        self._broken_limit: str | None = None
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join(timeout=STOPPING_PATIENCE)

    def progress(self, stage: str) -> None:
        """Note the next stage. Raises UnwantedError or LimitError if the attempt is to stop."""
        self._check_limits()
        if not self._wanted:
            raise UnwantedError
        if self._broken_limit:
            raise LimitError(self._broken_limit)
        self._stage = stage
        self._report(stage)

    def _check_limits(self) -> None:
        """A broken limit is remembered, since the memory may be free again by the next stage."""
        seconds = time.monotonic() - self._started
        self._broken_limit = self._broken_limit or broken_limit(self._job, seconds, os.getpid())

    def _beat(self) -> None:
        interval = min(LONGEST_INTERVAL, self._lease / BEATS_IN_A_LEASE)
        while self._wanted and not self._stopped.wait(interval):
            self._check_limits()
            with contextlib.suppress(*DATABASE_TROUBLES), self._database.writing(self._lease) as connection:
                self._wanted = changes.renew(connection, self._job.id, self._job.attempts, self._lease, self._stage)
