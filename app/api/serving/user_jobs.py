"""The queue, as the server's users meet it."""

from osnowa.api.project import Project
from osnowa.core.errors import ForbiddenError
from osnowa.core.users import User
from osnowa.formats.documents.jobs import JobDetail, JobEntry, WorkerEntry
from osnowa.jobs.queue import changes, listing, presence
from osnowa.jobs.queue.figures import QueueFigures, queue_figures
from osnowa.jobs.queue.listing import JobFilter
from osnowa.jobs.submitting.authors import Submitter


def page_of_jobs(
    project: Project, wanted: JobFilter, offset: int, limit: int, *, newest_first: bool = False
) -> tuple[list[JobEntry], int]:
    """With the number of all that are wanted."""
    with project._database.snapshot() as connection:
        total = listing.count_jobs(connection, wanted)
        if not newest_first:
            return listing.list_jobs(connection, wanted, range(offset, offset + limit)), total
        from_the_end = range(max(total - offset - limit, 0), max(total - offset, 0))
        return listing.list_jobs(connection, wanted, from_the_end)[::-1], total


def job(project: Project, job_id: int) -> JobDetail:
    """As `Queue.job`, but it leaves the sweeping to the workers, and so never waits for a lock."""
    with project._database.reading() as connection:
        return listing.describe_job(connection, job_id)


def cancel(project: Project, job_id: int, user: User) -> None:
    _require_own(project, job_id, user)
    project.queue.cancel([job_id])


def retry(project: Project, job_id: int, submitter: Submitter) -> list[int]:
    """Returns it, with those that had failed because of it."""
    _require_own(project, job_id, submitter.user)
    with project._database.writing() as connection:
        submitter.take_turn(connection)
        revived = changes.retry(connection, job_id)
        submitter.require_room(connection, 0)
    return project.queue._announce(revived)


def announce(project: Project, job_ids: list[int]) -> None:
    project.queue._announce(job_ids)


def workers(project: Project) -> list[WorkerEntry]:
    with project._database.reading() as connection:
        return presence.list_workers(connection)


def figures(project: Project) -> QueueFigures:
    with project._database.reading() as connection:
        return queue_figures(connection)


def _require_own(project: Project, job_id: int, user: User) -> None:
    if not user.may_change(job(project, job_id)["author"]):
        raise ForbiddenError(f"job {job_id} is not yours; ask its author, or a publisher")
