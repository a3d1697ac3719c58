"""Having a worker make a file. Whoever asks for the same again is given the same job, and at last its file."""

from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import Connection, select

from osnowa.core.errors import InputError
from osnowa.core.states import PENDING, JobState
from osnowa.jobs.queue import changes
from osnowa.jobs.queue.conditions import EXPORT
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.submitting.authors import Submitter
from osnowa.models.export_files import ExportedFile, load_file
from osnowa.models.storage.database import Database, lock, now
from osnowa.models.tables.jobs import jobs
from osnowa.surveys.exporting.orders import Order

# Long enough for all who wait to learn of a failure. After it, the cause may have been mended.
FAILURE_STANDS = timedelta(minutes=1)


class Awaited(NamedTuple):
    job: int
    is_new: bool = False


def file_or_job(database: Database, order: Order, submitter: Submitter) -> ExportedFile | Awaited:
    """Raises InputError if the job has just failed or been cancelled."""
    with database.reading() as connection:
        if outcome := _outcome_so_far(connection, order):
            return outcome
    with database.writing() as connection:
        submitter.take_turn(connection)
        lock(connection, f"the export {order.fingerprint}")
        if outcome := _outcome_so_far(connection, order):
            return outcome
        submitter.require_room(connection, 1)
        job = changes.NewJob(EXPORT, order.arguments, author=submitter.user.name, fingerprint=order.fingerprint)
        return Awaited(changes.enqueue(connection, job, submitter.limited(JobOptions())), is_new=True)


def _outcome_so_far(connection: Connection, order: Order) -> ExportedFile | Awaited | None:
    query = select(jobs.c.id, jobs.c.state, jobs.c.error, jobs.c.finished_at)
    newest = query.where(jobs.c.fingerprint == order.fingerprint).order_by(jobs.c.id.desc()).limit(1)
    job = connection.execute(newest).first()
    if job is None:
        return None
    if job.state in PENDING:
        return Awaited(job.id)
    if job.state == JobState.SUCCEEDED:
        return load_file(connection, job.id)
    if now(connection) - job.finished_at < FAILURE_STANDS:
        raise InputError(job.error or f"job {job.id}, which was to make this, was cancelled; ask again in a minute")
    return None
