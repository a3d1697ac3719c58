"""Choosing the tie points."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from osnowa.core.errors import InputError, name_some
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.prior import Label
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.network import Network, Role

MOST_TIE_COORDINATES = 10_000  # their dense covariance takes 800 MB

Known = Mapping[str, tuple[bool, bool]]
"""By point: whether the higher order has its position, and its height."""


def labels_of(known: Known, names: Sequence[str]) -> list[Label]:
    return [(name, axis) for name in names for axis in range(3) if known[name][axis // 2]]


def choose_ties(
    network: Network, known: Known, chosen: Sequence[str] | None, parent: str, excluded: Flags | None = None
) -> list[Label]:
    """The observed coordinates of the `chosen` points, by default all shared ones, that the higher order has."""
    index, observed = network.points.index, network.observed_axes(None if excluded is None else ~excluded)
    observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)
    shared = [name for name in (index if chosen is None else dict.fromkeys(chosen)) if name in known and name in index]
    labels = [(name, axis) for name, axis in labels_of(known, shared) if observed[index[name], axis]]
    tied = {name for name, _ in labels}
    if problems := [_why_not(name, index, known, parent) for name in chosen or () if name not in tied]:
        raise InputError(*problems)
    if not labels:
        raise InputError(f"the network observes no point of {parent}; check the point names, or choose another parent")
    if len(labels) > MOST_TIE_COORDINATES:
        raise InputError(f"{len(tied)} tie points are too many; choose some with --ties, or adjust as one network")
    _require_enough(network, labels, observed, parent)
    return labels


def _why_not(name: str, index: Collection[str], known: Known, parent: str) -> str:
    if name not in index:
        return f"unknown tie point {name}: the network has no such point; correct the name"
    if name not in known:
        return f"unknown tie point {name}: {parent} has no coordinates for it; correct the name, or leave it out"
    return f"the network observes none of the coordinates that {parent} has for tie point {name}; leave it out"


def _require_enough(network: Network, labels: list[Label], observed: Flags, parent: str) -> None:
    """Positions hung on one point can still turn about it, unless something else holds them."""
    points, observations = network.points, network.observations
    tied = [name for name, axis in labels if axis == 0]
    anchored = (points.roles[:, 0] == Role.FIXED) & observed[:, 0]
    anchored[[points.index[name] for name in tied]] = True
    anchored[observations.station[np.isin(observations.kind, types.COORDINATE[:2])]] = True
    kinds = set(np.unique(observations.kind).tolist())
    oriented = types.AZIMUTH in kinds and bool(kinds & {types.DISTANCE, types.SLOPE_DISTANCE})
    if tied and anchored.sum() < 2 and not oriented and types.VECTOR[0] not in kinds:
        raise InputError(
            f"too few tie points for the datum: the network shares only {name_some(tied)} with {parent}, so it can "
            "still turn or change scale; observe a second tie point, or an azimuth and a distance"
        )
