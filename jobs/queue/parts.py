"""A job that is done in parts.

The *whole* is the job that users know. Its parts are ordinary jobs, and it waits for every one of them. A part that
decides what comes next adds more in the transaction that ends it, so the whole is never ready too soon.
"""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, insert, select

from osnowa.jobs.queue import changes
from osnowa.jobs.queue.conditions import lock_whole
from osnowa.jobs.queue.options import JobOptions
from osnowa.models.tables.jobs import job_parts, jobs, prerequisites


class Parts:
    """Adds parts to a whole within one transaction. They share its batch, priority and limits."""

    def __init__(self, connection: Connection, whole_id: int, added_by: int | None = None) -> None:
        """Each new part waits for the job that it is `added_by`, whose worker so announces it on ending."""
        lock_whole(connection, whole_id)
        whole = connection.execute(select(jobs).where(jobs.c.id == whole_id)).one()
        self._connection = connection
        self._whole_id = whole_id
        self._always_after = [] if added_by is None else [added_by]
        self._batch_id = whole.batch_id
        self._options = JobOptions(
            priority=whole.priority,
            time_limit=whole.time_limit,
            memory_limit=whole.memory_limit,
            attempts=whole.allowed_attempts,
        )

    def add(
        self,
        kind: str,
        phase: str,
        arguments: Mapping[str, object],
        *,
        after: Sequence[int] = (),
        network_id: int | None = None,
    ) -> int:
        """Returns its id. Progress is counted among the parts of one `phase`, and told in those words."""
        job = changes.NewJob(
            kind, {**arguments, "whole": self._whole_id}, network_id, prerequisites=[*after, *self._always_after]
        )
        job_id = changes.enqueue(self._connection, job, self._options, self._batch_id)
        self._connection.execute(insert(job_parts), {"job_id": job_id, "whole_id": self._whole_id, "phase": phase})
        self._connection.execute(insert(prerequisites), {"job_id": self._whole_id, "prerequisite_id": job_id})
        return job_id
