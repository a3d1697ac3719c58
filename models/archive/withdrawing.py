"""Taking an entry back. Nothing is deleted: a new entry restores what was in force before."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from sqlalchemy import Connection

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.provenance import Action
from osnowa.geodesy.arrays import texts
from osnowa.models import references
from osnowa.models.archive import appending, versions
from osnowa.models.archive.appending import Outcome, Signature
from osnowa.models.archive.fates import Fates, load_fates
from osnowa.models.archive.lives import lives_of, standing_version
from osnowa.models.archive.registers import Publication, Register, list_publications, require_register
from osnowa.models.archive.versions import NO_OWNER, NO_SOURCE


def withdraw(connection: Connection, register_name: str, what: str | int | None, signature: Signature) -> Outcome:
    """`what` is a result's reference, an entry's number, or None for all that was published last."""
    appending.lock_register(connection, register_name)
    register = require_register(connection, register_name)
    entries = list_publications(connection, register)
    standing = {entry.id: entry for entry in entries.values() if entry.stands}
    targets = _targets(connection, list(standing.values()), what)
    _require_withdrawable(targets, what, register)

    fates = Fates(load_fates(connection, register, entries))
    count = 0
    for target in reversed(targets):
        del standing[target.id]
        number = appending.record_entry(connection, register, Action.WITHDRAW, signature, withdraws_id=target.id)
        count += _restore(connection, register, number, target, standing, fates)
    findings = _left_behind(connection, register, targets, standing, fates)
    return Outcome(register, number, targets[0].result, count, findings, tuple(target.id for target in targets))


def _left_behind(
    connection: Connection,
    register: Register,
    targets: list[Publication],
    standing: Mapping[int, Publication],
    fates: Fates,
) -> tuple[Finding, ...]:
    """A point that goes back to its former owner has missed whatever that has published since it lost the point."""
    latest = {entry.network: entry for entry in standing.values() if entry.network}
    withdrawn = {target.id for target in targets}
    missed: dict[str, list[str]] = {}
    for fate in fates.losses:
        entry = latest.get(fate.former_owner or "")
        if entry and fate.entry.id in withdrawn and entry.id > fate.entry.id:
            missed.setdefault(str(entry.result), []).append(fate.point)
    findings = []
    for result, points in missed.items():
        names = tuple(dict.fromkeys(points))
        text = f"These return as they were before {result}: {name_some(names)}. Publish {result} again to update them."
        findings.append(Finding(Code.OTHER_IN_FORCE, text, names))
    return tuple(findings)


def _targets(connection: Connection, standing: list[Publication], what: str | int | None) -> list[Publication]:
    if what is None:
        return [entry for entry in standing if entry.group == standing[-1].group]
    if isinstance(what, int):
        return [entry for entry in standing if entry.id == what]
    references.find_result(connection, what)
    name, number = references.split_reference(what)
    named = [entry for entry in standing if entry.network == name and number in (None, entry.result_number)]
    # A bare name means the network's result in force, which need not be its latest.
    return [entry for entry in named if entry.result_id == named[-1].result_id]


def _require_withdrawable(targets: list[Publication], what: str | int | None, register: Register) -> None:
    if not targets:
        subject = "nothing is" if what is None else f"{what} is not"
        raise InputError(
            f"{subject} published in the register {register.name}, so there is nothing to withdraw; "
            "see 'osnowa publications'"
        )
    if targets[0].action is Action.RENAME:
        raise InputError(
            f"publication {targets[0].id} renamed a point, and cannot be withdrawn; rename it back, or name the result "
            "to withdraw"
        )


def _restore(
    connection: Connection,
    register: Register,
    number: int,
    target: Publication,
    standing: Mapping[int, Publication],
    fates: Fates,
) -> int:
    """Where `target` still decides, go back to the newest source that is `standing`, or to nothing."""
    names = [fates.present_name(name, target.id) for name in versions.points_changed_by(connection, target.id)]
    current = versions.current_states(connection, register, texts(names))
    lives = lives_of(partial(versions.versions_of, connection, register), names, fates, number)
    restored = versions.blank_states(current["point"])
    changes = {}
    for component in Component:
        earlier = [standing_version(lives[name], component, standing) for name in names]
        for column in component.kept_columns:
            restored[column] = np.array([getattr(version, column, None) for version in earlier], dtype=float)
        sources = np.array([version.publication_id if version else NO_SOURCE for version in earlier], dtype=np.int64)
        owners = [version and version.owner_id(component) for version in earlier]
        restored[component.source_column] = sources
        restored[component.owner_column] = np.array([owner or NO_OWNER for owner in owners], dtype=np.int64)
        changes[component] = current[component.source_column] != sources
    return appending.append_versions(connection, register, number, current, restored, changes)
