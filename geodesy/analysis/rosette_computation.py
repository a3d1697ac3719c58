"""Computing an observed rosette chain the classical way, beside its least-squares adjustment.

The first base is placed on two ground points by Hansen's problem. Each rosette then intersects its wing points and
the next principal point (rosettes.py). The misclosure on the closing ground points is taken off each point in
proportion to its position error by the published recurrence.

Places are complex numbers whose argument is the bearing, and points are their numbers in the network.
"""

import math
from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, Warned, warned
from osnowa.core.quantities import Metres
from osnowa.geodesy.adjustment.closures.station_angles import StationAngles
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.analysis.rosettes import MOST_ROSETTES, intersection_factor, published_variances
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.frame import Frame

# The sine of 0.6 cc. Rays that meet at less are parallel within the error of any angle, and fix no point.
PARALLEL = 1e-6

# In lengths of the first base. Ground points nearer than this are in one place but for rounding, and give no scale.
COINCIDENT = 1e-9


class Position(TypedDict):
    """A place or a vector, in the network's axes."""

    x: Metres
    y: Metres


class AdjustedPosition(Position):
    """A place by least squares, with its deviations as reported."""

    sx: Metres
    sy: Metres


class ComputedPoint(TypedDict):
    """A principal or wing point of a computed chain."""

    id: str
    number: int
    """Its number on the error curve: 0 for the first two principal points, and odd for a wing point."""
    computed: Position
    """By the intersections alone."""
    spread: Position
    """With its share of the misclosure taken off."""
    adjusted: AdjustedPosition


class RosetteComputation(Warned):
    """An observed rosette chain, computed the classical way and adjusted."""

    start_points: list[str]
    closing_points: list[str]
    misclosure: Position | None
    """Computed less known, as the mean over the closing points."""
    sigma0_ratio: float | None
    """Of the least-squares adjustment."""
    points: list[ComputedPoint]


def compute_rosette_chain(network: Network, principal: Sequence[str]) -> RosetteComputation:
    """Hansen's start, the chain of intersections, and the closing misclosure spread along the error curve. Metres.

    `principal` names the principal points in order. Two fixed ground points must be seen from the first two.
    The chain closes on fixed points seen from the last two, if there are any.

    Raises InputError if the chain cannot be started or breaks, and AdjustmentError if it cannot be adjusted.
    """
    if network.earth is not None:
        raise InputError("a rosette chain is measured on photographs, in a plane; read it with --model local")
    chain = _Chain(network, _numbers_of(network, principal))
    ground = _ground_points(network)
    start_points = chain.start_on(ground)
    chain.extend_to_the_end()

    at_the_end = chain.intersected_from_last_base()
    closing_points = [point for point in at_the_end if point in ground and point not in start_points]
    misclosure = 0j
    findings = []
    if closing_points:
        misclosure = sum(at_the_end[point] - ground[point] for point in closing_points) / len(closing_points)
    else:
        text = "No ground point is seen from the last two principal points, so the chain is not closed."
        findings.append(Finding(Code.OPEN_CHAIN, text, tuple(principal[-2:])))

    adjustment = adjust(network, start=chain.coordinates())
    return {
        "start_points": network.points.ids[start_points].tolist(),
        "closing_points": network.points.ids[closing_points].tolist(),
        "misclosure": _position(network.frame, misclosure) if closing_points else None,
        "sigma0_ratio": adjustment.test.ratio if adjustment.test else None,
        "points": _computed_points(chain, misclosure, adjustment),
        **warned([*findings, *adjustment.findings]),
    }


class _Chain:
    """The points of a chain, as far as they are computed."""

    def __init__(self, network: Network, principal: list[int]) -> None:
        self.network = network
        self.places: dict[int, complex] = {}
        self.numbers: dict[int, int] = {}  # on the error curve
        self._principal = principal
        self._angles = StationAngles(network.observations)
        for one, other in pairwise(principal):
            if not self._angles.sight_each_other(one, other):
                names = tuple(network.points.ids[[one, other]])
                text = f"{' and '.join(names)} do not sight each other; check the order of the principal points"
                raise InputError(Finding(Code.BAD_INPUT, text, names))

    def start_on(self, ground: dict[int, complex]) -> list[int]:
        """Hansen's problem: intersect the ground points from a unit base, and transform the base onto them.

        Returns the ground points that were used.
        """
        first, second = self._principal[:2]
        self._put(first, 0j, number=0)
        self._put(second, 1 + 0j, number=0)
        intersected = self._intersected_from(first, second)
        start_points = [point for point in intersected if point in ground]
        local = np.array([intersected[point] for point in start_points])
        known = np.array([ground[point] for point in start_points])
        if len(start_points) < 2 or np.abs(local - local[0]).max() < COINCIDENT:
            raise InputError(
                "Hansen's start needs two fixed ground points, apart, seen from both of the first two principal points"
            )

        arms = local - local.mean()
        turn = complex(np.vdot(arms, known - known.mean()) / np.vdot(arms, arms))
        for point in (first, second):
            self.places[point] = complex(known.mean() + turn * (self.places[point] - local.mean()))
        return start_points

    def extend_to_the_end(self) -> None:
        for rosette in range(1, len(self._principal) - 1):
            self._add_rosette(rosette)

    def intersected_from_last_base(self) -> dict[int, complex]:
        return self._intersected_from(*self._principal[-2:])

    def coordinates(self) -> Floats:
        """Of all the network's points, with NaN for those that are not computed."""
        coordinates = np.full_like(self.network.points.coordinates, np.nan)
        coordinates[list(self.places), :2] = self.network.frame.from_complex(np.array(list(self.places.values())))
        return coordinates

    def _put(self, point: int, place: complex, number: int) -> None:
        self.places[point] = place
        self.numbers[point] = number

    def _add_rosette(self, rosette: int) -> None:
        """The wing points of one rosette, counted from 1, and the next principal point as the mean from them."""
        previous, current, following = self._principal[rosette - 1 : rosette + 2]
        estimates = []
        for wing, place in self._intersected_from(previous, current).items():
            at_current = self._angles.between(current, wing, following)
            at_following = self._angles.between(following, current, wing)
            if at_current and at_following and abs(math.sin(at_following.value)) > PARALLEL:
                self._put(wing, place, number=2 * rosette - 1)
                at_wing = math.pi - at_current.value - at_following.value
                estimates.append(self._apex(current, wing, at_current.value, at_wing))
        if not estimates:
            names = tuple(self.network.points.ids[[previous, current, following]])
            text = f"no wing point is seen from all of {', '.join(names)}, so the chain breaks there; add its angles"
            raise InputError(Finding(Code.BAD_INPUT, text, names))
        self._put(following, sum(estimates) / len(estimates), number=2 * rosette)

    def _intersected_from(self, start: int, end: int) -> dict[int, complex]:
        """The places of all points, other than principal ones, that can be intersected from this base."""
        seen_from_both = self._angles.targets_of(start) & self._angles.targets_of(end)
        places = {}
        for point in sorted(seen_from_both - set(self._principal)):
            alpha = self._angles.between(start, end, point)
            beta = self._angles.between(end, point, start)
            if alpha and beta and abs(math.sin(alpha.value + beta.value)) > PARALLEL:
                places[point] = self._apex(start, end, alpha.value, beta.value)
        return places

    def _apex(self, start: int, end: int, alpha: float, beta: float) -> complex:
        base = self.places[end] - self.places[start]
        return self.places[start] + intersection_factor(alpha, beta) * base


def _numbers_of(network: Network, principal: Sequence[str]) -> list[int]:
    index = network.points.index
    unknown = [name for name in principal if name not in index]
    if unknown:
        text = f"unknown principal point {', '.join(unknown)}; correct the name"
        raise InputError(Finding(Code.BAD_INPUT, text, tuple(unknown)))
    if len(set(principal)) != len(principal) or not 3 <= len(principal) <= MOST_ROSETTES:
        raise InputError(f"name 3 to {MOST_ROSETTES} different principal points, in their order along the strip")
    return [index[name] for name in principal]


def _ground_points(network: Network) -> dict[int, complex]:
    fixed = np.flatnonzero(network.points.roles[:, 0] == Role.FIXED)
    places = network.frame.to_complex(network.points.coordinates[fixed, :2])
    return dict(zip(fixed.tolist(), places.tolist(), strict=True))


def _computed_points(chain: _Chain, misclosure: complex, adjustment: Adjustment) -> list[ComputedPoint]:
    network = chain.network
    curve = _error_curve(last_number=max(chain.numbers.values()))
    points: list[ComputedPoint] = []
    for point, place in chain.places.items():
        number = chain.numbers[point]
        correction = misclosure * curve[number] / curve[-1]
        points.append(
            {
                "id": network.points.ids[point],
                "number": number,
                "computed": _position(network.frame, place),
                "spread": _position(network.frame, place - correction),
                "adjusted": _adjusted_position(adjustment, point),
            }
        )
    return points


def _error_curve(last_number: int) -> list[float]:
    """The position errors of points 0, 1, 2, … from an errorless start. Only their proportions matter."""
    series = published_variances(base=1, angle_sigma=1, start_sigma=0)
    return [0.0, *(math.sqrt(along + across) for along, across in islice(series, last_number))]


def _position(frame: Frame, place: complex) -> Position:
    x, y = frame.from_complex(np.array(place)).tolist()
    return {"x": x, "y": y}


def _adjusted_position(adjustment: Adjustment, point: int) -> AdjustedPosition:
    x, y = adjustment.coordinates[point, :2].tolist()
    sx, sy = (np.sqrt(adjustment.covariance[point].diagonal()[:2]) * adjustment.scale).tolist()
    return {"x": x, "y": y, "sx": sx, "sy": sy}
