"""Make a file that would take the server too long to make in a request."""

from osnowa.core.progress import Progress
from osnowa.jobs.kinds import Store
from osnowa.jobs.queue.changes import Job
from osnowa.models.export_files import store_file
from osnowa.models.storage.database import Database
from osnowa.surveys.exporting.orders import order_of


def run(database: Database, job: Job, progress: Progress) -> Store:
    progress("making the file")
    file = order_of(job.arguments).make(database)
    return lambda connection: store_file(connection, job.id, file)
