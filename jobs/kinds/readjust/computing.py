"""The parts that work on one block."""

from sqlalchemy import Connection

from osnowa.core.progress import Progress
from osnowa.jobs.kinds import Store
from osnowa.jobs.queue.changes import Job
from osnowa.models.new_results import store_result
from osnowa.models.storage.database import Database
from osnowa.surveys.readjusting import steps
from osnowa.surveys.readjusting.workspace import Workspace


def reduce(database: Database, job: Job, progress: Progress) -> Store:
    space = Workspace(database, job.arguments["whole"])
    progress("reducing")
    steps.reduce(space, job.arguments["survey"], again=job.arguments["again"])
    return space.save


def up(database: Database, job: Job, progress: Progress) -> Store:
    space = Workspace(database, job.arguments["whole"])
    progress("merging")
    steps.go_up(space, job.arguments["node"])
    return space.save


def top(database: Database, job: Job, progress: Progress) -> Store:
    space = Workspace(database, job.arguments["whole"])
    progress("solving")
    steps.solve(space)
    return space.save


def down(database: Database, job: Job, progress: Progress) -> Store:
    space = Workspace(database, job.arguments["whole"])
    progress("spreading")
    steps.go_down(space, job.arguments["node"])
    return space.save


def finish(database: Database, job: Job, progress: Progress) -> Store:
    space = Workspace(database, job.arguments["whole"])
    new = steps.finish(space, job.arguments["survey"], progress)

    def store(connection: Connection) -> None:
        space.save(connection)
        store_result(connection, job.id, new)

    return store
