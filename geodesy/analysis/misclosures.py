"""Checks of the field work that need no adjustment: traverses, triangles, loops, forward against back.

A misclosure is a sum of observations less its known value. Correlations are left aside, so its variance is the sum
of theirs. From the misclosures w of n triangles, Ferrero's formula gives the error of one angle: √(Σw² / 3n).
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NotRequired, TypeAlias, TypeVar

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding, Warned, warned
from osnowa.core.quantities import Metres, Radians
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.closures.blunders import traverse_blunders
from osnowa.geodesy.adjustment.closures.closing import tolerance_of
from osnowa.geodesy.adjustment.closures.flattening import twin_for_closing
from osnowa.geodesy.adjustment.closures.legs import means_by_line
from osnowa.geodesy.adjustment.closures.loops import closed_loops, lines_between
from osnowa.geodesy.adjustment.closures.measures import Measure, total, weighted_mean
from osnowa.geodesy.adjustment.closures.station_angles import StationAngles
from osnowa.geodesy.adjustment.closures.traverses import find_traverses
from osnowa.geodesy.analysis.baseline_loops import BaselineLoop, baseline_loops
from osnowa.geodesy.analysis.traverses import TraverseClosure, TraversePoint, closure_of, traverse_points
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.network import Network, Observations, Role
from osnowa.geodesy.observations.base import ObservationType
from osnowa.geodesy.reduction.plane import reductions_to_plane

_Sections: TypeAlias = dict[int, dict[int, Measure]]
"""From each benchmark to each neighbour: the mean height difference."""


class Judged(TypedDict):
    """A figure whose misclosure is held against its tolerance."""

    points: list[str]
    ratio: float
    """The size of the misclosure, as a share of the tolerance."""
    within: bool


class Triangle(Judged):
    """By how much the three inner angles exceed two right angles."""

    misclosure_rad: Radians
    tolerance_rad: Radians


class Loop(Judged):
    """The height differences along a loop, or along a line between fixed benchmarks less their difference."""

    closed: bool
    """True for a loop."""
    misclosure: Metres
    tolerance: Metres


class ForwardAndBack(Judged):
    """By how much the value from the first point exceeds the value from the second."""

    type: str
    misclosure: Metres
    tolerance: Metres


class Misclosures(Warned):
    """The misclosures of a network, each list with the worst first."""

    traverses: list[TraverseClosure]
    traverse_points: list[TraversePoint]
    axes: str
    """Those of `traverse_points`."""
    triangles: list[Triangle]
    loops: list[Loop]
    baseline_loops: NotRequired[list[BaselineLoop]]
    """Only if GNSS baselines close any."""
    pairs: list[ForwardAndBack]
    ferrero_error_rad: Radians | None
    """The error of one angle, as the triangles show it."""
    exceeded: int
    """How many are beyond their tolerance."""


_Figure = TypeVar("_Figure", bound=Judged)


def find_misclosures(network: Network) -> Misclosures:
    """The `traverses`, `triangles`, levelling `loops` and `pairs` of forward and back. Metres and radians.

    Each is judged against three times the deviation that its observations' stated deviations give it. GNSS adds
    `baseline_loops`, which are judged at the same level.

    Raises InputError for a planned network.
    """
    if np.isnan(network.observations.value).any():
        raise InputError("a planned network has no observed values, so no misclosures")
    twin = twin_for_closing(_reduced(network), np.ones(len(network.observations), dtype=bool))
    routes = find_traverses(twin.network, twin.exact)
    traverses = [closure_of(network, route) for route in routes]
    triangles = list(_triangles(network, twin.network.observations.take(twin.exact)))
    loops = list(_loops(network))
    of_baselines = baseline_loops(network)
    pairs = list(_pairs(network))

    figures: list[Judged] = [*traverses, *triangles, *loops, *of_baselines, *pairs]
    findings = _unplaced_angles(network, twin.exact)
    if not all(traverse["within"] for traverse in traverses):
        findings += [blunder.finding for blunder in traverse_blunders(twin.network, twin.exact)]
    if not figures:
        text = "The network has no traverse, closed triangle, levelling loop, or line measured both ways."
        findings.append(Finding(Code.NOTHING_TO_CHECK, text))
    notes = warned(findings)
    found: Misclosures = {
        "traverses": _worst_first(traverses),
        "traverse_points": traverse_points(network, routes),
        "axes": network.frame.axes,
        "triangles": _worst_first(triangles),
        "loops": _worst_first(loops),
        "pairs": _worst_first(pairs),
        "ferrero_error_rad": _ferrero_error(triangles),
        "exceeded": sum(not figure["within"] for figure in figures),
        "warnings": notes["warnings"],
        "findings": notes["findings"],
    }
    if of_baselines:
        found["baseline_loops"] = _worst_first(of_baselines)
    return found


def _unplaced_angles(network: Network, flattened: Flags) -> list[Finding]:
    """On the ellipsoid, an angle can be taken to the plane only where it is known to lie."""
    rows = np.flatnonzero(types.HORIZONTAL[network.observations.kind] & ~flattened).tolist()
    if not rows:
        return []
    points = network.points_of(rows)
    text = (
        f"Angles among {name_some(points)} are in no traverse or triangle here, since not all of those points can be "
        "placed on the Earth. Give them approximate positions."
    )
    return [Finding(Code.UNCHECKED_OBSERVATIONS, text, points, network.places_of(rows))]


def _worst_first(figures: Iterable[_Figure]) -> list[_Figure]:
    return sorted(figures, key=lambda figure: -figure["ratio"])


def _ferrero_error(triangles: Sequence[Triangle]) -> float | None:
    if not triangles:
        return None
    squares = sum(triangle["misclosure_rad"] ** 2 for triangle in triangles)
    return math.sqrt(squares / (3 * len(triangles)))


def _judged(network: Network, points: Iterable[int], misclosure: Measure) -> Judged:
    size = abs(misclosure.value)
    tolerance = tolerance_of(misclosure)
    return {
        "points": [network.points.ids[point] for point in points],
        "ratio": size / tolerance,
        "within": size <= tolerance,
    }


def _reduced(network: Network) -> Network:
    """Reducing to the plane takes the spherical excess out of the triangles."""
    observations = network.observations
    if not observations.unreduced.any():
        return network
    every_observation = np.ones(len(observations), dtype=bool)
    coordinates = approximate_coordinates(network, every_observation, network.points.coordinates)
    return network.with_observations(value=observations.value + reductions_to_plane(network, coordinates))


def _triangles(network: Network, in_plane: Observations) -> Iterator[Triangle]:
    angles = StationAngles(in_plane)
    for a, b, c in _mutually_sighted(angles):
        at_a = angles.between(a, b, c)
        at_b = angles.between(b, c, a)
        at_c = angles.between(c, a, b)
        if at_a and at_b and at_c:
            misclosure = _triangle_misclosure([at_a, at_b, at_c])
            yield {
                **_judged(network, (a, b, c), misclosure),
                "misclosure_rad": misclosure.value,
                "tolerance_rad": tolerance_of(misclosure),
            }


def _mutually_sighted(angles: StationAngles) -> Iterator[tuple[int, int, int]]:
    """Each three stations that all sight each other, once, in ascending order."""
    later = {}
    for station in angles.stations:
        targets = angles.targets_of(station)
        later[station] = {target for target in targets if target > station and station in angles.targets_of(target)}
    for a, after_a in later.items():
        for b in sorted(after_a):
            for c in sorted(after_a & later[b]):
                yield a, b, c


def _triangle_misclosure(corners: Sequence[Measure]) -> Measure:
    """Going round one way gives the inner angles. The other gives the outer ones, whose errors have the other sign."""
    angle_sum = total(corners)
    excess = math.remainder(angle_sum.value - math.pi, math.tau)
    are_inner = sum(math.sin(corner.value) for corner in corners) >= 0
    return Measure(excess if are_inner else -excess, angle_sum.variance)


def _pairs(network: Network) -> Iterator[ForwardAndBack]:
    for number, kind in enumerate(types.TYPES):
        if not _is_reciprocal(kind):
            continue
        means = means_by_line(network.observations, number)
        for (station, target), forward in means.items():
            back = means.get((target, station))
            if station < target and back:
                # A length is the same both ways, while a difference changes its sign.
                misclosure = total([forward, back.reversed() if kind.is_length else back])
                yield {
                    "type": kind.name,
                    **_judged(network, (station, target), misclosure),
                    "misclosure": misclosure.value,
                    "tolerance": tolerance_of(misclosure),
                }


def _is_reciprocal(kind: ObservationType) -> bool:
    """Whether both ways measure one length or difference. Raised sights do not, as each has its own heights."""
    return kind.ends == 2 and not kind.angular and not kind.raised


def _loops(network: Network) -> Iterator[Loop]:
    sections = _sections(network)
    heights = network.points.coordinates[:, 2]
    fixed = [benchmark for benchmark in sections if network.points.roles[benchmark, 2] == Role.FIXED]
    for path in (*closed_loops(sections), *lines_between(sections, fixed)):
        levelled = total([sections[start][end] for start, end in pairwise(path)])
        closed = path[0] == path[-1]
        known = 0.0 if closed else float(heights[path[-1]] - heights[path[0]])
        misclosure = Measure(levelled.value - known, levelled.variance)
        yield {
            "closed": closed,
            **_judged(network, path, misclosure),
            "misclosure": misclosure.value,
            "tolerance": tolerance_of(misclosure),
        }


def _sections(network: Network) -> _Sections:
    means = means_by_line(network.observations, types.HEIGHT_DIFFERENCE)
    sections: _Sections = {}
    for (start, end), forward in means.items():
        back = means.get((end, start))
        mean = weighted_mean([forward, back.reversed()]) if back else forward
        sections.setdefault(start, {})[end] = mean
        sections.setdefault(end, {})[start] = mean.reversed()
    return sections
