"""The states of a job, and the ways in which one attempt at it can end. The values are stored and printed."""

from enum import StrEnum


class JobState(StrEnum):
    """Where a job is in its life."""

    QUEUED = "queued"
    """It waits for a worker, or for the job that it depends on."""
    RUNNING = "running"
    """An attempt holds its lease."""
    SUCCEEDED = "succeeded"
    """Its result is stored."""
    FAILED = "failed"
    """It has stored nothing, and its error says why. It can be retried."""
    CANCELLED = "cancelled"
    """A user stopped it, and it has stored nothing. It can be retried."""


PENDING = (JobState.QUEUED, JobState.RUNNING)
"""The states of a job that has not ended."""

UNSUCCESSFUL = (JobState.FAILED, JobState.CANCELLED)
"""The states of a job that has ended with no result."""


class AttemptOutcome(StrEnum):
    """How one run of a job ended."""

    SUCCEEDED = "succeeded"
    """It stored the job's result."""
    FAILED = "failed"
    """It met an error that another run would meet too, or broke a limit."""
    LOST = "lost"
    """Its process died, fell silent or lost the database. This counts towards the job's limit of attempts."""
    INTERRUPTED = "interrupted"
    """It was stopped on purpose, or what it built on had changed. This does not count towards the limit."""
    ABANDONED = "abandoned"
    """The job had been cancelled, or given to another attempt, by the time that this one ended."""
