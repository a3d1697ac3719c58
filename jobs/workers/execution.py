"""Running one attempt of one job, the same way in the calling process and in a Celery worker."""

import time
import traceback
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from sqlalchemy import ColumnElement, Connection, select

from osnowa.core.errors import OsnowaError
from osnowa.core.passwords import redact
from osnowa.core.progress import Progress, silent
from osnowa.jobs.kinds import OutdatedError, runner_for
from osnowa.jobs.queue import changes
from osnowa.jobs.queue.processes import showing, this_process
from osnowa.jobs.queue.settings import describe_error, lease_seconds
from osnowa.jobs.queue.sweeping import AttemptKey
from osnowa.jobs.workers.heartbeat import Heartbeat, UnwantedError
from osnowa.jobs.workers.lifetimes import try_in_parting
from osnowa.jobs.workers.logs import attempt_line, log_line
from osnowa.models.storage.database import OUTAGES, Database
from osnowa.models.tables.jobs import attempts

# Seconds for which a process tries to close its attempt while the database is away: enough for a server's restart.
CLOSING_PATIENCE = 60
PAUSE_BETWEEN_TRIES = 0.5

_Change: TypeAlias = Callable[[Connection, int, int], object]
"""Called with a job's id and the number of its attempt."""


def run_next(
    database: Database,
    *,
    among: ColumnElement[bool] | None = None,
    report: Progress = silent,
    patience: float = CLOSING_PATIENCE,
    on_claim: Callable[[int, int], object] | None = None,
) -> int | None:
    """Run the ready job whose turn it is, and return its id however it ends; None if there is none.

    A job fails on an error that another run would meet too, and is requeued on any other. If the database is away,
    closing the attempt is tried for `patience` seconds, and then left to a sweep. `on_claim` is given the job's id
    and the number of the attempt.
    """
    attempt = _OwnAttempt(database, token=uuid.uuid4().hex, patience=patience)
    with showing(attempt.token):
        try:
            return _claim_and_run(attempt, among, report, on_claim)
        except (KeyboardInterrupt, SystemExit):
            try_in_parting(partial(attempt.requeue, "interrupted", counted=False))
            raise


def _claim_and_run(
    attempt: "_OwnAttempt",
    among: ColumnElement[bool] | None,
    report: Progress,
    on_claim: Callable[[int, int], object] | None,
) -> int | None:
    lease = lease_seconds()
    job = None
    try:
        with attempt.database.writing(lease) as connection:
            job = changes.claim(connection, this_process(), attempt.token, lease, among)
        if job is None:
            return None
        if on_claim:
            on_claim(job.id, job.attempts)
        _run(attempt.database, job, lease, report)
        return job.id
    except (UnwantedError, OutdatedError) as error:
        return attempt.requeue(str(error) or "cancelled, or given to another worker", counted=False)
    except OUTAGES as error:
        if job is None:
            raise
        return attempt.requeue(f"database error: {describe_error(error)}", counted=True)
    except Exception as error:
        if job is None:
            raise
        if isinstance(error, OsnowaError):
            return attempt.fail(str(error))
        message = "out of memory" if isinstance(error, MemoryError) else f"internal error: {describe_error(error)}"
        return attempt.fail(message, detail=redact(traceback.format_exc()))


def _run(database: Database, job: changes.Job, lease: float, report: Progress) -> None:
    """Compute, then store the result and mark the job as succeeded in one transaction."""
    _require_known_arguments(job)
    with Heartbeat(database, job, lease, report) as heartbeat:
        heartbeat.progress("loading")
        compute = runner_for(job.kind)
        store = compute(database, job, heartbeat.progress)
        heartbeat.progress("storing the result")
        if database.is_sqlite:
            heartbeat.stop()  # it would only wait for the write lock that storing holds
        with database.writing(lease) as connection:
            store(connection)
            if not changes.succeed(connection, job.id, job.attempts):
                raise UnwantedError
            line = attempt_line(connection, AttemptKey(job.id, job.attempts))
        log_line(line)


def _require_known_arguments(job: changes.Job) -> None:
    """An argument that this worker passed over, or read in its old sense, would give a wrong result silently."""
    if job.arguments_version > changes.ARGUMENTS_VERSION:
        raise OsnowaError(
            f"a newer Osnowa submitted it: its arguments are of version {job.arguments_version}, and this worker "
            f"knows them up to version {changes.ARGUMENTS_VERSION}; upgrade the worker, and retry the job"
        )


@dataclass(frozen=True)
class _OwnAttempt:
    """Closes the attempt of this process, and returns its job's id; None if no such attempt is open.

    The attempt is found by its token, since a claim may have been committed although its answer was lost.
    """

    database: Database
    token: str
    patience: float  # seconds

    def fail(self, error: str, detail: str | None = None) -> int | None:
        return self._close_patiently(partial(changes.fail, error=error, detail=detail))

    def requeue(self, cause: str, *, counted: bool) -> int | None:
        return self._close_patiently(partial(changes.requeue, cause=cause, counted=counted))

    def _close_patiently(self, change: _Change) -> int | None:
        deadline = time.monotonic() + self.patience
        while True:
            try:
                return self._close(change)
            except OUTAGES:
                if time.monotonic() > deadline:
                    raise
                time.sleep(PAUSE_BETWEEN_TRIES)

    def _close(self, change: _Change) -> int | None:
        query = select(attempts.c.job_id, attempts.c.number).where(
            attempts.c.finished_at.is_(None),
            attempts.c.token == self.token,
        )
        with self.database.writing() as connection:
            attempt = connection.execute(query).first()
            if attempt is None:
                return None
            change(connection, attempt.job_id, attempt.number)
            line = attempt_line(connection, AttemptKey(*attempt))
        log_line(line)
        return attempt.job_id
