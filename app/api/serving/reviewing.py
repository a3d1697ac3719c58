"""Publishing what was reviewed."""

from osnowa.api.project import Project
from osnowa.core.errors import InputError
from osnowa.formats.documents.archive import OutcomeDocument
from osnowa.formats.documents.server import NetworkStateEntry
from osnowa.models import references
from osnowa.models.archive import appending, publishing, registers
from osnowa.models.archive.appending import Signature
from osnowa.models.archive.publishing import Overrides
from osnowa.surveys import reviewing
from osnowa.surveys.outcomes import outcome_document

__all__ = ["Overrides", "Signature", "network_states", "possible_parents", "publish"]


def network_states(project: Project) -> list[NetworkStateEntry]:
    return reviewing.network_states(project._database)


def possible_parents(project: Project) -> tuple[list[str], list[str]]:
    """As NAME@N, by name: the results in force, and the networks' latest results that are not."""
    with project._database.reading() as connection:
        standing = [
            entry
            for register in registers.list_registers(connection)
            for entry in registers.list_publications(connection, register).values()
            if entry.stands and entry.result
        ]
        latest = references.latest_references(connection)
    in_force = {entry.network: str(entry.result) for entry in sorted(standing, key=lambda entry: entry.id)}
    return sorted(in_force.values()), sorted(set(latest) - set(in_force.values()))


def publish(
    project: Project, register: str, reference: str, signature: Signature, overrides: Overrides, seen: int | None
) -> OutcomeDocument:
    """As `Register.publish`. With the `seen` of a preview, it is refused if that may no longer be what happens."""
    with project._database.writing() as connection:
        head = references.find_result(connection, reference)
        if seen is not None:
            appending.lock_register(connection, register)
            newest = registers.newest_entry(connection, register)
            if seen != (newest.id if newest else 0):
                raise InputError(f"the register {register} has changed since you looked; see what would change now")
        return outcome_document(publishing.publish(connection, register, head, signature, overrides))
