"""The rules of publishing, importing and withdrawing."""

import getpass
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection

from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import texts_of
from osnowa.geodesy.arrays import Flags, Floats, Texts
from osnowa.geodesy.network.coordinate_list import CoordinateList
from osnowa.geodesy.network.tables import take
from osnowa.geodesy.reference.frame import Frame
from osnowa.models import references
from osnowa.models.archive import appending, registers
from osnowa.models.archive.registers import Register
from osnowa.models.references import ResultHead
from osnowa.models.results import load_points, load_ties
from osnowa.models.storage.bulk import Columns

FAR = 1.0  # metres: a new version further than this from the one in force may be another mark of the same name
SAME = 5e-5  # metres


@dataclass(frozen=True)
class Entry:
    register: str
    author: str | None
    reason: str | None
    accept_far_points: bool = False

    @property
    def signature(self) -> dict[str, Any]:
        try:
            author = self.author or os.environ.get("OSNOWA_AUTHOR") or getpass.getuser()
        except (OSError, KeyError):
            raise InputError("your user name is unknown here; give --author") from None
        return {"author": author, "reason": self.reason}


def publish(
    connection: Connection, entry: Entry, head: ResultHead, *, adopt_ties: bool, accept_failed_test: bool
) -> dict[str, Any]:
    register = appending.open_register(connection, entry.register, head.crs, head.axes)
    entries = registers.list_publications(connection, register)
    standing = [e for e in entries.values() if e["result_id"] == head.id and not e["withdrawn"]]
    ties = load_ties(connection, head.id)
    if standing and not (adopt_ties and ties and not any(e["adopts_ties"] for e in standing)):
        later = [
            e["result"]
            for e in entries.values()
            if e["network"] == head.name and e["id"] > standing[-1]["id"] and not e["withdrawn"]
        ]
        notice = f"{head.ref} is already published, so nothing changes" + (
            f"; to go back to it, withdraw {', '.join(later)}." if later else "."
        )
        return _outcome(register, standing[-1]["id"], head.ref, 0, [notice])
    if head.passed is False and not accept_failed_test:
        raise InputError(
            f"{head.ref} failed its global test (sigma ratio {head.sigma0_ratio:.3f}); correct the network, or "
            "publish it with --accept-failed-test, which is recorded"
        )
    points = load_points(connection, head.id)
    points = take(points, points["own"])
    coordinates, sigmas = (np.column_stack([points[prefix + axis] for axis in "xyz"]) for prefix in ("", "s"))
    new, current = (
        _in_register(coordinates, sigmas, Frame(head.axes), register),
        appending.current_states(connection, register, points["point"]),
    )
    own_sources = [number for number, e in entries.items() if e["network"] == head.name]
    changed, checked, warnings = {}, {}, []
    for component, (axis, *_) in appending.COMPONENTS.items():
        tied_names = {tie["id"] for tie in ties if axis in tie}
        tied = np.array([name in tied_names for name in points["point"].tolist()], dtype=bool)
        has, source = np.isfinite(new[axis]), current[f"{component}_source_id"]
        # A fixed point was taken from somewhere. What is in force from elsewhere stays, with its own accuracy.
        borrowed = (points[f"{component}_role"] == "fixed") & (source > 0) & ~np.isin(source, own_sources)
        changed[component] = has & ~borrowed & (tied if standing else ~tied | adopt_ties)
        checked[component] = has
        if (differs := borrowed & ~tied & (_distances(new, current, component) > SAME)).any():
            warnings.append(
                f"Held fixed at another {component} than the one in force, which stays: "
                f"{name_some(points['point'][differs].tolist())}."
            )
        if (absent := tied & (source < 0) & ~changed[component]).any():
            warnings.append(
                f"Tie points with no {component} in force; publish their parent: "
                f"{name_some(points['point'][absent].tolist())}."
            )
    overrides = ["failed global test"] * (head.passed is False) + _far_points(
        entry, points["point"], new, current, checked
    )
    values = entry.signature | {"result_id": head.id, "adopts_ties": adopt_ties, "overrides": overrides}
    number = appending.record_publication(connection, register, "publish", **values)
    return _outcome(
        register,
        number,
        head.ref,
        appending.append_versions(connection, register, number, current, new, changed),
        warnings,
    )


def import_list(connection: Connection, entry: Entry, listed: CoordinateList) -> dict[str, Any]:
    register = appending.open_register(connection, entry.register, listed.crs, listed.frame.axes)
    new = _in_register(listed.coordinates, listed.sigmas, listed.frame, register)
    current, changed = appending.current_states(connection, register, listed.ids), {}
    for component, names in appending.COMPONENTS.items():
        same = np.all([np.isclose(new[name], current[name], 0, 1e-9, equal_nan=True) for name in names], axis=0)
        changed[component] = np.isfinite(new[names[0]]) & ~same
    if not any(flags.any() for flags in changed.values()):
        return _outcome(register, None, None, 0, ["These coordinates are already in force, so nothing changes."])
    values = entry.signature | {"overrides": _far_points(entry, listed.ids, new, current, changed)}
    number = appending.record_publication(
        connection, register, "import", file_name=listed.file.name, file_checksum=listed.file.checksum, **values
    )
    return _outcome(
        register,
        number,
        None,
        appending.append_versions(connection, register, number, current, new, changed),
        texts_of(listed.findings),
    )


def withdraw(connection: Connection, entry: Entry, what: str | int | None) -> dict[str, Any]:
    appending.lock_register(connection, entry.register)
    register = registers.require_register(connection, entry.register)
    entries = registers.list_publications(connection, register)
    standing = [e for e in entries.values() if e["action"] != "withdraw" and not e["withdrawn"]]
    if isinstance(what, str):
        references.find_result(connection, what)
        name, number = references.split_reference(what)
        # A bare name means the network's result in force, which need not be its latest.
        standing = [
            e for e in standing if e["network"] == name and number in (None, int(e["result"].partition("@")[2]))
        ]
        targets = [e for e in standing if e["result"] == standing[-1]["result"]]
    else:
        targets = standing[-1:] if what is None else [e for e in standing if e["id"] == what]
    if not targets:
        subject = "nothing is" if what is None else f"{what} is not"
        raise InputError(
            f"{subject} published in the register {register.name}, so there is nothing to withdraw; "
            "see 'osnowa publications'"
        )
    withdrawn, count = {number for number, e in entries.items() if e["withdrawn"]}, 0
    for target in reversed(targets):
        withdrawn.add(target["id"])
        number = appending.record_publication(
            connection, register, "withdraw", withdraws_id=target["id"], **entry.signature
        )
        count += appending.restore(connection, register, number, target["id"], withdrawn)
    return _outcome(register, number, targets[0]["result"], count, [])


def _in_register(coordinates: Floats, sigmas: Floats, frame: Frame, register: Register) -> Columns:
    coordinates, sigmas = (frame.convert(array, Frame(register.axes)) for array in (coordinates, sigmas))
    return dict(zip(("x", "y", "z", "sx", "sy", "sz"), [*coordinates.T, *np.abs(sigmas).T], strict=True))


def _distances(new: Columns, current: Columns, component: str) -> Floats:
    return (
        np.abs(new["z"] - current["z"])
        if component == "height"
        else np.hypot(new["x"] - current["x"], new["y"] - current["y"])
    )


def _far_points(entry: Entry, names: Texts, new: Columns, current: Columns, checked: dict[str, Flags]) -> list[str]:
    """The override to record, if there are far points and the author accepts them."""
    apart = np.fmax(
        *(np.where(flags, _distances(new, current, component), np.nan) for component, flags in checked.items())
    )
    if not (far := apart > FAR).any():
        return []
    if not entry.accept_far_points:
        listed = name_some(
            [f"{name} ({distance:.2f} m)" for name, distance in zip(names[far], apart[far], strict=True)]
        )
        raise InputError(
            f"far from the point in force under the same name, so probably a name clash: {listed}; rename them, use "
            "another --register, or confirm with --accept-far-points"
        )
    return ["far points"]


def _outcome(
    register: Register, number: int | None, result: str | None, count: int, warnings: list[str]
) -> dict[str, Any]:
    return {
        "register": register.name,
        "publication": number,
        "result": result,
        "new_versions": count,
        "warnings": warnings,
    }
