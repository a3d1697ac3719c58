"""Which networks hang on a result that is no longer the one in force, and readjusting them."""

from osnowa.core.provenance import Relation
from osnowa.formats.documents.archive import StaleEntry
from osnowa.models import references
from osnowa.models.archive import registers
from osnowa.models.references import ResultHead
from osnowa.models.storage.database import Database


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
        entries.sort(key=lambda entry: entry.id)
        standing = [by_id[entry.result_id] for entry in entries if entry.result_id and not entry.withdrawn]
        self.in_force = {head.name: head for head in standing}
        self._withdrawn = {entry.result_id for entry in entries if entry.withdrawn}

    def parents(self, name: str) -> list[ResultHead]:
        return [head for head, relation in self.relations[name] if relation == Relation.CONNECTED_TO]

    def stale(self) -> list[StaleEntry]:
        found: list[StaleEntry] = []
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
        return {(parent.id, Relation.CORRECTS), (child.id, Relation.FED_BACK)} <= origins
