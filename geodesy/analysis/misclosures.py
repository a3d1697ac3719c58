"""Checks of the field work that need no adjustment: triangles, levelling loops, and forward against back."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy import observations as types
from osnowa.geodesy.analysis.station_angles import Measure, StationAngles, weighted_mean
from osnowa.geodesy.network.network import Network, Role

TOLERANCE = 3.0  # deviations of the misclosure

Sections = dict[int, dict[int, Measure]]
"""From each benchmark to each neighbour: the mean height difference."""


def find_misclosures(network: Network) -> dict[str, Any]:
    """`triangles`, levelling `loops` and `pairs` of forward and back, the worst first. Metres and radians.

    Each is judged against three times the deviation that its observations' stated deviations give it.
    """
    if np.isnan(network.observations.value).any():
        raise InputError("a planned network has no observed values, so no misclosures")
    triangles = list(_triangles(_reduced(network)))
    lists = {"triangles": triangles, "loops": list(_loops(network)), "pairs": list(_pairs(network))}
    squares = sum(triangle["misclosure_rad"] ** 2 for triangle in triangles)
    exceeded = sum(not entry["within"] for entries in lists.values() for entry in entries)
    nothing = (
        []
        if any(lists.values())
        else ["The network has no closed triangle, levelling loop, or line measured both ways."]
    )
    return {name: sorted(entries, key=lambda entry: -entry["ratio"]) for name, entries in lists.items()} | {
        "ferrero_error_rad": math.sqrt(squares / (3 * len(triangles))) if triangles else None,
        "exceeded": exceeded,
        "warnings": nothing,
    }


def _judged(network: Network, points: list[int], misclosure: float, variance: float, unit: str = "") -> dict[str, Any]:
    tolerance = TOLERANCE * math.sqrt(variance)
    entry = {
        "points": network.points.ids[points].tolist(),
        f"misclosure{unit}": misclosure,
        f"tolerance{unit}": tolerance,
    }
    return entry | {"ratio": abs(misclosure) / tolerance, "within": abs(misclosure) <= tolerance}


def _reduced(network: Network) -> Network:
    """Reducing to the plane takes the spherical excess out of the triangles."""
    if not network.observations.unreduced.any():
        return network
    from osnowa.geodesy.approximate.coordinates import approximate_coordinates
    from osnowa.geodesy.reduction.plane import reductions_to_plane

    coordinates = approximate_coordinates(
        network, np.ones(len(network.observations), dtype=bool), network.points.coordinates
    )
    return network.with_observations(value=network.observations.value + reductions_to_plane(network, coordinates))


def _triangles(network: Network) -> Iterator[dict[str, Any]]:
    angles = StationAngles(network.observations)
    later = {
        a: {b for b in targets if b > a and a in angles.targets.get(b, ())} for a, targets in angles.targets.items()
    }
    triples = ((a, b, c) for a in later for b in sorted(later[a]) for c in sorted(later[a] & later[b]))
    for a, b, c in triples:
        corners = [
            corner for corner in (angles.between(a, b, c), angles.between(b, c, a), angles.between(c, a, b)) if corner
        ]
        if len(corners) == 3:
            inside = math.copysign(1, sum(math.sin(value) for value, _ in corners))  # −1 if these are the outer angles
            misclosure = inside * math.remainder(sum(value for value, _ in corners) - math.pi, math.tau)
            yield _judged(network, [a, b, c], misclosure, sum(variance for _, variance in corners), "_rad")


def _measured(network: Network, kind: int) -> dict[tuple[int, int], Measure]:
    part = network.observations.take(network.observations.kind == kind)
    found: dict[tuple[int, int], list[Measure]] = {}
    for station, target, value, sigma in zip(
        *(c.tolist() for c in (part.station, part.target, part.value, part.sigma)), strict=True
    ):
        found.setdefault((station, target), []).append((value, sigma**2))
    return {line: weighted_mean(measures) for line, measures in found.items()}


def _pairs(network: Network) -> Iterator[dict[str, Any]]:
    for kind, sign in ((types.DISTANCE, -1), (types.HEIGHT_DIFFERENCE, 1), *((kind, 1) for kind in types.VECTOR[:2])):
        measured = _measured(network, kind)
        for (a, b), forward in measured.items():
            if a < b and (back := measured.get((b, a))):
                yield {"type": types.NAMES[kind]} | _judged(
                    network, [a, b], forward[0] + sign * back[0], forward[1] + back[1]
                )


def _loops(network: Network) -> Iterator[dict[str, Any]]:
    """An independent set of short loops, and of lines between fixed benchmarks."""
    measured = _measured(network, types.HEIGHT_DIFFERENCE)
    sections: Sections = {}
    for (a, b), forward in measured.items():
        back = measured.get((b, a))
        value, variance = weighted_mean([forward, (-back[0], back[1])] if back else [forward])
        sections.setdefault(a, {})[b], sections.setdefault(b, {})[a] = (value, variance), (-value, variance)
    heights = network.points.coordinates[:, 2]
    fixed = [point for point in sections if network.points.roles[point, 2] == Role.FIXED]
    for path in (*_cycles(sections), *_lines_between(sections, fixed)):
        steps, closed = [sections[a][b] for a, b in pairwise(path)], path[0] == path[-1]
        misclosure = sum(value for value, _ in steps) - (0 if closed else float(heights[path[-1]] - heights[path[0]]))
        yield {"closed": closed} | _judged(network, path, misclosure, sum(variance for _, variance in steps))


def _cycles(sections: Sections) -> Iterator[list[int]]:
    """Sections join in breadth-first order. One that closes a loop takes the shortest way back through the earlier."""
    joined: dict[int, list[int]] = {}
    for root in sections:
        if root in joined:
            continue
        joined[root], waiting = [], deque([root])
        while waiting:
            a = waiting.popleft()
            for b in sections[a]:
                if b not in joined:
                    joined[b] = []
                    waiting.append(b)
                elif a in joined[b]:
                    continue
                else:
                    yield [a, *reversed(_way_back(_search(joined, [b], a), a))]
                joined[a].append(b)
                joined[b].append(a)


def _lines_between(sections: Sections, fixed: list[int]) -> Iterator[list[int]]:
    came_from = _search({a: list(onward) for a, onward in sections.items()}, fixed, None)
    nearest: dict[int, int] = {}
    for point, before in came_from.items():
        nearest[point] = point if before == point else nearest[before]
    group = {point: point for point in fixed}

    def leader(point: int) -> int:
        while group[point] != point:
            group[point] = group[group[point]]
            point = group[point]
        return point

    borders = ((a, b) for a in came_from for b in sections[a] if nearest[a] != nearest[b])
    for a, b in borders:
        if (one := leader(nearest[a])) != (other := leader(nearest[b])):
            group[one] = other
            yield [*reversed(_way_back(came_from, a)), *_way_back(came_from, b)]


def _search(neighbours: dict[int, list[int]], starts: list[int], goal: int | None) -> dict[int, int]:
    """Breadth first: for each point reached, the one before it."""
    came_from, waiting = {start: start for start in starts}, deque(starts)
    while waiting and goal not in came_from:
        for onward in neighbours[point := waiting.popleft()]:
            if onward not in came_from:
                came_from[onward] = point
                waiting.append(onward)
    return came_from


def _way_back(came_from: dict[int, int], point: int) -> list[int]:
    path = [point]
    while came_from[path[-1]] != path[-1]:
        path.append(came_from[path[-1]])
    return path
