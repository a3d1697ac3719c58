"""Refreshing the stale networks, and publishing the outcome."""

from osnowa.api.queue import Queue
from osnowa.core.errors import InputError, JobError
from osnowa.core.findings import warned
from osnowa.formats.documents.archive import RefreshDocument
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.submitting.refreshing import queue_refresh
from osnowa.models import references
from osnowa.models.archive.appending import Signature
from osnowa.models.archive.publishing import Overrides
from osnowa.models.archive.together import publish_together
from osnowa.models.storage.database import Database
from osnowa.surveys.outcomes import outcome_document


def refresh(database: Database, queue: Queue, register: str | None, job: JobOptions) -> RefreshDocument:
    jobs, findings = queue_refresh(database, register, job, to_publish=False)
    return {"jobs": queue._announce(list(jobs)), "published": [], **warned(findings)}


def refresh_and_publish(
    database: Database, queue: Queue, register: str | None, job: JobOptions, signature: Signature, overrides: Overrides
) -> RefreshDocument:
    jobs, findings = queue_refresh(database, register, job, to_publish=True)
    ended = queue.wait(queue._announce(list(jobs)))
    if failed := next((each for each in ended if each["result"] is None), None):
        cause = f": {failed['error']}" if failed["error"] else ""
        raise JobError(f"nothing is published, as job {failed['id']}, of {failed['network']}, {failed['state']}{cause}")
    try:
        with database.writing() as connection:
            successors = {
                jobs[each["id"]]: references.find_result(connection, each["result"] or "").id for each in ended
            }
            outcomes = publish_together(connection, register, successors, signature, overrides)
    except InputError as error:
        raise InputError(*error.findings, "Nothing is published; the new results are stored.") from None
    return {"jobs": list(jobs), "published": list(map(outcome_document, outcomes)), **warned(findings)}
