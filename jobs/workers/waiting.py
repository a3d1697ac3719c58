"""Waiting for jobs, which with no broker means running them here."""

import math
import time
from collections.abc import Sequence

from sqlalchemy import Connection

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Watcher
from osnowa.core.states import PENDING
from osnowa.jobs.queue import changes, listing, presence
from osnowa.jobs.queue.sweeping import sweep
from osnowa.jobs.workers.execution import run_next
from osnowa.jobs.workers.lifetimes import try_in_parting
from osnowa.jobs.workers.outages import describe_trouble
from osnowa.models.storage.bulk import KEYS_AT_ONCE
from osnowa.models.storage.database import OUTAGES, Database
from osnowa.models.tables.jobs import jobs

# All of these are seconds, but for the factor.
OUTAGE_PATIENCE = 120  # a restart of the database should not end a wait of hours
GRACE_FOR_WORKERS = 2  # a worker that was started just now has yet to report
SWEEP_INTERVAL = 1  # the shortest lease; sweeping before each of many small jobs would only slow them
# The pause between looks grows, so that a short job is seen to end at once and a long one costs few queries.
FIRST_PAUSE = 0.02
PAUSE_GROWTH = 1.3
LONGEST_PAUSE = 0.5


def wait_for(
    database: Database, ids: Sequence[int], *, embedded: bool, watcher: Watcher, timeout: float | None = None
) -> None:
    """Return once all these jobs have ended. If `embedded`, run them and those they depend on.

    Raises OsnowaError if some have not ended after `timeout` seconds.
    """
    _Wait(database, set(ids), watcher, embedded=embedded, timeout=timeout).see_through()


def cancel_if_pending(database: Database, job_id: int) -> bool:
    """For Ctrl-C, which must not hang on the database. False if that could not be told in time."""

    def cancel() -> None:
        with database.writing() as connection:
            if listing.state_of(connection, job_id) in PENDING:
                changes.cancel(connection, job_id)

    return try_in_parting(cancel)


class _Wait:
    def __init__(
        self, database: Database, wanted: set[int], watcher: Watcher, *, embedded: bool, timeout: float | None
    ) -> None:
        self._database = database
        self._wanted = wanted
        self._watcher = watcher
        self._embedded = embedded
        self._timeout = timeout
        self._started = time.monotonic()
        self._last_swept = -math.inf
        self._last_warning: str | None = None
        self._is_in_parts: bool | None = None  # whether the one job that is waited for is; unknown before a look

    def see_through(self) -> None:
        last_reached = self._started
        pause = FIRST_PAUSE
        while True:
            try:
                self._sweep_if_due()
                pending = self._look()
                unfinished = self._wanted & pending.keys()
                if not unfinished:
                    return
                self._require_time_left(len(unfinished))
                last_reached = time.monotonic()
                if self._embedded and self._run_one(unfinished, pending):
                    continue
            except OUTAGES as error:
                if time.monotonic() - last_reached > OUTAGE_PATIENCE or self._is_out_of_time():
                    raise
                self._warn_once(f"Still waiting, since {describe_trouble(error)}")
            pause = min(pause * PAUSE_GROWTH, LONGEST_PAUSE)
            time.sleep(pause)

    def _sweep_if_due(self) -> None:
        if time.monotonic() - self._last_swept > SWEEP_INTERVAL:
            sweep(self._database)
            self._last_swept = time.monotonic()

    def _look(self) -> dict[int, list[int]]:
        """Tell the watcher how things stand. Returns every pending job, with those that it depends on."""
        with self._database.reading() as connection:
            pending = listing.pending_jobs(connection)
            ended = self._wanted - pending.keys()
            self._watcher.count(len(ended), len(self._wanted))
            if not self._embedded and ended != self._wanted:
                self._warn_if_no_worker(connection)
                self._show_stage_of_single_job(connection)
            if self._is_in_parts is None:
                self._is_in_parts = len(self._wanted) == 1 and listing.whole_of(connection, *self._wanted) is not None
        return pending

    def _warn_if_no_worker(self, connection: Connection) -> None:
        if time.monotonic() - self._started <= GRACE_FOR_WORKERS:
            return
        troubles = presence.troubles_of_live_workers(connection)
        if not troubles:
            self._warn_once("No worker is alive; still waiting. Start one with 'osnowa worker'.")
        elif all(troubles):
            self._warn_once(f"Still waiting, since no worker can take a job: {troubles[0]}")
        else:
            self._last_warning = None

    def _warn_once(self, warning: str) -> None:
        if warning != self._last_warning:
            self._watcher.notice(warning)
        self._last_warning = warning

    def _show_stage_of_single_job(self, connection: Connection) -> None:
        if len(self._wanted) == 1:
            (job,) = listing.jobs_by_id(connection, list(self._wanted))
            self._watcher.stage(job["stage"] or job["state"])

    def _is_out_of_time(self) -> bool:
        return self._timeout is not None and time.monotonic() - self._started > self._timeout

    def _require_time_left(self, unfinished: int) -> None:
        if self._is_out_of_time():
            raise OsnowaError(f"{unfinished} jobs have not ended after {self._timeout:g} s; they stay in the queue")

    def _run_one(self, unfinished: set[int], pending: dict[int, list[int]]) -> bool:
        """Run a job that is waited for, or that one of those needs. False if none is ready."""
        needed = _with_prerequisites(unfinished, pending)
        among = None
        if len(needed) < len(pending):
            unblocked = [job_id for job_id in needed if pending.keys().isdisjoint(pending[job_id])]
            among = jobs.c.id.in_(sorted(unblocked)[:KEYS_AT_ONCE])
        if self._is_in_parts:  # among many parts, the stage of one tells little
            return run_next(self._database, among=among, on_claim=self._show_progress) is not None
        return run_next(self._database, among=among, report=self._watcher.stage) is not None

    def _show_progress(self, *_: int) -> None:
        with self._database.reading() as connection:
            self._show_stage_of_single_job(connection)


def _with_prerequisites(ids: set[int], pending: dict[int, list[int]]) -> set[int]:
    """These jobs, and the pending ones that they wait for, directly or not."""
    needed = set(ids)
    to_visit = list(ids)
    while to_visit:
        for parent in pending[to_visit.pop()]:
            if parent in pending and parent not in needed:
                needed.add(parent)
                to_visit.append(parent)
    return needed
