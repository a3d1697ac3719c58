"""Putting a table of existing coordinates in force."""

import numpy as np
from sqlalchemy import Connection

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.provenance import Action, Change
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.coordinate_list import CoordinateList
from osnowa.geodesy.network.joint_covariance import JointCovariance
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.common_frame import Party
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models.archive import appending, imported_covariances
from osnowa.models.archive.appending import Changes, Outcome, Signature
from osnowa.models.archive.far_points import check_far_points
from osnowa.models.archive.fates import NewFate, record_fates
from osnowa.models.archive.registers import Register
from osnowa.models.archive.versions import NO_OWNER, current_states

UNCHANGED = 1e-9  # metres: the rounding of a double at national coordinates
UNCHANGED_COVARIANCE = 1e-8  # of the largest variance: what the numerical Jacobian of a map may differ by


def import_list(
    connection: Connection, register_name: str, listed: CoordinateList, signature: Signature, *, accept_far_points: bool
) -> Outcome:
    """Only what differs from the coordinates in force gets a new version; with a joint covariance, all or nothing."""
    sheet = Sheet(listed.frame.axes, listed.crs)
    entry = Party(listed.file.name, sheet, listed.footing)
    register = appending.open_register(connection, register_name, entry)
    _require_as_stated(entry, register)
    new = appending.in_register(register, sheet, listed.coordinates, _own_covariances(listed), listed.geoid_heights)
    current = current_states(connection, register, listed.ids)
    covariance = listed.covariance and listed.covariance.converted(listed.coordinates, register.sheet)
    changes = _changes(connection, new, current, covariance)
    if not any(changed.any() for changed in changes.values()):
        finding = Finding(Code.NOTHING_CHANGED, "These coordinates are already in force, so nothing changes.")
        return Outcome(register, None, None, 0, (*listed.findings, finding))
    overruled = check_far_points(new, current, changes, accepted=accept_far_points)
    columns = {"file_name": listed.file.name, "file_checksum": listed.file.checksum, "overrides": overruled}
    number = appending.record_entry(connection, register, Action.IMPORT, signature, **columns)
    if covariance:
        imported_covariances.store_covariance(connection, number, covariance)
    owners = {component.owner_column: np.full(len(listed.ids), NO_OWNER) for component in Component}
    count = appending.append_versions(connection, register, number, current, new | owners, changes)
    taken = _taken_over(current, changes)
    record_fates(connection, number, taken)
    return Outcome(register, number, None, count, (*listed.findings, *_warnings(taken)))


def _require_as_stated(listed: Party, register: Register) -> None:
    """No tie point tests an import, so a file on the ellipsoid must state as much as the register does."""
    if listed.footing is None:
        return
    frame = register.party.frame
    if frame and listed.frame is None:
        text = f"{listed.name} names no reference frame, while the register is in {frame.name}; give its --frame"
        raise InputError(Finding(Code.NO_TRANSFORMATION, text))
    has_geoid = listed.footing.geoid_source is not None
    if register.footing and has_geoid != (register.footing.geoid_source is not None):
        kinds = ("ellipsoidal", "orthometric")
        text = (
            f"the heights of {listed.name} are {kinds[has_geoid]}, but those of the register {register.name} are "
            f"{kinds[not has_geoid]}; {'leave out' if has_geoid else 'give'} the geoid, or use another --register"
        )
        raise InputError(Finding(Code.NO_GEOID, text))


def _own_covariances(listed: CoordinateList) -> Floats:
    if listed.covariance:
        return listed.covariance.of_each_point()
    return np.where(np.eye(3, dtype=bool), listed.sigmas[:, None] ** 2, 0.0)


def _changes(connection: Connection, new: Table, current: Table, covariance: JointCovariance | None) -> Changes:
    """A point that stayed with an earlier import would lose its correlations with the others."""
    changes = {component: _differs(new, current, component) for component in Component}
    is_changed = any(changed.any() for changed in changes.values())
    if covariance and (is_changed or not _is_in_force(connection, covariance, current)):
        return {component: np.isfinite(new[component.axes[0]]) for component in Component}
    return changes


def _is_in_force(connection: Connection, covariance: JointCovariance, current: Table) -> bool:
    """Whether all its points come from one import, which has the same covariance of them."""
    first, *others = np.unique([current[component.source_column] for component in Component]).tolist()
    if others or not imported_covariances.has_covariance(connection, first):
        return False
    stored = imported_covariances.load_covariance(connection, first)
    if not covariance.index.keys() <= stored.index.keys():
        return False
    difference = stored.among(covariance.labels) - covariance.matrix
    return bool(abs(difference).max() <= UNCHANGED_COVARIANCE * covariance.matrix.diagonal().max())


def _taken_over(current: Table, changes: Changes) -> list[NewFate]:
    taken = []
    for component, changed in changes.items():
        owners = current[component.owner_column]
        for row in np.flatnonzero(changed & (owners != NO_OWNER)):
            taken.append(NewFate(current["point"][row], component, Change.TAKEN_OVER, int(owners[row])))
    return taken


def _warnings(taken: list[NewFate]) -> list[Finding]:
    names = tuple(dict.fromkeys(fate.point for fate in taken))
    text = f"These belonged to networks, whose later publications now leave them as imported: {name_some(names)}."
    return [Finding(Code.CHANGED_OWNER, text, names)] if names else []


def _differs(new: Table, current: Table, component: Component) -> Flags:
    same = [np.isclose(new[name], current[name], 0, UNCHANGED, equal_nan=True) for name in component.value_columns]
    return np.isfinite(new[component.axes[0]]) & ~np.all(same, axis=0)
