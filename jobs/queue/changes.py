"""The one owner of every change to a job's state.

    queued  → running               claim
    running → succeeded, failed     succeed, fail
    running → queued                requeue, or → failed at the limit of attempts
    queued  → failed                fail_orphans
    queued, running → cancelled     cancel
    failed, cancelled → queued      retry

A worker that was given up for lost may wake and carry on, so a job can run twice at once. But each claim raises the
job's count of attempts, and an attempt can change the job only while that count is its own number. So only one
attempt can finish a job. Every function here works in its caller's transaction.

A job that is done in parts (parts.py) is cancelled and retried with all of them, whichever of them is named.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from osnowa.core.errors import InputError
from osnowa.core.states import UNSUCCESSFUL, AttemptOutcome, JobState
from osnowa.jobs.queue.conditions import (
    IN_TURN,
    IS_PENDING,
    IS_QUEUED,
    IS_READY,
    IS_RUNNING,
    ORPHANS,
    is_part_of,
    lock_whole,
    waits_for,
)
from osnowa.jobs.queue.listing import state_of, whole_of
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.queue.processes import Identity
from osnowa.models.storage.database import clock, storable
from osnowa.models.tables.jobs import attempts, batches, jobs, prerequisites

ARGUMENTS_VERSION = 2
"""Of the arguments that this program gives its jobs. Raise it when an older worker would misread them."""

FIRST_STAGE = "starting"


@dataclass(frozen=True)
class NewJob:
    """What a job is to do. The keys of `arguments` are a matter for its kind."""

    kind: str
    arguments: dict[str, Any]
    network_id: int | None = None
    revision_id: int | None = None
    prerequisites: Sequence[int] = ()  # the jobs that must succeed first
    arguments_version: int = ARGUMENTS_VERSION
    author: str | None = None
    fingerprint: str | None = None


@dataclass(frozen=True)
class Job:
    """One claimed attempt. Each field is the column of that name."""

    id: int
    attempts: int  # this attempt's number
    kind: str
    revision_id: int | None
    arguments: dict[str, Any]
    depends_on: int | None
    time_limit: float | None  # seconds
    memory_limit: float | None  # bytes
    arguments_version: int = ARGUMENTS_VERSION


def open_batch(connection: Connection, name: str | None) -> int:
    statement = insert(batches).values(name=name, created_at=clock(connection))
    return connection.execute(statement.returning(batches.c.id)).scalar_one()


def enqueue(connection: Connection, job: NewJob, options: JobOptions, batch_id: int | None = None) -> int:
    """Returns the new job's id."""
    values = {
        "kind": job.kind,
        "arguments": job.arguments,
        "arguments_version": job.arguments_version,
        "network_id": job.network_id,
        "revision_id": job.revision_id,
        "depends_on": job.prerequisites[0] if job.prerequisites else None,
        "batch_id": batch_id,
        "author": job.author,
        "fingerprint": job.fingerprint,
        "state": JobState.QUEUED,
        "attempts": 0,
        "most_attempts": options.attempts,
        "allowed_attempts": options.attempts,
        "priority": options.priority,
        "time_limit": options.time_limit,
        "memory_limit": options.memory_limit,
    }
    statement = insert(jobs).values(submitted_at=clock(connection))
    job_id = connection.execute(statement.returning(jobs.c.id), values).scalar_one()
    for prerequisite in dict.fromkeys(job.prerequisites):
        connection.execute(insert(prerequisites).values(job_id=job_id, prerequisite_id=prerequisite))
    return job_id


def claim(
    connection: Connection, by: Identity, token: str, lease: float, among: ColumnElement[bool] | None = None
) -> Job | None:
    """Start an attempt at the ready job whose turn it is, with a lease of so many seconds. None if no job is ready."""
    ready = select(jobs.c.id).where(IS_READY)
    if among is not None:
        ready = ready.where(among)
    # Workers that claim at the same moment each pass over the rows that the others hold.
    first = ready.order_by(*IN_TURN).limit(1).with_for_update(skip_locked=True, key_share=True, of=jobs)
    taking = (
        update(jobs)
        .where(jobs.c.id == first.correlate(None).scalar_subquery(), IS_QUEUED)
        .values(
            state=JobState.RUNNING,
            attempts=jobs.c.attempts + 1,
            stage=FIRST_STAGE,
            lease_ends_at=clock(connection, lease),
        )
        .returning(*(jobs.c[field.name] for field in fields(Job)))
    )
    row = connection.execute(taking).first()
    if row is None:
        return None
    job = Job(*row)
    attempt = {**by._asdict(), "job_id": job.id, "number": job.attempts, "token": token}
    connection.execute(insert(attempts).values(started_at=clock(connection)), attempt)
    return job


def renew(connection: Connection, job_id: int, attempt: int, lease: float, stage: str | None = None) -> bool:
    """Let the lease end so many seconds from now. False if the attempt is no longer wanted."""
    values: dict[str, object] = {"lease_ends_at": clock(connection, lease)}
    if stage:
        values["stage"] = storable(connection, stage)
    return _change(connection, job_id, attempt, values)


def succeed(connection: Connection, job_id: int, attempt: int) -> bool:
    """Call it in the transaction that stores the result, and roll that back if this is False."""
    succeeded = _change(connection, job_id, attempt, _ended(connection, JobState.SUCCEEDED))
    if succeeded:
        _close_attempt(connection, job_id, attempt, AttemptOutcome.SUCCEEDED)
    return succeeded


def fail(connection: Connection, job_id: int, attempt: int, error: str, detail: str | None = None) -> bool:
    """Fail the job and its dependants. False if the attempt is no longer wanted. Only the attempt keeps `detail`."""
    failed = _change(connection, job_id, attempt, _ended(connection, JobState.FAILED, error))
    outcome = AttemptOutcome.FAILED if failed else AttemptOutcome.ABANDONED
    _close_attempt(connection, job_id, attempt, outcome, detail or error)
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
    """Give the job another attempt, or fail it at its limit. False if the job is left as it was.

    An attempt that is not `counted` raises the limit by one. With `if_expired_at`, nothing happens unless the lease
    ended before that moment: its holder may have renewed it since the caller looked.
    """
    values = _waiting()
    if not counted:
        values["most_attempts"] = jobs.c.most_attempts + 1
    conditions = []
    if if_expired_at is not None:
        conditions.append(jobs.c.lease_ends_at < if_expired_at)

    if not _change(connection, job_id, attempt, values, *conditions):
        if if_expired_at is None:  # otherwise the attempt may well be alive, and must stay open
            _close_attempt(connection, job_id, attempt, AttemptOutcome.ABANDONED, cause)
        return False

    _give_up_at_limit(connection, job_id, f"gave up after {attempt} attempts; the last: {cause}")
    outcome = AttemptOutcome.LOST if counted else AttemptOutcome.INTERRUPTED
    _close_attempt(connection, job_id, attempt, outcome, cause)
    return True


def cancel(connection: Connection, job_id: int) -> None:
    """Cancel a job and fail its dependants. Raises InputError if there is no such job, or it has succeeded or failed.

    A running attempt notices at its next heartbeat, and can no longer store a result.
    """
    state_of(connection, job_id)  # refuses an id that is unknown, or too large for a statement
    whole_id = whole_of(connection, job_id)
    if whole_id is not None:
        lock_whole(connection, whole_id)
    if not _cancel_pending(connection, jobs.c.id == job_id):
        state = state_of(connection, job_id)
        if state is not JobState.CANCELLED:
            raise InputError(f"job {job_id} has already {state}, so it cannot be cancelled")
    if whole_id is not None:
        _cancel_pending(connection, (jobs.c.id == whole_id) | is_part_of(whole_id))
    fail_orphans(connection)


def retry(connection: Connection, job_id: int) -> list[int]:
    """Queue a failed or cancelled job again, with those that failed because of it. Returns them all.

    Raises InputError for a job in any other state, and for one that would fail with its parent again.
    """
    _require_retriable(connection, job_id)
    afresh = {
        **_waiting(),
        "finished_at": None,
        "failed_with_parent": False,
        "most_attempts": jobs.c.attempts + jobs.c.allowed_attempts,
    }
    if (whole_id := whole_of(connection, job_id)) is not None:
        lock_whole(connection, whole_id)
        ended = ((jobs.c.id == whole_id) | is_part_of(whole_id), jobs.c.state.in_(UNSUCCESSFUL))
        return sorted(connection.scalars(update(jobs).where(*ended).values(afresh).returning(jobs.c.id)))

    revived = []
    to_revive = [job_id]
    while to_revive:
        current = to_revive.pop()
        connection.execute(update(jobs).where(jobs.c.id == current, jobs.c.state.in_(UNSUCCESSFUL)).values(afresh))
        revived.append(current)
        dependants = connection.scalars(select(jobs.c.id).where(waits_for(current), jobs.c.failed_with_parent)).all()
        to_revive += [dependant for dependant in dependants if _unsuccessful_parent(connection, dependant) is None]
    return sorted(revived)


def fail_orphans(connection: Connection) -> None:
    """Fail, with the cause, every job that waits for one that will not succeed. Each round takes one generation.

    The parts of such a job that have yet to start are cancelled, as nothing would use their work.
    """
    while orphans := connection.execute(ORPHANS).all():
        for orphan in orphans:
            fate = f"failed: {orphan.parent_error}" if orphan.parent_state == JobState.FAILED else "was cancelled"
            error = f"it depends on job {orphan.parent_id}, which {fate}"
            values = {**_ended(connection, JobState.FAILED, error), "failed_with_parent": True}
            if connection.execute(update(jobs).where(jobs.c.id == orphan.id, IS_QUEUED).values(values)).rowcount:
                _cancel_pending(connection, is_part_of(orphan.id) & IS_QUEUED)


def _cancel_pending(connection: Connection, which: ColumnElement[bool]) -> bool:
    """False if none of them was pending."""
    cancelling = update(jobs).where(which, IS_PENDING).values(_ended(connection, JobState.CANCELLED))
    return bool(connection.execute(cancelling).rowcount)


def _change(
    connection: Connection, job_id: int, attempt: int, values: dict[str, object], *conditions: ColumnElement[bool]
) -> bool:
    """Change a running job on behalf of an attempt. False if the job is not that attempt's, or a condition fails."""
    held_by_attempt = update(jobs).where(jobs.c.id == job_id, IS_RUNNING, jobs.c.attempts == attempt)
    return bool(connection.execute(held_by_attempt.where(*conditions).values(values)).rowcount)


def _give_up_at_limit(connection: Connection, job_id: int, error: str) -> None:
    exhausted = update(jobs).where(jobs.c.id == job_id, jobs.c.attempts >= jobs.c.most_attempts)
    connection.execute(exhausted.values(_ended(connection, JobState.FAILED, error)))
    fail_orphans(connection)


def _require_retriable(connection: Connection, job_id: int) -> None:
    state = state_of(connection, job_id)
    if state not in UNSUCCESSFUL:
        raise InputError(f"job {job_id} is {state}; only a failed or cancelled job can be retried")
    if whole_of(connection, job_id) is None and (parent := _unsuccessful_parent(connection, job_id)):
        raise InputError(f"job {job_id} depends on job {parent}, which has not succeeded; retry that one")


def _unsuccessful_parent(connection: Connection, job_id: int) -> int | None:
    parents = select(prerequisites.c.prerequisite_id).where(prerequisites.c.job_id == job_id)
    return connection.scalar(select(func.min(jobs.c.id)).where(jobs.c.id.in_(parents), jobs.c.state.in_(UNSUCCESSFUL)))


def _close_attempt(
    connection: Connection, job_id: int, attempt: int, outcome: AttemptOutcome, error: str | None = None
) -> None:
    """The first outcome stands: an attempt that was recorded as lost stays so, whatever its process says later."""
    still_open = update(attempts).where(
        attempts.c.job_id == job_id,
        attempts.c.number == attempt,
        attempts.c.finished_at.is_(None),
    )
    error = error and storable(connection, error)
    connection.execute(still_open.values(finished_at=clock(connection), outcome=outcome, error=error))


def _waiting() -> dict[str, object]:
    """The columns of a job that goes back to the queue."""
    return {"state": JobState.QUEUED, "stage": None, "error": None, "lease_ends_at": None}


def _ended(connection: Connection, state: JobState, error: str | None = None) -> dict[str, object]:
    """The columns of a job that ends now."""
    error = error and storable(connection, error)
    return {"state": state, "stage": None, "error": error, "lease_ends_at": None, "finished_at": clock(connection)}
