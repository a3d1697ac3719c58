"""Queueing the stale networks again."""

from dataclasses import asdict
from typing import Any

from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.submitting.submission import pin_register, register_in
from osnowa.models.storage.database import Database, lock
from osnowa.surveys import planning
from osnowa.surveys.parents import ResultParent
from osnowa.surveys.staleness import Hierarchy


def refresh(database: Database, register_name: str | None, job_options: JobOptions) -> list[int]:
    """Queue the stale networks and all below them, each with its own options, parents first."""
    hierarchy = Hierarchy(database, register_name)
    stale = {entry["network"] for entry in hierarchy.stale()}
    asked = {name: head.options["connect_to"] or "" for name, head in hierarchy.latest.items()}
    # A network tied to a register can only follow once its parent's new result is published.
    above = {name: hierarchy.parents(name)[0].name for name in asked if asked[name] and not register_in(asked[name])}

    def chain(name: str) -> list[str]:
        names = [name]
        while names[-1] in above and above[names[-1]] not in names:
            names.append(above[names[-1]])
        return names

    affected = sorted(
        (name for name in asked if stale.intersection(chain(name))), key=lambda name: (len(chain(name)), name)
    )
    lower = {name: planning.fed_back_parts(ResultParent(database, hierarchy.latest[name])) for name in affected}
    queued: list[int] = []
    with database.writing() as connection:
        lock(connection, "refresh")
        batch_id = queue.open_batch(connection, "refresh") if affected else None
        job_of: dict[str | None, int] = {}
        for name in affected:
            head = hierarchy.latest[name]
            if awaited := listing.awaited_job(connection, name):
                job_of[name] = awaited
                continue
            arguments: dict[str, Any] = {"options": head.options, "lower": [asdict(part) for part in lower[name]]}
            depends_on = job_of.get(above.get(name))
            if register := register_in(asked[name]):
                arguments |= pin_register(connection, register)
            elif depends_on is None:
                arguments["parent"] = hierarchy.in_force[above[name]].id
            job = queue.NewJob("adjust", arguments, head.network_id, head.revision_id, depends_on)
            job_of[name] = queue.enqueue(connection, job, job_options, batch_id)
            queued.append(job_of[name])
    return queued
