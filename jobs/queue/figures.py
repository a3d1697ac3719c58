"""The state of the queue in a few numbers, for monitoring."""

from dataclasses import dataclass

from sqlalchemy import Connection, func, select

from osnowa.core.states import JobState
from osnowa.jobs.queue import presence
from osnowa.jobs.queue.conditions import IS_READY
from osnowa.models.storage.database import now
from osnowa.models.tables.jobs import jobs


@dataclass(frozen=True)
class QueueFigures:
    jobs: dict[JobState, int]
    longest_wait: float  # seconds since the oldest job that could run was submitted
    workers: int  # that are alive, and can take a job
    troubled_workers: int  # that are alive, and cannot
    processes: int  # of the former


def queue_figures(connection: Connection) -> QueueFigures:
    by_state = select(jobs.c.state, func.count().label("jobs")).group_by(jobs.c.state)
    counts = {row.state: row.jobs for row in connection.execute(by_state)}
    oldest = connection.scalar(select(func.min(jobs.c.submitted_at)).where(IS_READY))
    alive = [worker for worker in presence.list_workers(connection) if worker["alive"]]
    able = [worker for worker in alive if worker["trouble"] is None]
    return QueueFigures(
        jobs={state: counts.get(state, 0) for state in JobState},
        longest_wait=(now(connection) - oldest).total_seconds() if oldest else 0.0,
        workers=len(able),
        troubled_workers=len(alive) - len(able),
        processes=sum(worker["processes"] for worker in able),
    )
