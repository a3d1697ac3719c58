"""Listings of the queue."""

from collections.abc import Sequence

from osnowa.core.states import JobState
from osnowa.formats.documents.jobs import AttemptEntry, JobDetail, JobEntry, WorkerEntry
from osnowa.formats.pages.layout import Column, Listing, Page, moment, named

ERROR_WIDTH = 100  # characters of an error that a table shows; the JSON document has all of it

# The id is in the title, the attempts have their own table, and the arguments are for programs.
_NOT_FACTS = ("id", "history", "arguments")


def jobs_listing(jobs: Sequence[JobEntry]) -> Listing:
    columns = [
        Column("job", "id", 0),
        *named("kind", "network", "author", "state", "stage"),
        Column("attempts", "attempts", 0),
        *named("result"),
        moment("submitted", "submitted_at"),
        Column("error", _first_line_of_error),
    ]
    return Listing("Jobs", columns, jobs, flagged=_has_failed)


def workers_listing(workers: Sequence[WorkerEntry]) -> Listing:
    columns = [
        *named("worker"),
        Column("processes", "processes", 0),
        moment("seen", "seen_at"),
        *named("alive", "trouble"),
    ]
    return Listing("Workers", columns, workers, flagged=lambda worker: worker["trouble"] or not worker["alive"])


def job_page(job: JobDetail) -> Page:
    facts = [
        (key.replace("_", " "), str(value)) for key, value in job.items() if value is not None and key not in _NOT_FACTS
    ]
    return Page(f"Job {job['id']}", facts=facts, listings=[_attempts_listing(job["history"])])


def _attempts_listing(attempts: Sequence[AttemptEntry]) -> Listing:
    columns = [
        *named("number", "worker"),
        moment("started", "started_at"),
        moment("ended", "finished_at"),
        *named("outcome"),
        Column("error", _last_line_of_error),
    ]
    return Listing("Attempts", columns, attempts)


def _has_failed(job: JobEntry) -> bool:
    return job["state"] == JobState.FAILED


def _first_line_of_error(job: JobEntry) -> str | None:
    error = job["error"]
    return error and error.splitlines()[0][:ERROR_WIDTH]


def _last_line_of_error(attempt: AttemptEntry) -> str | None:
    """It may be a traceback, which ends with its cause."""
    error = attempt["error"]
    return error and error.strip().splitlines()[-1][:ERROR_WIDTH]
