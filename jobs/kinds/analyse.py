"""Run any registered analysis. Its outcome is one JSON document."""

from sqlalchemy import Connection, insert

from osnowa.core.progress import Progress
from osnowa.core.version import VERSION
from osnowa.jobs.kinds import Store
from osnowa.jobs.kinds.adjust import request_of
from osnowa.jobs.queue.changes import Job
from osnowa.models.storage.database import Database, clock
from osnowa.models.tables.jobs import analyses
from osnowa.surveys.analyses.declarations import Analysis, Formula, NetworkAnalysis, ResultAnalysis
from osnowa.surveys.analyses.registry import ANALYSES
from osnowa.surveys.analyses.running import run_analysis
from osnowa.surveys.analyses.subjects import StoredResult, Survey
from osnowa.surveys.sets.catalog import Catalog


def run(database: Database, job: Job, progress: Progress) -> Store:
    analysis = ANALYSES[job.kind]
    document = run_analysis(analysis, _subjects(database, job, analysis), job.arguments, f"job:{job.id}", progress)

    def store(connection: Connection) -> None:
        row = {"job_id": job.id, "program_version": VERSION, "document": document}
        connection.execute(insert(analyses).values(created_at=clock(connection)), row)

    return store


def _subjects(database: Database, job: Job, analysis: Analysis) -> list[Survey | StoredResult]:
    """What the job was pinned to at submission."""
    match analysis:
        case Formula():
            return []
        case NetworkAnalysis():
            catalog = Catalog(database)
            return [Survey(catalog, *request_of(catalog, job))]
        case ResultAnalysis():
            return [StoredResult(database, result_id) for result_id in job.arguments["results"]]
