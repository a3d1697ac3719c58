"""Taking jobs back from processes that have died or gone silent.

A library call that holds the GIL, or SQLite's one write lock, can silence a process's own heartbeat for longer than a
lease. So the operating system is asked first, and the lease decides only where it cannot tell:

    the process is dead               the job is requeued at once
    it is working on this attempt     its lease is renewed for it
    unknown                           the job is requeued once its lease has ended
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, and_, select

from osnowa.jobs.queue import changes
from osnowa.jobs.queue.conditions import IS_RUNNING, ORPHANS
from osnowa.jobs.queue.processes import Identity, Liveness, observe
from osnowa.jobs.queue.settings import lease_seconds
from osnowa.models.storage.database import Database, now
from osnowa.models.tables.jobs import attempts, jobs


class AttemptKey(NamedTuple):
    job_id: int
    number: int


@dataclass(frozen=True)
class OpenAttempt:
    """An attempt that has not ended."""

    job_id: int
    number: int
    process: Identity
    token: str
    started_at: datetime
    wanted: bool  # false once the job is cancelled, or given to another attempt
    lease_ends_at: datetime | None  # the job's, which is this attempt's only while it is wanted
    time_limit: float | None  # seconds
    memory_limit: float | None  # bytes

    @property
    def key(self) -> AttemptKey:
        return AttemptKey(self.job_id, self.number)

    def lease_ends_before(self, moment: datetime) -> bool:
        return self.wanted and self.lease_ends_at is not None and self.lease_ends_at < moment


def open_attempts(connection: Connection) -> list[OpenAttempt]:
    wanted = and_(IS_RUNNING, jobs.c.attempts == attempts.c.number).label("wanted")
    query = (
        select(attempts, wanted, jobs.c.lease_ends_at, jobs.c.time_limit, jobs.c.memory_limit)
        .join(jobs)
        .where(attempts.c.finished_at.is_(None))
    )
    return [
        OpenAttempt(
            job_id=row.job_id,
            number=row.number,
            process=Identity(row.worker, row.machine, row.pid, row.process_started),
            token=row.token,
            started_at=row.started_at,
            wanted=row.wanted,
            lease_ends_at=row.lease_ends_at,
            time_limit=row.time_limit,
            memory_limit=row.memory_limit,
        )
        for row in connection.execute(query)
    ]


def sweep(database: Database, *, renew: bool = True) -> set[AttemptKey]:
    """Requeue lost attempts, fail orphans and, with `renew`, renew the leases of working processes on this machine.

    Returns the attempts that it has taken back. It takes no lock and writes nothing while all is well.
    """
    lease = lease_seconds()
    with database.reading() as connection:
        unfinished = open_attempts(connection)
        has_orphans = connection.execute(ORPHANS.limit(1)).first() is not None
        moment = now(connection)
    # A heartbeat renews at least four times a lease, so one that has let half of it pass is being held up.
    half_a_lease_ahead = moment + timedelta(seconds=lease / 2)

    taken_back = set()
    for attempt in unfinished:
        liveness = observe(attempt.process, attempt.token)
        if liveness is Liveness.DEAD:
            if _take_back(database, attempt, lease, f"the process of {attempt.process.worker} died"):
                taken_back.add(attempt.key)
        elif liveness is Liveness.WORKING:
            if renew and attempt.lease_ends_before(half_a_lease_ahead):
                _renew_for(database, attempt, lease)
        elif attempt.lease_ends_before(moment):
            cause = f"{attempt.process.worker} gave no sign of life"
            if _take_back(database, attempt, lease, cause, if_expired_at=moment):
                taken_back.add(attempt.key)

    # A job is left an orphan if it is queued while the one that it depends on is failing.
    if has_orphans:
        with database.writing() as connection:
            changes.fail_orphans(connection)
    return taken_back


def _take_back(
    database: Database, attempt: OpenAttempt, lease: float, cause: str, if_expired_at: datetime | None = None
) -> bool:
    with database.writing(lease) as connection:
        if not _try_to_lock(connection, attempt.job_id):
            return False
        return changes.requeue(connection, *attempt.key, cause, counted=True, if_expired_at=if_expired_at)


def _renew_for(database: Database, attempt: OpenAttempt, lease: float) -> None:
    with database.writing(lease) as connection:
        if _try_to_lock(connection, attempt.job_id):
            changes.renew(connection, attempt.job_id, attempt.number, lease)


def _try_to_lock(connection: Connection, job_id: int) -> bool:
    """Never waits: a frozen process may hold its job's row, and must not freeze the sweeper too."""
    query = select(jobs.c.id).where(jobs.c.id == job_id).with_for_update(skip_locked=True, key_share=True)
    return connection.scalar(query) is not None
