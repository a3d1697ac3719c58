"""Keeping a running attempt's lease and stage up to date, and stopping it when it must."""

import contextlib
import os
import threading
import time
from types import TracebackType

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Progress
from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue.processes import memory_in_use
from osnowa.models.storage.database import OUTAGES, Database


class UnwantedError(Exception):
    """The job was cancelled, or given to another worker."""


class LimitError(OsnowaError):
    pass


def broken_limit(time_limit: float | None, memory_limit: float | None, seconds: float, pid: int) -> str | None:
    if time_limit and seconds > time_limit:
        return f"stopped at its time limit of {time_limit:g} s; submit it with a higher --time-limit"
    if memory_limit and memory_in_use(pid) > memory_limit:
        return f"stopped at its memory limit of {memory_limit / 2**20:g} MiB; submit it with a higher --memory-limit-mb"
    return None


class Heartbeat:
    """A thread that writes at most once a second, so a short job costs no write at all."""

    def __init__(self, database: Database, job: queue.Job, lease: float, report: Progress) -> None:
        self._database, self._job, self._lease, self._report = database, job, lease, report
        self._started = time.monotonic()
        self._stage, self._wanted = "starting", True
        self._broken: str | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> "Heartbeat":
        self._thread.start()
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self.stop()

    def stop(self) -> None:
        self._done.set()
        self._thread.join(timeout=2)

    def progress(self, stage: str) -> None:
        """Note the next stage, or raise if the attempt is to stop."""
        self._check_limits()
        if not self._wanted:
            raise UnwantedError
        if self._broken:
            raise LimitError(self._broken)
        self._stage = stage
        self._report(stage)

    def _check_limits(self) -> None:
        job, seconds = self._job, time.monotonic() - self._started
        self._broken = self._broken or broken_limit(job.time_limit, job.memory_limit, seconds, os.getpid())

    def _beat(self) -> None:
        while self._wanted and not self._done.wait(min(1.0, self._lease / 4)):
            self._check_limits()
            with contextlib.suppress(*OUTAGES), self._database.writing(self._lease) as connection:
                self._wanted = queue.renew(connection, self._job.id, self._job.attempts, self._lease, self._stage)
