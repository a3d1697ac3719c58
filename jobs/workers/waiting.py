"""Waiting for jobs, which with no broker means running them here."""

import contextlib
import time
from collections.abc import Callable, Sequence

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Watcher
from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.sweeping import sweep
from osnowa.jobs.workers.execution import run_next
from osnowa.models.storage.bulk import KEYS_AT_ONCE
from osnowa.models.storage.database import OUTAGES, Database
from osnowa.models.tables.jobs import jobs

OUTAGE_PATIENCE = 120  # seconds
GRACE_FOR_WORKERS = 2


def wait_for(
    database: Database, ids: Sequence[int], *, embedded: bool, watcher: Watcher, timeout: float | None = None
) -> None:
    """Return once all these jobs have ended. If `embedded`, run them and those they depend on."""
    wanted, started = set(ids), time.monotonic()
    swept, reachable, warned, pause = -1e9, started, False, 0.02
    while True:
        try:
            if time.monotonic() - swept > 1:
                sweep(database)
                swept = time.monotonic()
            with database.reading() as connection:
                pending = listing.pending_jobs(connection)
                waiting = wanted & pending.keys()
                watcher.count(len(wanted) - len(waiting), len(wanted))
                if not waiting:
                    return
                if not embedded and time.monotonic() - started > GRACE_FOR_WORKERS:
                    if not (alive := listing.live_workers(connection)) and not warned:
                        watcher.notice("No worker is alive; still waiting. Start one with 'osnowa worker'.")
                    warned = not alive
                if not embedded and len(wanted) == 1:
                    (job,) = listing.list_jobs(connection, ids[:1])
                    watcher.stage(job["stage"] or job["state"])
            if timeout is not None and time.monotonic() - started > timeout:
                raise OsnowaError(f"{len(waiting)} jobs have not ended after {timeout:g} s; they stay in the queue")
            reachable = time.monotonic()
            if embedded:
                needed = _with_prerequisites(waiting, pending)
                among = None if len(needed) == len(pending) else jobs.c.id.in_(sorted(needed)[:KEYS_AT_ONCE])
                if run_next(database, among=among, report=watcher.stage) is not None:
                    continue
        except OUTAGES:
            if time.monotonic() - reachable > OUTAGE_PATIENCE:
                raise
        time.sleep(pause := min(pause * 1.3, 0.5))


def work_here(database: Database, *, until_idle: bool, wanted: Callable[[], bool] = lambda: True) -> None:
    """Run jobs in this process as they come."""
    while wanted():
        with contextlib.suppress(*OUTAGES):
            sweep(database)
            if run_next(database) is not None:
                continue
            with database.reading() as connection:
                if until_idle and not listing.pending_jobs(connection):
                    return
        time.sleep(0.3)


def cancel_if_pending(database: Database, job_id: int) -> None:
    with database.writing() as connection:
        if queue.state_of(connection, job_id) in queue.PENDING:
            queue.cancel(connection, job_id)


def _with_prerequisites(waiting: set[int], pending: dict[int, int | None]) -> set[int]:
    needed, stack = set(waiting), list(waiting)
    while stack:
        if (parent := pending[stack.pop()]) is not None and parent in pending and parent not in needed:
            needed.add(parent)
            stack.append(parent)
    return needed
