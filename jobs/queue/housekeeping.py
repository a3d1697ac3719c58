"""Removing what the queue needs no more, and freeing the jobs of a copy from the original's workers."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, and_, delete, exists, func, select

from osnowa.jobs.queue import changes
from osnowa.jobs.queue.conditions import IS_PENDING, IS_RUNNING, IS_WORK, lock_whole
from osnowa.jobs.queue.presence import GONE_AFTER
from osnowa.models import export_files, interim
from osnowa.models.storage.bulk import in_batches
from osnowa.models.tables.jobs import attempts, interim_arrays, jobs, verifications, workers

# A verification of a large archive takes hours, and reads what its jobs found only at the end.
ERRANDS_KEPT = timedelta(days=7)

_IS_OPEN = attempts.c.finished_at.is_(None)


def release_all(connection: Connection, cause: str) -> list[int]:
    """Queue the running jobs again and end every open attempt, at no cost to any job's limit. Returns those jobs."""
    running = connection.execute(select(jobs.c.id, jobs.c.attempts).where(IS_RUNNING).order_by(jobs.c.id)).all()
    still_open = connection.execute(select(attempts.c.job_id, attempts.c.number).where(_IS_OPEN)).all()
    for job_id, number in sorted({*map(tuple, running), *map(tuple, still_open)}):
        changes.requeue(connection, job_id, number, cause, counted=False)
    return [job_id for job_id, _ in running]


def old_attempts(before: datetime) -> ColumnElement[bool]:
    """Of work that ended before then. The last attempt stays, as it says who ran the job and when."""
    is_superseded = exists().where(
        jobs.c.id == attempts.c.job_id,
        IS_WORK,
        ~IS_PENDING,
        jobs.c.finished_at <= before,
        jobs.c.attempts > attempts.c.number,
    )
    return and_(is_superseded, ~_IS_OPEN)


def dead_workers(moment: datetime, age: timedelta) -> ColumnElement[bool]:
    """One that was only silent writes its row anew."""
    return workers.c.seen_at < moment - max(age, timedelta(seconds=GONE_AFTER))


def old_errands(kind: str, moment: datetime, age: timedelta) -> ColumnElement[bool]:
    """The newest job stays. SQLite would give its id to the next, which a late worker could take for its own."""
    newest = select(func.max(jobs.c.id)).correlate(None).scalar_subquery()
    is_in_hand = exists().where(attempts.c.job_id == jobs.c.id, _IS_OPEN)
    is_old = jobs.c.submitted_at < moment - max(age, ERRANDS_KEPT)
    return and_(jobs.c.kind == kind, ~IS_RUNNING, is_old, ~is_in_hand, jobs.c.id < newest)


def delete_errands(connection: Connection, condition: ColumnElement[bool]) -> int:
    """Returns the number of jobs. The lock keeps a worker from claiming one meanwhile."""
    job_ids = connection.scalars(select(jobs.c.id).where(condition).with_for_update(skip_locked=True)).all()
    export_files.discard_files(connection, job_ids)
    for some in in_batches(job_ids):
        for column in (verifications.c.job_id, attempts.c.job_id, jobs.c.id):
            connection.execute(delete(column.table).where(column.in_(some)))
    return len(job_ids)


def ended_with_arrays(before: datetime) -> Select[Any]:
    """The ids of the jobs that failed or were cancelled by then, and whose parts left arrays for a retry."""
    has_arrays = exists().where(interim_arrays.c.job_id == jobs.c.id)
    return select(jobs.c.id).where(~IS_PENDING, jobs.c.finished_at <= before, has_arrays).order_by(jobs.c.id)


def discard_arrays(connection: Connection, job_id: int, before: datetime) -> int:
    """Unless the job was retried meanwhile. Returns the bytes that are freed."""
    lock_whole(connection, job_id)
    if connection.scalar(ended_with_arrays(before).where(jobs.c.id == job_id)) is None:
        return 0
    size = interim.size_in_bytes(connection, [job_id])
    interim.discard(connection, job_id)
    return size
