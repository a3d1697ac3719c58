"""Approximate coordinates from GNSS baselines.

Baselines add up exactly in geocentric axes, whatever their length and wherever they are. So each connected part is
first built as a rigid shape, along a spanning tree. Its known points then only say where to put it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.grounds import Ground
from osnowa.geodesy.approximate.heights import HEIGHTS_AGREE, carry_heights
from osnowa.geodesy.arrays import Flags, Floats, Ints, group_medians
from osnowa.geodesy.graphs import connected_parts, ones_at
from osnowa.geodesy.network.network import Role
from osnowa.geodesy.network.wholes import whole_measurements
from osnowa.geodesy.reference.places import Places

# Metres, for each root of the number of baselines round a loop. It is several deviations of a poor baseline.
LOOP_NOISE = 0.05
# A part is lifted along the normal of one point to fit the height of another. Each step leaves 1 − cos θ of the
# error, which is 1 % for points 900 km apart.
LIFTING_STEPS = 3

# How well a point holds its part, the best first.
HELD, GIVEN, WITHOUT_HEIGHT, UNPLACED = range(4)


@dataclass(frozen=True, eq=False)
class _Vectors:
    start: Ints
    end: Ints
    difference: Floats  # (m, 3), geocentric


class Baselines:
    """The whole baselines among the `used` observations of one section on the ellipsoid."""

    def __init__(self, ground: Ground, used: Flags) -> None:
        observations = ground.network.observations
        rows = whole_measurements(observations, types.BASELINE, used & ground.section.rows)
        first = rows[:, 0]
        self._ground = ground
        self._start = ground.numbers_of(observations.station[first])
        self._end = ground.numbers_of(observations.target[first])
        self._values = observations.value[rows]
        self._antennas = observations.station_height[first, None], observations.target_height[first, None]
        self._part_count, self._part = connected_parts(len(ground.points), self._start, self._end)

    def carry(self, coordinates: Floats, *, may_invent: bool) -> None:
        """Fill in the network's `coordinates`. A part with no height is placed only if it `may_invent` one."""
        ground = self._ground
        own = coordinates[ground.points]
        if not np.isnan(own[self._start] + own[self._end]).any():
            return
        places = ground.places(coordinates)
        found = self._found(own, places, self._values, may_invent)
        if any(heights.any() for heights in self._antennas):
            # The antennas stand on normals that are known only now.
            roughly = coordinates.copy()
            ground.fill(roughly, found)
            upwards = np.nan_to_num(ground.places(roughly).horizon[:, 2])
            above_start, above_end = self._antennas
            between_marks = self._values + above_start * upwards[self._start] - above_end * upwards[self._end]
            found = self._found(own, places, between_marks, may_invent)
        ground.fill(coordinates, found)

    def _found(self, known: Floats, places: Places, differences: Floats, may_invent: bool) -> Floats:
        part = self._part
        shape = _shape(part, _Vectors(self._start, self._end, differences))
        anchors, is_level_open = self._anchors(known)
        shift = self._medians(places.geocentric - shape, anchors)
        found = self._coordinates(places, shape + shift[part])

        if is_level_open.any():
            upwards = self._medians(places.horizon[:, 2], anchors)
            has_height = np.isfinite(known[:, 2]) & is_level_open[part]
            for _ in range(LIFTING_STEPS):
                lift = self._medians(known[:, 2:] - found[:, 2:], has_height)
                shift += np.nan_to_num(lift) * upwards
                found = self._coordinates(places, shape + shift[part])
            if not may_invent:
                found[(is_level_open & np.isnan(lift[:, 0]))[part]] = np.nan
        found[np.bincount(part)[part] == 1] = np.nan
        return found

    def _anchors(self, known: Floats) -> tuple[Flags, Flags]:
        """The points that hold their parts, and the parts that are held by one point with no height."""
        part = self._part
        is_held = self._ground.network.points.roles[self._ground.points, 0] == Role.FIXED
        rank = np.select(
            [np.isnan(known[:, 0]), np.isnan(known[:, 2]), is_held], [UNPLACED, WITHOUT_HEIGHT, HELD], default=GIVEN
        )
        by_rank = np.lexsort((rank, part))
        best = by_rank[np.searchsorted(part[by_rank], np.arange(self._part_count))]
        anchors = (rank == rank[best][part]) & (rank <= GIVEN)
        is_level_open = (rank[best] == WITHOUT_HEIGHT) & (np.bincount(part) > 1)
        anchors[best[is_level_open]] = True
        return anchors, is_level_open

    def _medians(self, values: Floats, chosen: Flags) -> Floats:
        """For each part, of each column of the chosen points' values."""
        parts = self._part[chosen]
        return np.column_stack([group_medians(parts, column, self._part_count) for column in values[chosen].T])

    def _coordinates(self, places: Places, geocentric: Floats) -> Floats:
        return self._ground.coordinates_of(places.ellipsoid.geographic(geocentric))


def _shape(part: Ints, vectors: _Vectors) -> Floats:
    """(n, 3): each point, counted from one of its part. If some loop does not close, the neighbours vote instead."""
    shape, depth = _along_tree(part, vectors)
    start, end = vectors.start, vectors.end
    gaps = np.linalg.norm(shape[end] - shape[start] - vectors.difference, axis=1)
    if (gaps < HEIGHTS_AGREE + LOOP_NOISE * np.sqrt(depth[start] + depth[end])).all():
        return shape
    unknown = np.full(len(part), np.nan)
    axes = [carry_heights(unknown, start, end, along, may_invent=True) for along in vectors.difference.T]
    return np.nan_to_num(np.column_stack(axes))


def _along_tree(part: Ints, vectors: _Vectors) -> tuple[Floats, Floats]:
    """The sum of the vectors from each part's first point, and their number."""
    count = len(part)
    above = _tree(part, vectors)
    sums = np.zeros((count + 1, 4))
    forward = above[vectors.end] == vectors.start
    back = above[vectors.start] == vectors.end
    sums[vectors.end[forward], :3] = vectors.difference[forward]
    sums[vectors.start[back], :3] = -vectors.difference[back]
    sums[:, 3] = above != count
    # Each round doubles the stretch of the way to the root that a point has summed.
    while (above != count).any():
        sums += sums[above]
        above = above[above]
    return sums[:count, :3], sums[:count, 3]


def _tree(part: Ints, vectors: _Vectors) -> Ints:
    """The point above each in a breadth-first tree. One more point is the root of all parts, and is above itself."""
    root = len(part)
    _, firsts = np.unique(part, return_index=True)
    starts = np.append(vectors.start, np.full(len(firsts), root))
    graph = ones_at(starts, np.append(vectors.end, firsts), (root + 1, root + 1))
    _, above = breadth_first_order(graph, root, directed=False)
    above[root] = root
    return above
