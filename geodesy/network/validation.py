"""The checks that every network passes before it is stored or adjusted."""

import re
from collections.abc import Iterator

import numpy as np

from osnowa.core.errors import name_some
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.correlations import LARGEST_GROUP, correlated_groups, indefinite
from osnowa.geodesy.network.faults import Fault
from osnowa.geodesy.network.network import Network, Role

LARGEST_LENGTH = 1e9  # metres; beyond it a double no longer resolves a micrometre
SIGMA_RANGE = (1e-13, 1e7)
LONGEST_NAME = 200
_CONTROL = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\ud800-\\udfff\\ufffe\\uffff]")


def find_faults(network: Network, planned: bool = False) -> list[Fault]:
    """Everything that makes the network unusable."""
    faults = [*point_faults(network), *_observation_faults(network, planned)]
    if not len(network.observations):
        faults.append(Fault(len(network.files) - 1, 0, "the network has no observations; add some"))
    if not 0 < network.settings.confidence < 1:
        faults.append(Fault(-1, 0, "the confidence level must lie between 0 and 1, as in 0.95"))
    return faults + list(_covariance_faults(network))


def find_oddities(network: Network) -> Iterator[str]:
    """Warnings about what is legal, but often a mistake."""
    ids = network.points.ids
    folded = [name.casefold() for name in ids.tolist()]
    if len(set(folded)) < len(folded):
        first: dict[str, str] = {}
        pairs = [
            f"{first[k]} and {name}" for k, name in zip(folded, ids, strict=True) if first.setdefault(k, name) != name
        ]
        yield f"Names that differ only in letter case are taken as different points: {name_some(pairs)}."
    placed = np.flatnonzero((network.points.roles[:, 0] != Role.UNUSED) & np.isfinite(network.points.coordinates[:, 0]))
    placed = placed[np.lexsort(network.points.coordinates[placed].T[::-1])]
    same = ~(np.abs(np.diff(network.points.coordinates[placed], axis=0)) > 0).any(axis=1)
    if same.any():
        pairs = [f"{ids[a]} and {ids[b]}" for a, b in zip(placed[:-1][same], placed[1:][same], strict=True)]
        yield f"Two points are in one place: {name_some(pairs)}. If they are one mark, give it one name."


def point_faults(network: Network) -> Iterator[Fault]:
    points = network.points
    given = ~np.isnan(points.coordinates)
    fixed_blank = (points.roles == Role.FIXED) & ~given
    bad_name = np.array(
        [not 0 < len(name) <= LONGEST_NAME or _CONTROL.search(name) is not None for name in points.ids], dtype=bool
    )
    for flagged, text in (
        (bad_name, f"needs a name of 1 to {LONGEST_NAME} characters, with no control characters"),
        (given[:, 0] != given[:, 1], "has only one of x and y; give both or neither"),
        (fixed_blank[:, 0] & fixed_blank[:, 1], "is fixed but has no x and y; give them, or let it be adjusted"),
        (fixed_blank[:, 2], "has a fixed height but no z; give it, or let it be adjusted"),
        ((np.abs(points.coordinates) > LARGEST_LENGTH).any(axis=1), "has a coordinate beyond 1e9 m; correct it"),
    ):
        for row in np.flatnonzero(flagged):
            yield Fault(int(points.file[row]), int(points.line[row]), f"point {points.ids[row][:LONGEST_NAME]} {text}")


def _observation_faults(network: Network, planned: bool) -> Iterator[Fault]:
    observations = network.observations
    kind, value, sigma = observations.kind, observations.value, observations.sigma
    station, target, backsight = observations.ends
    incomplete = (station < 0) | ((target < 0) != (types.ENDS[kind] < 2)) | ((backsight < 0) != (types.ENDS[kind] < 3))
    for row in np.flatnonzero(incomplete):
        wanted = ("one point", "a station and a target", "a station, a backsight and a foresight")
        text = f"the {types.NAMES[kind[row]]} needs {wanted[types.ENDS[kind[row]] - 1]}"
        yield Fault(int(observations.file[row]), int(observations.line[row]), text)
    repeated = (station == target) | (station == backsight) | ((backsight >= 0) & (target == backsight))
    heights = np.abs(observations.station_height) + np.abs(observations.target_height)
    is_distance = (kind == types.DISTANCE) | (kind == types.SLOPE_DISTANCE)
    for flagged, text in (
        (repeated, "names one point twice; correct a name"),
        (np.isnan(value) & (not planned), "has no value; give a number"),
        (np.abs(value) > LARGEST_LENGTH, "has a value beyond 1e9; correct it"),
        (is_distance & (value <= 0), "is not positive; correct the value"),
        (~(heights <= LARGEST_LENGTH), "has an impossible instrument or target height; correct it"),
        (np.isnan(sigma), "has no standard deviation; give it one, or set a default for its type"),
        (sigma <= 0, "has a zero or negative standard deviation; give a positive one"),
        ((sigma > 0) & (sigma < SIGMA_RANGE[0]) | (sigma > SIGMA_RANGE[1]), "has an absurd deviation; check its unit"),
        (_coincident(network) & ~repeated, "joins two points in one place; correct their coordinates or names"),
    ):
        for row in np.flatnonzero(flagged & ~incomplete):
            subject = network.describe(int(row), placed=False)
            yield Fault(int(observations.file[row]), int(observations.line[row]), f"the {subject} {text}")


def _coincident(network: Network) -> Flags:
    """Sights of no length between given coordinates: they have no bearing, and no derivatives."""
    observations = network.observations
    x, y, z = np.vstack([network.points.coordinates, np.full(3, np.nan)]).T
    station, target, backsight = observations.ends
    touches = types.TOUCHES[observations.kind]
    level = (x[station] == x[target]) & (y[station] == y[target])
    level |= (x[station] == x[backsight]) & (y[station] == y[backsight])
    return touches[:, 0] & touches[:, 1] & level & (~touches[:, 2] | (z[station] == z[target]))


def _covariance_faults(network: Network) -> Iterator[Fault]:
    observations = network.observations
    usable = np.where((observations.sigma > 0) & (observations.sigma < SIGMA_RANGE[1]), observations.sigma, np.nan)
    for rows, matrices in correlated_groups(usable, network.covariances):
        if matrices is None:
            bad, text = rows, f"correlates more than {LARGEST_GROUP} observations; split it"
        else:
            bad = rows[indefinite(matrices) & np.isfinite(usable[rows]).all(axis=1)]
            text = "is not positive definite; check its elements, their order and their units"
        for row in bad[:, 0]:
            subject = f"the covariance matrix that starts at the {network.describe(row, placed=False)}"
            yield Fault(int(observations.file[row]), int(observations.line[row]), f"{subject} {text}")
