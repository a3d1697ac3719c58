"""Putting the results of a readjustment in force."""

from collections.abc import Mapping

from sqlalchemy import Connection

from osnowa.core.errors import InputError
from osnowa.models.archive.appending import Outcome, Signature, lock_register
from osnowa.models.archive.publishing import Overrides
from osnowa.models.archive.registers import last_publications
from osnowa.models.archive.together import publish_together
from osnowa.surveys.readjusting.plan import Readjustment


def publish_readjustment(
    connection: Connection, plan: Readjustment, new: Mapping[str, int], signature: Signature, overrides: Overrides
) -> list[Outcome]:
    """`new` has each network's result. Raises InputError if one is refused, or the register has changed meanwhile."""
    lock_register(connection, plan.register)
    if last_publications(connection)[plan.register] != plan.seen[plan.register]:
        raise InputError(f"the register {plan.register} has changed since this readjustment began; run it again")
    successors = {plan.parts[network].result: new[network] for network in plan.networks}
    return publish_together(connection, plan.register, successors, signature, overrides)
