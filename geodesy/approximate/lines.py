"""The sight lines of a network, with their lengths and bearings as far as observations alone give them.

Directions and angles that share a line are rigidly joined. All lines so joined form a *web*, whose bearings
are known up to one rotation. Carrying bearings through the web, not through computed coordinates, is what
keeps errors from feeding on each other across a large network.
"""

import math
from collections import deque
from itertools import pairwise

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Complexes, Floats, Ints, group_medians
from osnowa.geodesy.network.network import Observations
from osnowa.geodesy.reference.frame import Frame

NO_WEB = -1
NORTH = 0  # the web of azimuths and vectors, which needs no rotation
AGREEMENT = 5e-3  # radians

Link = tuple[int, float, int, complex]
"""From a point along one line: the other end, the length (0 if unknown), the web, and the unit direction in it."""


class Lines:
    def __init__(self, observations: Observations, frame: Frame, level_lengths: Floats, point_count: int) -> None:
        """`level_lengths` gives the horizontal length of each observation's sight, or NaN."""
        kind = observations.kind
        station, target, backsight = observations.ends
        bundle = np.where(kind == types.DIRECTION, observations.direction_set + 1, NORTH).astype(np.int64)
        angles = kind == types.ANGLE
        bundle[angles] = observations.set_count + 1 + np.arange(angles.sum())
        aimed = angles | (kind == types.DIRECTION) | (kind == types.AZIMUTH)
        measured = level_lengths > 0
        starts, ends, vectors = _plane_vectors(observations, frame, point_count)
        ray_from = np.concatenate([station[aimed], station[angles], starts])
        ray_to = np.concatenate([target[aimed], backsight[angles], ends])
        readings = np.concatenate([observations.value[aimed], np.zeros(angles.sum()), np.angle(vectors)])
        bundles = np.concatenate([bundle[aimed], bundle[angles], np.full(len(starts), NORTH)])

        one = np.concatenate([ray_from, station[measured], starts]).astype(np.int64)
        other = np.concatenate([ray_to, target[measured], ends])
        keys, line = np.unique(np.minimum(one, other) * point_count + np.maximum(one, other), return_inverse=True)
        self.first, self.second = np.divmod(keys, point_count)
        lengths = np.concatenate([level_lengths[measured], np.abs(vectors)])
        self.length = np.nan_to_num(group_medians(line[len(ray_from) :], lengths, len(keys)))
        self.web, self.bearing = _weave(
            bundles, line[: len(ray_from)], readings + np.pi * (ray_from > ray_to), len(keys)
        )

        owners = np.concatenate([self.first, self.second])
        order = np.argsort(owners, kind="stable")
        units = np.exp(1j * self.bearing)
        columns = (
            np.append(self.second, self.first),
            np.tile(self.length, 2),
            np.tile(self.web, 2),
            np.append(units, -units),
        )
        links = list(zip(*(column[order].tolist() for column in columns), strict=True))
        pointers = np.searchsorted(owners[order], np.arange(point_count + 1)).tolist()
        self.links: list[list[Link]] = [links[start:stop] for start, stop in pairwise(pointers)]


def _plane_vectors(observations: Observations, frame: Frame, point_count: int) -> tuple[Ints, Ints, Complexes]:
    keys, parts = [], []
    for kind in types.VECTOR[:2]:
        rows = observations.kind == kind
        key, group = np.unique(
            observations.station[rows].astype(np.int64) * point_count + observations.target[rows], return_inverse=True
        )
        keys.append(key)
        parts.append(group_medians(group, observations.value[rows], len(key)))
    both, in_x, in_y = np.intersect1d(keys[0], keys[1], assume_unique=True, return_indices=True)
    starts, ends = np.divmod(both, point_count)
    return starts, ends, frame.to_complex(np.column_stack([parts[0][in_x], parts[1][in_y]])) + 1e-9


def _weave(bundles: Ints, lines: Ints, readings: Floats, line_count: int) -> tuple[Ints, Floats]:
    """Each line's web and bearing. A bundle is a set of readings with one orientation.

    Bundles that two known lines orient alike go first, so that one blunder does not turn all that follows.
    """
    count = int(bundles.max(initial=0)) + 1
    by_bundle, by_line = np.argsort(bundles, kind="stable"), np.argsort(lines, kind="stable")
    bundle_starts = np.searchsorted(bundles[by_bundle], np.arange(count + 1)).tolist()
    line_starts = np.searchsorted(lines[by_line], np.arange(line_count + 1)).tolist()
    own_lines, own_readings = lines[by_bundle].tolist(), readings[by_bundle].tolist()
    line_bundles, line_readings = bundles[by_line].tolist(), readings[by_line].tolist()
    web, bearing = [NO_WEB] * line_count, [0.0] * line_count
    votes: dict[int, list[float]] = {}
    done = [False] * count
    for seed in range(count):
        if done[seed]:
            continue
        votes[seed] = [0.0]
        sure, unsure = deque([seed]), deque[int]()
        while sure or unsure:
            bundle = (sure or unsure).popleft()
            if done[bundle]:
                continue
            done[bundle] = True
            orientation = _consensus(votes.pop(bundle))
            for ray in range(bundle_starts[bundle], bundle_starts[bundle + 1]):
                line = own_lines[ray]
                if web[line] != NO_WEB:
                    continue
                web[line], bearing[line] = seed, orientation + own_readings[ray]
                for sharing in range(line_starts[line], line_starts[line + 1]):
                    if not done[other := line_bundles[sharing]]:
                        vote, cast = bearing[line] - line_readings[sharing], votes.setdefault(other, [])
                        agrees = any(abs(math.remainder(vote - earlier, math.tau)) < AGREEMENT for earlier in cast[-3:])
                        (sure if agrees else unsure).append(other)
                        cast.append(vote)
    return np.array(web, dtype=np.int64), np.array(bearing)


def _consensus(votes: list[float]) -> float:
    """The mean of the angles that agree with their median."""
    last = votes[-1]
    offsets = sorted(math.remainder(vote - last, math.tau) for vote in votes)
    if offsets[-1] - offsets[0] > AGREEMENT:
        median = offsets[len(offsets) // 2]
        offsets = [offset for offset in offsets if abs(offset - median) <= AGREEMENT]
    return math.remainder(last + sum(offsets) / len(offsets), math.tau)
