"""Retiring a mark, and giving a point a new name."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.provenance import Action, Change
from osnowa.geodesy.arrays import texts
from osnowa.geodesy.network.tables import Table
from osnowa.models.archive import appending, versions
from osnowa.models.archive.appending import Changes, Outcome, Signature
from osnowa.models.archive.fates import Fates, NewFate, load_fates, record_fates
from osnowa.models.archive.registers import Register, list_publications, require_register
from osnowa.models.archive.versions import NO_OWNER, NO_SOURCE
from osnowa.models.networks import LONGEST_NAME


def retire(connection: Connection, register_name: str, names: Sequence[str], signature: Signature) -> Outcome:
    """Take the points out of force. Raises InputError if one is not in force, or no reason is given."""
    if not (signature.reason or "").strip():
        raise InputError("say with --reason why the marks are retired")
    register = _locked(connection, register_name)
    current = _in_force(connection, register, list(dict.fromkeys(names)))
    number = appending.record_entry(connection, register, Action.RETIRE, signature)
    count = appending.append_versions(connection, register, number, current, _nothing(current), _components(current))
    record_fates(connection, number, _fates(current, Change.RETIRED))
    return Outcome(register, number, None, count)


def rename(connection: Connection, register_name: str, old: str, new: str, signature: Signature) -> Outcome:
    """The point goes on under the new name, with its values, owners and version numbers."""
    register = _locked(connection, register_name)
    current = _in_force(connection, register, [old])
    last_version = _require_free(connection, register, old, new)
    number = appending.record_entry(connection, register, Action.RENAME, signature)
    appending.append_versions(connection, register, number, current, _nothing(current), _components(current))

    renamed = current | {"point": texts([new]), "version": np.maximum(current["version"], last_version) + 1}
    appending.insert_versions(connection, register, number, renamed)
    record_fates(connection, number, [fate._replace(former_name=old) for fate in _fates(renamed, Change.RENAMED)])
    return Outcome(register, number, None, 1)


def _locked(connection: Connection, register_name: str) -> Register:
    appending.lock_register(connection, register_name)
    return require_register(connection, register_name)


def _in_force(connection: Connection, register: Register, names: list[str]) -> Table:
    if not names:
        raise InputError("name at least one point")
    current = versions.current_states(connection, register, texts(names))
    absent = tuple(current["point"][~versions.in_force(current)].tolist())
    if absent:
        text = f"not in force in the register {register.name}: {name_some(absent)}; see 'osnowa coordinates'"
        raise InputError(Finding(Code.UNKNOWN_POINT, text, absent))
    return current


def _require_free(connection: Connection, register: Register, old: str, name: str) -> int:
    """The last version number that the name had. It is free if no point but this one ever had it.

    Old surveys keep their spelling, so with another point's former name they would have one name for two marks.
    """
    if not name or name != name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"a point needs a printable name of up to {LONGEST_NAME} characters, with no spaces around it")
    earlier = versions.versions_of(connection, register, [name]).get(name)
    if not earlier:
        return 0
    last = earlier[-1]
    entries = list_publications(connection, register)
    is_empty = all(last.source(component) is None for component in Component)
    fates = Fates(load_fates(connection, register, entries))
    if is_empty and fates.present_name(name, last.publication_id - 1) == old:
        return last.version
    text = f"the register {register.name} has, or had, another point {name}; choose another name"
    raise InputError(Finding(Code.BAD_POINT, text, (name,)))


def _components(states: Table) -> Changes:
    return {component: states[component.source_column] != NO_SOURCE for component in Component}


def _nothing(states: Table) -> Table:
    return versions.blank_states(states["point"])


def _fates(states: Table, change: Change) -> list[NewFate]:
    return [
        NewFate(name, component, change, None if owner == NO_OWNER else owner)
        for component, has in _components(states).items()
        for name, owner in zip(states["point"][has].tolist(), states[component.owner_column][has].tolist(), strict=True)
    ]
