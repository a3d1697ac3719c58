"""Which networks hang on a result that is no longer the one in force, and readjusting them."""

from dataclasses import asdict
from typing import Any

from osnowa.jobs import listing, planning, queue
from osnowa.jobs.options import JobOptions
from osnowa.jobs.parents import ResultParent
from osnowa.jobs.submission import pin_register, register_in
from osnowa.models import references, registers
from osnowa.models.database import Database, lock
from osnowa.models.references import ResultHead


class Hierarchy:
    """Each network's latest result, what it is connected to, and each network's result in force."""

    def __init__(self, database: Database, register_name: str | None = None) -> None:
        self._database = database
        with database.reading() as connection:
            by_id = {head.id: head for head in references.all_results(connection)}
            self.latest = {head.name: head for head in by_id.values()}
            self.relations = {name: references.parents_of(connection, head.id) for name, head in self.latest.items()}
            chosen = (
                [registers.require_register(connection, register_name)]
                if register_name
                else registers.list_registers(connection)
            )
            entries = [
                entry for register in chosen for entry in registers.list_publications(connection, register).values()
            ]
        published = sorted((entry for entry in entries if entry["result_id"]), key=lambda entry: entry["id"])
        self.in_force = {entry["network"]: by_id[entry["result_id"]] for entry in published if not entry["withdrawn"]}
        self._withdrawn = {entry["result_id"] for entry in published if entry["withdrawn"]}

    def parents(self, name: str) -> list[ResultHead]:
        return [head for head, relation in self.relations[name] if relation == references.CONNECTED_TO]

    def stale(self) -> list[dict[str, Any]]:
        found = []
        for name, head in sorted(self.latest.items()):
            for parent in self.parents(name):
                current = self.in_force.get(parent.name, parent)
                outdated = current.number > parent.number or (parent.id in self._withdrawn and current.id != parent.id)
                if outdated and not self._is_own_feed_back(head, parent, current):
                    found.append({"network": name, "result": head.ref, "parent": parent.ref, "in_force": current.ref})
                    break
        return found

    def _is_own_feed_back(self, child: ResultHead, parent: ResultHead, current: ResultHead) -> bool:
        """Such a result brings the child nothing new."""
        with self._database.reading() as connection:
            origins = {(head.id, relation) for head, relation in references.parents_of(connection, current.id)}
        return {(parent.id, references.CORRECTS), (child.id, references.FED_BACK)} <= origins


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
