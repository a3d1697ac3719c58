"""Queueing the stale networks again."""

from typing import NamedTuple

from osnowa.core.findings import Finding
from osnowa.jobs.queue import changes, listing
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.submitting import pins
from osnowa.jobs.submitting.pins import Pin
from osnowa.models.storage.database import Database, lock
from osnowa.surveys.planning.refresh_order import order_refresh
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce


class Queued(NamedTuple):
    jobs: dict[int, int]  # parents first: the result that each refreshes
    findings: list[Finding]


def queue_refresh(
    database: Database, register_name: str | None, job_options: JobOptions, *, to_publish: bool
) -> Queued:
    """Queue the stale networks and all below them, each with its own survey and options.

    Unless they are `to_publish`, a network that has a pending job gets no other, and those below it wait for that.
    """
    catalog = Catalog(database)
    in_force = InForce(catalog, only=register_name)
    steps, findings = order_refresh(catalog, in_force, to_publish=to_publish)
    heads = [catalog.head(step.basis.id) for step in steps]
    queued = {}
    job_of: dict[str, int] = {}
    with database.writing() as connection:
        lock(connection, "refresh")
        batch_id = changes.open_batch(connection, "refresh") if steps else None
        for step, head in zip(steps, heads, strict=True):
            if not to_publish and (pending := listing.awaited_job(connection, head.name)):
                job_of[head.name] = pending
                continue
            parents: list[Pin] = [
                {"job": job_of[each]} if isinstance(each, str) else {"result": each} for each in step.parents
            ]
            arguments = {**pins.as_arguments(parents, in_force.seen), "options": head.options, "refreshes": head.id}
            job = changes.NewJob("adjust", arguments, head.network_id, head.revision_id, pins.awaited(parents))
            job_of[head.name] = changes.enqueue(connection, job, job_options, batch_id)
            queued[job_of[head.name]] = head.id
    return Queued(queued, findings)
