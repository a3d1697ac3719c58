"""Finding the traverses of a network.

A *leg* is a line whose length is measured, and which is sighted from each end that is not a known point. So a side
shot is no leg. Join all known points to one imaginary point, the ground. Every loop of that graph is then a check:
one through the ground is a traverse between known points, and any other is a closed traverse.

In a mesh every triangle is such a loop, and would say nothing new. A loop counts as a traverse only if it has a
station with just two legs.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.closures.legs import Side, level_lengths, means_by_line
from osnowa.geodesy.adjustment.closures.loops import closed_loops
from osnowa.geodesy.adjustment.closures.measures import Measure, total
from osnowa.geodesy.adjustment.closures.station_angles import StationAngles
from osnowa.geodesy.arrays import Flags, group_medians
from osnowa.geodesy.network.network import Network, Observations, Role

_GROUND = -1


class Known(NamedTuple):
    """A position, as a complex number whose argument is a bearing."""

    position: complex
    variance: float  # of each coordinate


class Bearing(NamedTuple):
    """The bearing of the leg that leaves an end of a traverse, and the point that was sighted to get it."""

    measure: Measure
    reference: int  # the leg's own far end, if its azimuth was observed


@dataclass(frozen=True)
class Traverse:
    """Stations in order, with what was measured. If only one end is oriented, it is the first.

    A closed traverse ends on its first station. It is computed in a system of its own, with its first leg due north.
    """

    points: list[int]
    sides: list[Side]
    angles: list[Measure]  # at the stations between the ends, from back to fore
    start: Bearing | None
    end: Bearing | None  # of the last leg, looking back
    span: complex  # from the first station to the last, as known
    span_variance: float  # of each of its components

    @property
    def closed(self) -> bool:
        return self.points[0] == self.points[-1]

    @property
    def length(self) -> float:
        return sum(side.mean.value for side in self.sides)


def find_traverses(network: Network, used: Flags, tied: Flags | None = None) -> list[Traverse]:
    """An independent set, of the `used` observations, which must be in the plane already.

    Known points are those that are fixed, that have observed coordinates, or that `tied` flags.
    """
    observations = network.observations.take(used)
    if not types.HORIZONTAL[observations.kind].any():
        return []
    survey = _Survey(observations, _known_points(network, observations, tied))
    traverses = (survey.traverse_along(path) for path in survey.paths())
    return [traverse for traverse in traverses if traverse]


def _known_points(network: Network, observations: Observations, tied: Flags | None) -> dict[int, Known]:
    count = len(network.points)
    positions = np.full((count, 2), np.nan)
    variances = np.zeros(count)
    for axis in range(2):
        observed = observations.take(observations.kind == types.COORDINATE[axis])
        positions[:, axis] = group_medians(observed.station, observed.value, count)
        np.maximum.at(variances, observed.station, observed.sigma**2)
    held = network.points.roles[:, 0] == Role.FIXED
    if tied is not None:
        held |= tied
    positions[held] = network.points.coordinates[held, :2]

    known = np.flatnonzero(np.isfinite(positions).all(axis=1))
    places = network.frame.to_complex(positions[known])
    return dict(zip(known.tolist(), map(Known, places.tolist(), variances[known].tolist()), strict=True))


class _Survey:
    """The horizontal measurements, by the numbers of their points."""

    def __init__(self, observations: Observations, known: dict[int, Known]) -> None:
        self._known = known
        self._angles = StationAngles(observations)
        self._lengths = level_lengths(observations)
        self._azimuths = means_by_line(observations, types.AZIMUTH)
        self._azimuth_targets: dict[int, set[int]] = defaultdict(set)
        for (station, target), azimuth in list(self._azimuths.items()):
            self._azimuths.setdefault((target, station), Measure(azimuth.value + math.pi, azimuth.variance))
            self._azimuth_targets[station].add(target)
            self._azimuth_targets[target].add(station)

    def paths(self) -> Iterator[list[int]]:
        neighbours = self._legs()
        plain = {point for point, others in neighbours.items() if len(others) == 2 and point not in self._known}
        if not plain:
            return
        ends = [point for point in neighbours if point in self._known]
        grounded = {_GROUND: ends} | neighbours | {point: [_GROUND, *neighbours[point]] for point in ends}
        for loop in closed_loops(grounded):
            path = self._from_known_point(loop)
            if plain.intersection(path):
                yield path

    def traverse_along(self, path: list[int]) -> Traverse | None:
        """None if an angle between its legs is missing."""
        turns = [self._angles.between(at, back, fore) for back, at, fore in zip(path, path[1:], path[2:], strict=False)]
        angles = [angle for angle in turns if angle]
        if len(angles) < len(turns):
            return None
        sides = [self._lengths[leg] for leg in pairwise(path)]
        if path[0] == path[-1]:
            closing = self._angles.between(path[0], path[1], path[-2])
            north = Bearing(Measure(0.0, 0.0), path[1])
            return Traverse(path, sides, angles, north, Bearing(closing, path[1]) if closing else None, 0j, 0.0)

        start = self._bearing(path[0], path[1])
        end = self._bearing(path[-1], path[-2])
        if end and not start:
            return self.traverse_along(path[::-1])
        first = self._known[path[0]]
        last = self._known[path[-1]]
        span = last.position - first.position
        return Traverse(path, sides, angles, start, end, span, first.variance + last.variance)

    def _legs(self) -> dict[int, list[int]]:
        """For each point, the far ends of its legs. A line between two known points is not a leg."""
        neighbours: dict[int, list[int]] = {}
        for one, other in self._lengths:
            is_given = one in self._known and other in self._known
            if not is_given and self._is_aimed(one, other) and self._is_aimed(other, one):
                neighbours.setdefault(one, []).append(other)
        return neighbours

    def _is_aimed(self, station: int, target: int) -> bool:
        return station in self._known or target in self._angles.targets_of(station)

    def _from_known_point(self, loop: list[int]) -> list[int]:
        """The loop without the ground, begun at a known point if it has one, and run towards the earlier point."""
        ring = loop[:-1]
        if _GROUND in ring:
            at = ring.index(_GROUND)
            path = ring[at + 1 :] + ring[:at]
        else:
            at = ring.index(min(ring, key=lambda point: (point not in self._known, point)))
            path = ring[at:] + ring[: at + 1]
        return min(path, path[::-1])

    def _bearing(self, station: int, target: int) -> Bearing | None:
        """From the reference that gives it best. Of equals, the furthest is least turned by errors of its place."""
        ranked = []
        for reference in sorted(self._angles.targets_of(station) | self._azimuth_targets[station]):
            to_reference = self._given_bearing(station, reference)
            if to_reference is None:
                continue
            angle = Measure(0.0, 0.0) if reference == target else self._angles.between(station, reference, target)
            if angle:
                bearing = total([to_reference, angle])
                rank = (bearing.variance, -self._reach(station, reference))
                ranked.append((rank, Bearing(bearing, reference)))
        return min(ranked)[1] if ranked else None

    def _given_bearing(self, station: int, reference: int) -> Measure | None:
        """Between two known points, or else as an azimuth was observed."""
        reach = self._reach(station, reference)
        if not reach:
            return self._azimuths.get((station, reference))
        here = self._known[station]
        there = self._known[reference]
        return Measure(cmath.phase(there.position - here.position), (here.variance + there.variance) / reach**2)

    def _reach(self, station: int, reference: int) -> float:
        """The distance from a known station; zero if the reference is not known."""
        if reference not in self._known:
            return 0.0
        return abs(self._known[reference].position - self._known[station].position)
