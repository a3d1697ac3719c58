"""Choosing the tie points."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.prior import Block, Label, locate
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.network import Network, Role

MOST_TIE_COORDINATES = 10_000  # their dense covariance takes 800 MB

OWN_FILE = "its own fixed points"  # in messages, in place of a parent

Known = Mapping[str, tuple[bool, bool]]
"""By point: whether the higher order has its position, and its height."""


def labels_of(known: Known, names: Sequence[str]) -> list[Label]:
    """The coordinates that the higher order has of these points."""
    labels = []
    for name in names:
        has_position, has_height = known[name]
        if has_position:
            labels += [(name, 0), (name, 1)]
        if has_height:
            labels.append((name, 2))
    return labels


def coordinates_in(block: Block, network: Network) -> Floats:
    """The block's values as (n, 3) coordinates of the network's points; NaN where it has none."""
    coordinates = np.full_like(network.points.coordinates, np.nan)
    coordinates[locate(block.labels, network.points.index)] = block.values
    return coordinates


def observed_coordinates(network: Network, used: Flags | None) -> Flags:
    """(n, 3): what the `used` observations, by default all, depend on. A position counts as a whole."""
    observed = network.observed_axes(used)
    observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)
    return observed


def choose_ties(
    network: Network, known: Known, chosen: Sequence[str] | None, parent: str, excluded: Flags | None = None
) -> list[Label]:
    """The observed coordinates of the `chosen` points, by default all shared ones, that the higher order has.

    `parent` names the higher order in messages. Raises InputError if a chosen point cannot be a tie point, or if
    there are too few or too many.
    """
    index = network.points.index
    observed = observed_coordinates(network, None if excluded is None else ~excluded)
    candidates = index if chosen is None else dict.fromkeys(chosen)
    shared = [name for name in candidates if name in known and name in index]
    labels = [(name, axis) for name, axis in labels_of(known, shared) if observed[index[name], axis]]

    tied = {name for name, _ in labels}
    faults = [_why_not(name, index, known, parent) for name in chosen or () if name not in tied]
    if faults:
        raise InputError(*faults)
    if not labels:
        raise InputError(f"the network observes no point of {parent}; check the point names, or choose another parent")
    if len(labels) > MOST_TIE_COORDINATES:
        raise InputError(f"{len(tied)} tie points are too many; choose some with --ties, or adjust as one network")
    _require_enough(network, labels, observed, parent)
    return labels


def file_block(network: Network, names: Sequence[str], excluded: Flags, required: Sequence[str] | None = None) -> Block:
    """The named points as errorless tie points: their fixed coordinates, or all that are given if none is fixed."""
    points = network.points
    fixed = points.roles == Role.FIXED
    given = np.where(fixed.any(axis=1, keepdims=True), fixed, np.isfinite(points.coordinates))
    rows = {name: points.index[name] for name in names if name in points.index}
    known = {name: (bool(given[row, 0]), bool(given[row, 2])) for name, row in rows.items()}
    labels = choose_ties(network, known, required, OWN_FILE, excluded)
    return Block.stated(labels, points.coordinates[locate(labels, points.index)], np.zeros(len(labels)))


def _why_not(name: str, points: Collection[str], known: Known, parent: str) -> Finding:
    if name not in points:
        text = f"unknown tie point {name}: the network has no such point; correct the name"
        return Finding(Code.UNKNOWN_POINT, text, (name,))
    if name not in known:
        text = f"unknown tie point {name}: {parent} has no coordinates for it; correct the name, or leave it out"
        return Finding(Code.UNKNOWN_POINT, text, (name,))
    text = f"the network observes none of the coordinates that {parent} has for tie point {name}; leave it out"
    return Finding(Code.BAD_POINT, text, (name,))


def _require_enough(network: Network, labels: list[Label], observed: Flags, parent: str) -> None:
    """Positions hung on one point can still turn about it, unless something else holds them."""
    tied = [name for name, axis in labels if axis == 0]
    if not tied or _count_anchors(network, tied, observed) >= 2 or _has_bearing_and_scale(network):
        return
    text = (
        f"too few tie points for the datum: the network shares only {name_some(tied)} with {parent}, so it can "
        "still turn or change scale; observe a second tie point, or an azimuth and a distance"
    )
    raise InputError(Finding(Code.NO_DATUM, text, tuple(tied)))


def _count_anchors(network: Network, tied: list[str], observed: Flags) -> int:
    """The points whose position is given: by the higher order, by being fixed, or by observed coordinates."""
    points = network.points
    observations = network.observations
    anchored = (points.roles[:, 0] == Role.FIXED) & observed[:, 0]
    anchored[[points.index[name] for name in tied]] = True
    gives_position = (types.ENDS == 1) & types.TOUCHES[:, :2].any(axis=1)
    anchored[observations.station[gives_position[observations.kind]]] = True
    return int(anchored.sum())


def _has_bearing_and_scale(network: Network) -> bool:
    """A vector or baseline gives both, and so does an azimuth together with any length."""
    kinds = np.unique(network.observations.kind)
    if types.VECTOR[0] in kinds or types.BASELINE[0] in kinds:
        return True
    has_azimuth = types.AZIMUTH in kinds or types.KINDS["geodetic-azimuth"] in kinds
    return has_azimuth and bool(types.IS_LENGTH[kinds].any())
