"""The documents of the queue."""

from typing import Any

from typing_extensions import TypedDict

from osnowa.core.quantities import Bytes, Moment, Seconds
from osnowa.core.states import AttemptOutcome, JobState


class JobEntry(TypedDict):
    """A job, as `jobs` and `wait` list it."""

    id: int
    kind: str
    """adjust, feed-back, or the name of an analysis."""
    state: JobState
    attempts: int
    """How often it has been started."""
    stage: str | None
    """What it is doing, while it runs."""
    error: str | None
    """Why it failed."""
    priority: int
    """Higher runs first."""
    depends_on: int | None
    """The job that must succeed before this one can run."""
    batch: int | None
    submitted_at: Moment
    finished_at: Moment | None
    network: str | None
    """The network that it reads, or gives a result."""
    result: str | None
    """Once it has succeeded: NAME@N for an adjustment, and job:ID for an analysis."""
    author: str | None
    """Who asked for it through the server."""


class AttemptEntry(TypedDict):
    """One run of a job."""

    number: int
    """Counted from 1."""
    worker: str
    """HOST:PID of the process that ran it."""
    pid: int
    started_at: Moment
    finished_at: Moment | None
    outcome: AttemptOutcome | None
    """Null until it has ended."""
    error: str | None
    """Why it did not succeed; after an internal error, the traceback."""


class JobDetail(JobEntry):
    """One job with its attempts, as `jobs JOB` shows it."""

    arguments: dict[str, Any]
    """What was fixed at submission. The keys depend on the job's kind, and may change between versions."""
    time_limit_s: Seconds | None
    memory_limit_bytes: Bytes | None
    worker: str | None
    """Of the latest attempt."""
    started_at: Moment | None
    """Of the latest attempt."""
    history: list[AttemptEntry]
    """The oldest first."""


class BatchDocument(TypedDict):
    """What `submit` queued, and what it refused."""

    batch: int
    jobs: list[int]
    """The ids of the jobs that were queued."""
    errors: list[str]
    """A message for each source that was refused."""


class JobIds(TypedDict):
    """The jobs that `cancel` stopped, or that `retry` or `refresh` queued."""

    jobs: list[int]


class WorkerEntry(TypedDict):
    """A worker, as it last reported."""

    worker: str
    """HOST:PID."""
    processes: int
    seen_at: Moment
    alive: bool
    trouble: str | None
    """Why it cannot take a job."""
