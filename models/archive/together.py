"""Publishing the results of many networks at once, each in place of the one in force."""

from collections.abc import Mapping

from sqlalchemy import Connection

from osnowa.core.errors import InputError
from osnowa.models import references
from osnowa.models.archive import appending, publishing, registers
from osnowa.models.archive.appending import Outcome, Signature
from osnowa.models.archive.publishing import Overrides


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
    outcomes = []
    replaced = set()
    for register in registers.list_registers(connection):
        if register_name not in (None, register.name):
            continue
        appending.lock_register(connection, register.name)
        entries = registers.list_publications(connection, register).values()
        in_force = set({entry.network: entry.result_id for entry in entries if entry.stands}.values())
        first = None
        for old, new in successors.items():
            if old in in_force:
                head = references.get_result(connection, new)
                outcomes.append(publishing.publish(connection, register.name, head, signature, overrides, first))
                first = first or outcomes[-1].publication
                replaced.add(old)
    if gone := [references.get_result(connection, old).ref for old in successors if old not in replaced]:
        raise InputError(f"{', '.join(gone)} went out of force meanwhile; start again")
    return outcomes
