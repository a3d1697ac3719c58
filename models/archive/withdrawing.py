"""Taking a publication back. Nothing is deleted: a new entry restores what was in force before."""

from collections.abc import Container

import numpy as np
from sqlalchemy import Connection

from osnowa.core.errors import InputError
from osnowa.core.provenance import Action
from osnowa.geodesy.arrays import texts
from osnowa.geodesy.network.tables import Table
from osnowa.models import references
from osnowa.models.archive import appending, versions
from osnowa.models.archive.appending import Outcome, Signature
from osnowa.models.archive.components import NO_SOURCE, Component
from osnowa.models.archive.registers import Publication, Register, list_publications, require_register


def withdraw(connection: Connection, register_name: str, what: str | int | None, signature: Signature) -> Outcome:
    """`what` is a result's reference, a publication's number, or None for the latest publication."""
    appending.lock_register(connection, register_name)
    register = require_register(connection, register_name)
    entries = list_publications(connection, register).values()
    standing = {entry.id: entry for entry in entries if entry.action is not Action.WITHDRAW and not entry.withdrawn}
    targets = _targets(connection, list(standing.values()), what)
    if not targets:
        subject = "nothing is" if what is None else f"{what} is not"
        raise InputError(
            f"{subject} published in the register {register.name}, so there is nothing to withdraw; "
            "see 'osnowa publications'"
        )
    count = 0
    for target in reversed(targets):
        del standing[target.id]
        number = appending.record_entry(connection, register, Action.WITHDRAW, signature, withdraws_id=target.id)
        count += _restore(connection, register, number, target.id, standing)
    return Outcome(register, number, targets[0].result, count)


def _targets(connection: Connection, standing: list[Publication], what: str | int | None) -> list[Publication]:
    if what is None:
        return standing[-1:]
    if isinstance(what, int):
        return [entry for entry in standing if entry.id == what]
    references.find_result(connection, what)
    name, number = references.split_reference(what)
    named = [entry for entry in standing if entry.network == name and number in (None, entry.result_number)]
    # A bare name means the network's result in force, which need not be its latest.
    return [entry for entry in named if entry.result_id == named[-1].result_id]


def _restore(connection: Connection, register: Register, number: int, target: int, standing: Container[int]) -> int:
    """Where `target` is still the source, go back to the newest source that is `standing`, or to nothing."""
    names = versions.points_changed_by(connection, target)
    current = versions.current_states(connection, register, texts(names))
    history = versions.versions_of(connection, register, names)
    restored: Table = {}
    for component in Component:
        earlier = [versions.standing_version(history[name], component, standing) for name in names]
        for column in component.value_columns:
            restored[column] = np.array([getattr(version, column, None) for version in earlier], dtype=float)
        sources = [version.publication_id if version else NO_SOURCE for version in earlier]
        restored[component.source_column] = np.array(sources, dtype=np.int64)
    changes = {component: current[component.source_column] == target for component in Component}
    return appending.append_versions(connection, register, number, current, restored, changes)
