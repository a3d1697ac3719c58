"""Verifying every result of a database."""

from collections.abc import Iterator, Sequence

from sqlalchemy import Connection

from osnowa.api.queue import Queue
from osnowa.core.errors import name_some
from osnowa.core.progress import Watcher
from osnowa.formats.documents.operations import VerifyAllDocument
from osnowa.jobs.queue import listing, verifications
from osnowa.jobs.queue.settings import describe_error
from osnowa.models.integrity import lost_rows, result_references
from osnowa.models.storage.database import FAILURES, Database
from osnowa.models.storage.failures import UnusableDatabaseError
from osnowa.surveys.verification.verdicts import Examination, examine, name_of, unexamined, verdict


def verify_all(database: Database, queue: Queue) -> VerifyAllDocument:
    """The results that are stored at the start are examined, each by a job if the database can take jobs."""
    with database.reading() as connection:
        names = result_references(connection)
        lost = lost_rows(connection)
        faults = list(_faults(connection, lost))

    # A new job could get the id of a lost one, and with it that job's result.
    job_ids = None if "jobs" in lost else _queued(database, list(names), queue._watcher)
    if job_ids is None:
        examined = list(_examined_here(database, list(names), queue._watcher))
    else:
        examined = _examined_by_jobs(database, queue, job_ids)

    by_id = dict(zip(names, examined, strict=True))
    needed = {each for examination in examined for each in examination["stands_on"]}
    damaged = {each: name_of(each, names) for each in needed if each not in by_id or not by_id[each]["is_intact"]}
    documents = [verdict(names[result_id], examination, damaged) for result_id, examination in by_id.items()]
    failed = [document["result"] for document in documents if not document["passed"]]
    return {"passed": not (failed or faults), "failed": failed, "faults": faults, "results": documents}


def _faults(connection: Connection, lost: dict[str, list[int]]) -> Iterator[str]:
    """A result that is lost altogether shows only in what refers to it."""
    for table, ids in lost.items():
        yield f"other rows refer to lost rows of {table}, with the ids {name_some(list(map(str, ids)))}"
    if barren := listing.jobs_with_lost_results(connection):
        yield f"the results of these jobs are lost: {name_some(list(map(str, barren)))}"


def _queued(database: Database, result_ids: Sequence[int], watcher: Watcher) -> list[int] | None:
    """None if the database takes no jobs: it may be read-only, or full."""
    if not result_ids:
        return []
    try:
        with database.writing() as connection:
            return verifications.enqueue(connection, result_ids)
    except (UnusableDatabaseError, *FAILURES) as error:
        cause = error.cause if isinstance(error, UnusableDatabaseError) else describe_error(error)
        watcher.notice(f"No job can be queued ({cause}), so this process verifies all results.")
        return None


def _examined_here(database: Database, result_ids: Sequence[int], watcher: Watcher) -> Iterator[Examination]:
    for finished, result_id in enumerate(result_ids):
        watcher.count(finished, len(result_ids))
        yield examine(database, result_id, watcher.stage)


def _examined_by_jobs(database: Database, queue: Queue, job_ids: list[int]) -> list[Examination]:
    """Ctrl-C cancels them, as nobody would read what they find."""
    try:
        ended = queue.wait(queue._announce(job_ids))
    except KeyboardInterrupt:
        with database.writing() as connection:
            verifications.cancel_pending(connection, job_ids)
        raise
    with database.reading() as connection:
        found = verifications.load(connection, job_ids)
    causes = {job["id"]: job["error"] or job["state"] for job in ended}
    return [
        found.get(job_id) or unexamined("its verification", f"job {job_id} gave no verdict: {causes.get(job_id)}")
        for job_id in job_ids
    ]
