"""The misclosures of GNSS baselines: round loops, between fixed points, and where one was measured again.

Geocentric vectors add up exactly. A misclosure w has the sum C of their covariances, with those between different
baselines left aside, and wᵀC⁻¹w follows χ² with three degrees of freedom. It is held against the limit that a sound
figure exceeds as seldom as three deviations. The tolerance is the length at which a misclosure along w would reach it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.quantities import Metres
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.closures.closing import TOLERANCE
from osnowa.geodesy.adjustment.closures.flattening import surveyed_coordinates
from osnowa.geodesy.adjustment.closures.loops import closed_loops, lines_between
from osnowa.geodesy.adjustment.statistics import chi_square_limit
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.network.wholes import covariance_matrices, whole_measurements
from osnowa.geodesy.reference.ellipsoid import transformed
from osnowa.geodesy.reference.places import Places


class BaselineLoop(TypedDict):
    """Baselines round a loop, or along a line between fixed points less their difference. Two points are a repeat."""

    points: list[str]
    closed: bool
    length: Metres
    misclosure: Metres
    """The length of the gap."""
    north: Metres | None
    """Its components at the first point. They are null if that has no position."""
    east: Metres | None
    up: Metres | None
    tolerance: Metres
    """For a gap in that direction."""
    ratio: float
    """The misclosure, as a share of the tolerance."""
    within: bool


@dataclass(frozen=True)
class _Route:
    points: list[int]
    legs: list[int]  # baselines; with m of them in all, number + m is one taken backwards


def baseline_loops(network: Network) -> list[BaselineLoop]:
    """An independent set. A baseline to an antenna above a mark counts only if that mark can be placed."""
    observations = network.observations
    everything = np.ones(len(observations), dtype=bool)
    rows = whole_measurements(observations, types.BASELINE, everything)
    if not len(rows):
        return []
    places = Globe.of(network).placed(surveyed_coordinates(network, everything)).places
    vectors = _between_marks(network, rows, places)
    is_known = np.isfinite(vectors).all(axis=1)
    rows, vectors = rows[is_known], vectors[is_known]

    is_fixed = (network.points.roles == Role.FIXED).all(axis=1)
    routes = list(_routes(observations.station[rows[:, 0]], observations.target[rows[:, 0]], is_fixed.tolist()))
    return _closed(network, routes, vectors, covariance_matrices(network, rows), places) if routes else []


def _between_marks(network: Network, rows: Ints, places: Places) -> Floats:
    baselines = network.observations.take(rows[:, 0])
    plumb_lines = places.plumb_line.axes[:, 2]

    def antennas(points: Ints, heights: Floats) -> Floats:
        return np.where(heights[:, None] == 0, 0.0, heights[:, None] * plumb_lines[points])

    above_station = antennas(baselines.station, baselines.station_height)
    return network.observations.value[rows] + above_station - antennas(baselines.target, baselines.target_height)


def _routes(starts: Ints, ends: Ints, is_fixed: list[bool]) -> Iterator[_Route]:
    """Loops and lines take the first baseline between two points, and each later one closes on that."""
    leg_to: dict[int, dict[int, int]] = {}
    for number, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
        if end in leg_to.setdefault(start, {}):
            yield _Route([start, end, start], [number, leg_to[end][start]])
        else:
            leg_to[start][end] = number
            leg_to.setdefault(end, {})[start] = number + len(starts)
    fixed = [point for point in leg_to if is_fixed[point]]
    for path in (*closed_loops(leg_to), *lines_between(leg_to, fixed)):
        yield _Route(path, [leg_to[start][end] for start, end in pairwise(path)])


def _closed(
    network: Network, routes: list[_Route], vectors: Floats, covariances: Floats, places: Places
) -> list[BaselineLoop]:
    is_backwards, legs = np.divmod([leg for route in routes for leg in route.legs], len(vectors))
    beginnings = np.cumsum([0, *(len(route.legs) for route in routes[:-1])])
    first, last = np.array([(route.points[0], route.points[-1]) for route in routes]).T
    known = np.where((first == last)[:, None], 0.0, places.geocentric[last] - places.geocentric[first])

    gaps = np.add.reduceat(vectors[legs] * (1 - 2 * is_backwards[:, None]), beginnings) - known
    sizes = np.linalg.norm(gaps, axis=1)
    tolerances = _tolerances(gaps, np.add.reduceat(covariances[legs], beginnings))
    lengths = np.add.reduceat(np.linalg.norm(vectors[legs], axis=1), beginnings)
    components = transformed(places.horizon[first], gaps)
    columns = (routes, lengths.tolist(), sizes.tolist(), tolerances.tolist(), components.tolist())
    return [_entry(network, *row) for row in zip(*columns, strict=True)]


def _tolerances(gaps: Floats, covariances: Floats) -> Floats:
    """A gap of nothing has no direction, and takes any."""
    directions = np.where(gaps.any(axis=1, keepdims=True), gaps, 1.0)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    weights = np.einsum("ni,ni->n", directions, transformed(np.linalg.inv(covariances), directions))
    return np.sqrt(chi_square_limit(3, math.erfc(TOLERANCE / math.sqrt(2))) / weights)


def _entry(
    network: Network, route: _Route, length: float, size: float, tolerance: float, components: list[float]
) -> BaselineLoop:
    north, east, up = (None if math.isnan(component) else component for component in components)
    return {
        "points": [network.points.ids[point] for point in route.points],
        "closed": route.points[0] == route.points[-1],
        "length": length,
        "misclosure": size,
        "north": north,
        "east": east,
        "up": up,
        "tolerance": tolerance,
        "ratio": size / tolerance,
        "within": size <= tolerance,
    }
