"""Publishing the results of many networks at once, each in place of the one in force."""

from collections.abc import Mapping

from sqlalchemy import Connection

from osnowa.core.errors import InputError
from osnowa.models import references
from osnowa.models.archive import appending, publishing, registers
from osnowa.models.archive.appending import Outcome, Signature
from osnowa.models.archive.publishing import Overrides
from osnowa.models.archive.registers import Register


def publish_together(
    connection: Connection,
    register_name: str | None,
    successors: Mapping[int, int],
    signature: Signature,
    overrides: Overrides,
) -> list[Outcome]:
    """`successors` gives, parents first, the new result for each one in force: in that register, or in every one.

    Raises InputError if any is refused, or if one that was to be replaced is no longer in force.
    """
    chosen = [register for register in registers.list_registers(connection) if register_name in (None, register.name)]
    in_force = {register.name: _results_in_force(connection, register) for register in chosen}
    anywhere = set().union(*in_force.values())
    if gone := [references.get_result(connection, old).ref for old in successors if old not in anywhere]:
        raise InputError(f"{', '.join(gone)} went out of force meanwhile; start again")

    outcomes = []
    for name, results in in_force.items():
        first = None
        for old, new in successors.items():
            if old not in results or _belongs_elsewhere(connection, old, new, results, anywhere):
                continue
            head = references.get_result(connection, new)
            outcomes.append(publishing.publish(connection, name, head, signature, overrides, first))
            first = first or outcomes[-1].publication
            results.remove(old)
            results.add(new)
            anywhere.add(new)
    return outcomes


def _results_in_force(connection: Connection, register: Register) -> set[int]:
    """The register stays locked."""
    appending.lock_register(connection, register.name)
    entries = registers.list_publications(connection, register).values()
    by_network = {entry.network: entry.result_id for entry in entries if entry.stands and entry.result_id}
    return set(by_network.values())


def _belongs_elsewhere(connection: Connection, old: int, new: int, here: set[int], anywhere: set[int]) -> bool:
    """Whether the old result's parent is still in force here, and the new one follows another register's."""
    standing = {parent.name for parent in references.connected_parents(connection, old) if parent.id in here}
    parents = references.connected_parents(connection, new)
    return any(parent.name in standing and parent.id in anywhere and parent.id not in here for parent in parents)
