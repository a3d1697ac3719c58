"""Running one attempt of one job, the same way in the calling process and in a Celery worker."""

import logging
import time
import traceback
import uuid
from collections.abc import Callable
from functools import partial

from sqlalchemy import ColumnElement, Connection, select

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Progress, silent
from osnowa.jobs.kinds import OutdatedError, runner_for
from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue.processes import this_process
from osnowa.jobs.queue.settings import describe_error, lease_seconds, redact
from osnowa.jobs.workers.heartbeat import Heartbeat, UnwantedError
from osnowa.models.storage.database import OUTAGES, Database
from osnowa.models.tables.jobs import attempts

log = logging.getLogger("osnowa")


def run_next(
    database: Database, *, among: ColumnElement[bool] | None = None, report: Progress = silent, patience: float = 60
) -> int | None:
    """Run the best ready job, and return its id; None if there is none.

    The attempt is never left open while this process lives: if the database is away, closing it is tried
    for `patience` seconds.
    """
    token, lease, job = uuid.uuid4().hex, lease_seconds(), None

    def close(change: Callable[..., object], **details: object) -> int | None:
        return _close(database, token, patience, partial(change, **details))

    try:
        with database.writing(lease) as connection:
            job = queue.claim(connection, this_process(), token, lease, among)
        if job is not None:
            _run(database, job, lease, report)
            log.info("job %s succeeded", job.id)
        return None if job is None else job.id
    except OsnowaError as error:
        return close(queue.fail, error=str(error))
    except (UnwantedError, OutdatedError) as error:
        return close(queue.requeue, cause=str(error) or "cancelled, or given to another worker", counted=False)
    except OUTAGES as error:
        return close(queue.requeue, cause=f"database error: {describe_error(error)}", counted=True)
    except Exception as error:
        message = "out of memory" if isinstance(error, MemoryError) else f"internal error: {describe_error(error)}"
        if job is None:
            raise
        return close(queue.fail, error=message, detail=redact(traceback.format_exc()))
    except BaseException:
        close(queue.requeue, cause="interrupted", counted=False)
        raise


def _run(database: Database, job: queue.Job, lease: float, report: Progress) -> None:
    with Heartbeat(database, job, lease, report) as heartbeat:
        heartbeat.progress("loading")
        store = runner_for(job.kind)(database, job, heartbeat.progress)
        heartbeat.progress("storing the result")
        if database.is_sqlite:
            heartbeat.stop()  # it would only wait for the write lock that storing holds
        with database.writing(lease) as connection:
            store(connection)
            if not queue.succeed(connection, job.id, job.attempts):
                raise UnwantedError


def _close(
    database: Database, token: str, patience: float, change: Callable[[Connection, int, int], object]
) -> int | None:
    """Found by its token, since a claim may have been committed although its answer was lost."""
    deadline = time.monotonic() + patience
    mine = select(attempts.c.job_id, attempts.c.number).where(
        attempts.c.finished_at.is_(None), attempts.c.token == token
    )
    while True:
        try:
            with database.writing() as connection:
                if not (row := connection.execute(mine).first()):
                    return None
                change(connection, row.job_id, row.number)
                log.info("job %s did not succeed, and is %s", row.job_id, queue.state_of(connection, row.job_id))
                return row.job_id
        except OUTAGES:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.5)
