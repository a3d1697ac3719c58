"""The closures of a network's traverses, as the analysis of misclosures lists them."""

from collections.abc import Sequence

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.quantities import Metres, Radians
from osnowa.geodesy.adjustment.closures.closing import close, tolerance_of
from osnowa.geodesy.adjustment.closures.traverses import Traverse
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.network.network import ROLE_NAMES, Network


class TraverseFigures(TypedDict):
    """What is said of a traverse, but for its angles."""

    points: list[str]
    """In order. A closed traverse ends on its first."""
    closed: bool
    length: Metres
    linear_misclosure: Metres
    """How far it misses its end, once the angular misclosure is shared out equally."""
    linear_tolerance: Metres
    ratio: float
    """The worse of its two misclosures, as a share of the tolerance."""
    within: bool


class TraverseClosure(TraverseFigures):
    """A traverse between known points, or a closed one."""

    angular_misclosure_rad: Radians | None
    """None unless both ends are oriented."""
    angular_tolerance_rad: Radians | None


class TraversePoint(TypedDict):
    """A station of a traverse, placed well enough to be drawn."""

    id: str
    role: str
    x: Metres
    y: Metres


def closure_of(network: Network, traverse: Traverse) -> TraverseClosure:
    closure = close(traverse)
    angular = closure.angular
    return {
        "points": network.points.ids[traverse.points].tolist(),
        "closed": traverse.closed,
        "length": traverse.length,
        "angular_misclosure_rad": angular.value if angular else None,
        "angular_tolerance_rad": tolerance_of(angular) if angular else None,
        "linear_misclosure": closure.linear.value,
        "linear_tolerance": tolerance_of(closure.linear),
        "ratio": closure.ratio,
        "within": closure.ratio <= 1,
    }


def traverse_points(network: Network, traverses: Sequence[Traverse]) -> list[TraversePoint]:
    """The stations that have given coordinates, or that the observations place."""
    points = network.points
    stations = list(dict.fromkeys(point for traverse in traverses for point in traverse.points))
    coordinates = points.coordinates
    if np.isnan(coordinates[stations, 0]).any():
        coordinates = approximate_coordinates(network, np.ones(len(network.observations), dtype=bool), coordinates)
    return [
        {"id": points.ids[station], "role": ROLE_NAMES[points.roles[station, 0]] or "adjusted", "x": x, "y": y}
        for station, (x, y) in zip(stations, coordinates[stations, :2].tolist(), strict=True)
        if np.isfinite(x)
    ]
