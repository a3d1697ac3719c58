"""The job that stands for a readjustment: it sums it up, publishes it if asked to, and clears its workspace."""

from collections.abc import Mapping

from sqlalchemy import Connection, insert, select

from osnowa.core.errors import InputError
from osnowa.core.findings import findings_in, warned
from osnowa.core.progress import Progress
from osnowa.core.version import VERSION
from osnowa.formats.documents.readjustment import ReadjustmentDocument
from osnowa.jobs.kinds import Store
from osnowa.jobs.queue.changes import Job
from osnowa.jobs.queue.conditions import is_part_of
from osnowa.jobs.submitting.readjusting import Publishing
from osnowa.models import interim, references
from osnowa.models.archive.appending import Signature
from osnowa.models.archive.publishing import Overrides
from osnowa.models.references import ResultHead
from osnowa.models.storage.database import Database, clock
from osnowa.models.tables.jobs import analyses, jobs
from osnowa.surveys.outcomes import outcome_document
from osnowa.surveys.readjusting.plan import Readjustment
from osnowa.surveys.readjusting.publishing import publish_readjustment
from osnowa.surveys.readjusting.summary import summarise
from osnowa.surveys.readjusting.workspace import Workspace


def run(database: Database, job: Job, progress: Progress) -> Store:
    with database.reading() as connection:
        heads, rounds = _finished(connection, job.id)
    space = Workspace(database, job.id)
    plan = space.plan
    summary = summarise(space, f"job:{job.id}", heads, rounds)

    def store(connection: Connection) -> None:
        publishing = job.arguments["publishing"]
        document = _published(connection, summary, plan, heads, publishing) if publishing else summary
        row = {"job_id": job.id, "program_version": VERSION, "document": document}
        connection.execute(insert(analyses).values(created_at=clock(connection)), row)
        interim.discard(connection, job.id)

    return store


def _finished(connection: Connection, whole_id: int) -> tuple[dict[str, ResultHead], int]:
    """The new result of each network, and the round that gave them."""
    query = select(jobs.c.id, jobs.c.arguments).where(is_part_of(whole_id), jobs.c.kind == "readjust-finish")
    finishing = connection.execute(query).all()
    heads = [references.result_of_job(connection, each.id) for each in finishing]
    return {head.name: head for head in heads if head}, finishing[0].arguments["round"]


def _published(
    connection: Connection,
    summary: ReadjustmentDocument,
    plan: Readjustment,
    heads: Mapping[str, ResultHead],
    asked: Publishing,
) -> ReadjustmentDocument:
    """A refusal does not fail the job, as its document is what shows the survey to blame."""
    signature = Signature(asked["author"], asked["reason"])
    overrides = Overrides(accept_failed_test=asked["accept_failed_test"], accept_far_points=asked["accept_far_points"])
    new = {network: head.id for network, head in heads.items()}
    try:
        with connection.begin_nested():
            outcomes = publish_readjustment(connection, plan, new, signature, overrides)
    except InputError as error:
        return {**summary, "refusals": list(error.problems)}
    findings = [*findings_in(summary), *(finding for outcome in outcomes for finding in outcome.findings)]
    return {**summary, "published": list(map(outcome_document, outcomes)), **warned(findings)}
