"""A job's limits of time and memory. Its own process checks them between stages, and a supervisor all the time."""

from typing import Protocol

from osnowa.jobs.queue.options import MEBIBYTE
from osnowa.jobs.queue.processes import memory_in_use


class Limited(Protocol):
    @property
    def time_limit(self) -> float | None:
        """Seconds."""

    @property
    def memory_limit(self) -> float | None:
        """Bytes."""


def broken_limit(job: Limited, seconds: float, pid: int) -> str | None:
    """Why a job that has run so long in that process must stop, or None if it may go on."""
    if job.time_limit and seconds > job.time_limit:
        return f"stopped at its time limit of {job.time_limit:g} s; submit it with a higher --time-limit"
    if job.memory_limit and memory_in_use(pid) > job.memory_limit:
        mebibytes = job.memory_limit / MEBIBYTE
        return f"stopped at its memory limit of {mebibytes:g} MiB; submit it with a higher --memory-limit-mb"
    return None
