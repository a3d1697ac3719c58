"""Examine one stored result. The job succeeds whatever it finds."""

from osnowa.core.progress import Progress
from osnowa.jobs.kinds import Store
from osnowa.jobs.queue import verifications
from osnowa.jobs.queue.changes import Job
from osnowa.models.storage.database import Database
from osnowa.surveys.verification.verdicts import examine


def run(database: Database, job: Job, progress: Progress) -> Store:
    examination = examine(database, job.arguments["result"], progress)
    return lambda connection: verifications.store(connection, job.id, examination)
