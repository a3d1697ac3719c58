"""The one owner of every change to a job's state.

queued → running → succeeded, failed or cancelled; a lost attempt goes back to queued. Each change from
running is conditional on the attempt's number, so a job may run twice but only one attempt can finish it.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, and_, exists, insert, or_, select, update

from osnowa.core.errors import InputError
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.queue.processes import Identity
from osnowa.models.storage.database import clock
from osnowa.models.tables.jobs import attempts, batches, jobs

QUEUED, RUNNING, SUCCEEDED, FAILED, CANCELLED = STATES = ("queued", "running", "succeeded", "failed", "cancelled")
PENDING = (QUEUED, RUNNING)

_parent = jobs.alias("parent")
READY = and_(
    jobs.c.state == QUEUED,
    or_(jobs.c.depends_on.is_(None), exists().where(_parent.c.id == jobs.c.depends_on, _parent.c.state == SUCCEEDED)),
)
ORPHANS = (
    select(jobs.c.id, _parent.c.id, _parent.c.state, _parent.c.error)
    .join_from(jobs, _parent, _parent.c.id == jobs.c.depends_on)
    .where(jobs.c.state == QUEUED, _parent.c.state.in_((FAILED, CANCELLED)))
)
_PARENT_CAUSE = "it depends on job "


@dataclass(frozen=True)
class Job:
    """One claimed attempt."""

    id: int
    attempts: int  # this attempt's number
    kind: str
    revision_id: int | None
    arguments: dict[str, Any]
    depends_on: int | None
    time_limit: float | None
    memory_limit: float | None


@dataclass(frozen=True)
class NewJob:
    kind: str
    arguments: dict[str, Any]
    network_id: int | None = None
    revision_id: int | None = None
    depends_on: int | None = None


def open_batch(connection: Connection, name: str | None) -> int:
    return connection.execute(
        insert(batches).values(name=name, created_at=clock(connection)).returning(batches.c.id)
    ).scalar_one()


def enqueue(connection: Connection, job: NewJob, options: JobOptions, batch_id: int | None = None) -> int:
    values = vars(job) | {"batch_id": batch_id, "state": QUEUED, "attempts": 0, "most_attempts": options.attempts}
    values |= {"priority": options.priority, "time_limit": options.time_limit, "memory_limit": options.memory_limit}
    return connection.execute(
        insert(jobs).values(submitted_at=clock(connection)).returning(jobs.c.id), values
    ).scalar_one()


def claim(
    connection: Connection, by: Identity, token: str, lease: float, among: ColumnElement[bool] | None = None
) -> Job | None:
    """Take the ready job of highest priority, the oldest first."""
    best = (
        select(jobs.c.id)
        .where(READY if among is None else and_(READY, among))
        .order_by(jobs.c.priority.desc(), jobs.c.id)
    )
    best = best.limit(1).with_for_update(skip_locked=True, key_share=True, of=jobs).correlate(None)
    taken = update(jobs).where(jobs.c.id == best.scalar_subquery(), jobs.c.state == QUEUED)
    taken = taken.values(
        state=RUNNING, attempts=jobs.c.attempts + 1, stage="starting", lease_ends_at=clock(connection, lease)
    )
    if not (row := connection.execute(taken.returning(*(jobs.c[name] for name in Job.__annotations__))).first()):
        return None
    values = by._asdict() | {"job_id": row.id, "number": row.attempts, "token": token}
    connection.execute(insert(attempts).values(started_at=clock(connection)), values)
    return Job(*row)


def renew(connection: Connection, job_id: int, attempt: int, lease: float, stage: str | None = None) -> bool:
    """False if the attempt is no longer wanted."""
    values = {"lease_ends_at": clock(connection, lease)} | ({"stage": stage} if stage else {})
    return _change(connection, job_id, attempt, values)


def succeed(connection: Connection, job_id: int, attempt: int) -> bool:
    """In the transaction that stores the result, which must be rolled back if this is False."""
    if won := _change(connection, job_id, attempt, _final(connection, SUCCEEDED, None)):
        close_attempt(connection, job_id, attempt, SUCCEEDED)
    return won


def fail(connection: Connection, job_id: int, attempt: int, error: str, detail: str | None = None) -> bool:
    failed = _change(connection, job_id, attempt, _final(connection, FAILED, error))
    close_attempt(connection, job_id, attempt, FAILED if failed else "abandoned", detail or error)
    fail_orphans(connection)
    return failed


def requeue(
    connection: Connection,
    job_id: int,
    attempt: int,
    cause: str,
    *,
    counted: bool,
    if_expired_at: datetime | None = None,
) -> bool:
    """Give the job another attempt, or fail it at its limit. An attempt that is not `counted` raises the limit."""
    conditions = [] if if_expired_at is None else [jobs.c.lease_ends_at < if_expired_at]
    values = {
        "state": QUEUED,
        "stage": None,
        "error": None,
        "lease_ends_at": None,
        "most_attempts": jobs.c.most_attempts + int(not counted),
    }
    if changed := _change(connection, job_id, attempt, values, *conditions):
        final = _final(connection, FAILED, f"gave up after {attempt} attempts; the last: {cause}")
        connection.execute(
            update(jobs).where(jobs.c.id == job_id, jobs.c.attempts >= jobs.c.most_attempts).values(final)
        )
        fail_orphans(connection)
    if changed or if_expired_at is None:
        close_attempt(
            connection, job_id, attempt, ("lost" if counted else "interrupted") if changed else "abandoned", cause
        )
    return changed


def cancel(connection: Connection, job_id: int) -> None:
    """A running attempt notices at its next heartbeat, and can no longer store a result."""
    state_of(connection, job_id)
    stopped = (
        update(jobs).where(jobs.c.id == job_id, jobs.c.state.in_(PENDING)).values(_final(connection, CANCELLED, None))
    )
    if not connection.execute(stopped).rowcount and (state := state_of(connection, job_id)) != CANCELLED:
        raise InputError(f"job {job_id} has already {state}, so it cannot be cancelled")
    fail_orphans(connection)


def retry(connection: Connection, job_id: int) -> list[int]:
    """Queue a failed or cancelled job again, with those that failed because of it. Returns them all."""
    if (state := state_of(connection, job_id)) not in (FAILED, CANCELLED):
        raise InputError(f"job {job_id} is {state}; only a failed or cancelled job can be retried")
    parent = connection.scalar(select(jobs.c.depends_on).where(jobs.c.id == job_id))
    if parent and state_of(connection, parent) in (FAILED, CANCELLED):
        raise InputError(f"job {job_id} depends on job {parent}, which has not succeeded; retry that one")
    values = {
        "state": QUEUED,
        "stage": None,
        "error": None,
        "finished_at": None,
        "most_attempts": jobs.c.attempts + JobOptions().attempts,
    }
    revived, waiting = [], [job_id]
    while waiting:
        revived.append(waiting.pop())
        connection.execute(
            update(jobs).where(jobs.c.id == revived[-1], jobs.c.state.in_((FAILED, CANCELLED))).values(values)
        )
        dependants = select(jobs.c.id).where(jobs.c.depends_on == revived[-1], jobs.c.error.startswith(_PARENT_CAUSE))
        waiting += connection.scalars(dependants)
    return sorted(revived)


def fail_orphans(connection: Connection) -> None:
    """Fail, with the cause, every job that waits for one that will not succeed."""
    while orphans := connection.execute(ORPHANS).all():
        for job_id, parent, state, error in orphans:
            cause = f"{_PARENT_CAUSE}{parent}, which " + (f"failed: {error}" if state == FAILED else "was cancelled")
            connection.execute(
                update(jobs)
                .where(jobs.c.id == job_id, jobs.c.state == QUEUED)
                .values(_final(connection, FAILED, cause))
            )


def close_attempt(connection: Connection, job_id: int, attempt: int, outcome: str, error: str | None = None) -> None:
    open_one = and_(attempts.c.job_id == job_id, attempts.c.number == attempt, attempts.c.finished_at.is_(None))
    connection.execute(
        update(attempts).where(open_one).values(finished_at=clock(connection), outcome=outcome, error=error)
    )


def state_of(connection: Connection, job_id: int) -> str:
    if not (state := 0 < job_id < 2**31 and connection.scalar(select(jobs.c.state).where(jobs.c.id == job_id))):
        raise InputError(f"there is no job {job_id}; 'osnowa jobs' lists them")
    return state


def _change(connection: Connection, job_id: int, attempt: int, values: dict[str, Any], *conditions: Any) -> bool:
    current = update(jobs).where(jobs.c.id == job_id, jobs.c.attempts == attempt, jobs.c.state == RUNNING, *conditions)
    return connection.execute(current.values(values)).rowcount == 1


def _final(connection: Connection, state: str, error: str | None) -> dict[str, Any]:
    return {"state": state, "stage": None, "error": error, "lease_ends_at": None, "finished_at": clock(connection)}
