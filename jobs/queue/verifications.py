"""The jobs that verify results, and what they found. They are housekeeping: only who asked waits for them."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, insert, select

from osnowa.jobs.queue import changes
from osnowa.jobs.queue.conditions import IS_PENDING, VERIFY
from osnowa.jobs.queue.options import JobOptions
from osnowa.models.storage.bulk import in_batches
from osnowa.models.tables.jobs import jobs, verifications

PRIORITY = -1  # below the default, so that thousands of them hold up no surveyor


def enqueue(connection: Connection, result_ids: Sequence[int]) -> list[int]:
    """A job for each result. They form no batch, since a bare `wait` reports the latest one."""
    options = JobOptions(priority=PRIORITY)
    return [changes.enqueue(connection, changes.NewJob(VERIFY, {"result": each}), options) for each in result_ids]


def store(connection: Connection, job_id: int, examination: Mapping[str, object]) -> None:
    connection.execute(insert(verifications).values(job_id=job_id, examination=examination))


def load(connection: Connection, job_ids: Sequence[int]) -> dict[int, Any]:
    """What those of the jobs that have succeeded found."""
    found: dict[int, Any] = {}
    for some in in_batches(job_ids):
        rows = connection.execute(select(verifications).where(verifications.c.job_id.in_(some)))
        found |= {row.job_id: row.examination for row in rows}
    return found


def cancel_pending(connection: Connection, job_ids: Sequence[int]) -> None:
    for some in in_batches(job_ids):
        pending = select(jobs.c.id).where(jobs.c.id.in_(some), IS_PENDING).with_for_update(key_share=True)
        for job_id in connection.scalars(pending).all():
            changes.cancel(connection, job_id)
