"""Bearings carried from line to line through the observed directions and angles.

A *bundle* is a set of readings with one orientation: a set of directions, the two arms of an angle, or all azimuths
and vectors together. Bundles that share a line are rigidly joined. All lines so joined form a *web*, whose bearings
are known up to one rotation. Carrying bearings through the web, not through computed coordinates, is what keeps
errors from feeding on each other across a large network.
"""

import math
from collections import deque

import numpy as np

from osnowa.geodesy.approximate.adjacency import rows_by_owner
from osnowa.geodesy.arrays import Floats, Ints

NO_WEB = -1
NORTH = 0
"""The bundle of azimuths and vectors, and the web that grows from it. It needs no rotation."""

# Radians, about 0.3 gon: room for the errors gathered along a long chain of bundles, but not for a wrong gon.
ORIENTATIONS_AGREE = 5e-3
# A vote is compared with this many before it. Comparing with all would be quadratic at a station with many targets.
VOTES_COMPARED = 3


def weave(bundles: Ints, lines: Ints, readings: Floats, line_count: int) -> tuple[Ints, Floats]:
    """Each line's web and its bearing in that web, from the bundle, line and value of each reading.

    A web takes the number of its first bundle. A line that no reading aims along has NO_WEB.
    """
    weaver = _Weaver(bundles, lines, readings, line_count)
    for bundle, is_oriented in enumerate(weaver.is_oriented):
        if not is_oriented:
            weaver.grow_web(bundle)
    return np.array(weaver.web, dtype=np.int64), np.array(weaver.bearing)


class _Weaver:
    """Bundles that two known lines orient alike go first, so that one blunder does not turn all that follows."""

    def __init__(self, bundles: Ints, lines: Ints, readings: Floats, line_count: int) -> None:
        bundle_count = int(bundles.max(initial=NORTH)) + 1
        self.web = [NO_WEB] * line_count
        self.bearing = [0.0] * line_count
        self.is_oriented = [False] * bundle_count
        self._lines_of_bundle: list[list[tuple[int, float]]] = rows_by_owner(bundles, bundle_count, lines, readings)
        self._bundles_of_line: list[list[tuple[int, float]]] = rows_by_owner(lines, line_count, bundles, readings)
        self._votes: dict[int, list[float]] = {}
        self._confirmed = deque[int]()
        self._unconfirmed = deque[int]()

    def grow_web(self, seed: int) -> None:
        """Take the orientation of the bundle `seed` as zero, and orient every bundle that is joined to it."""
        self._orient(seed, 0.0, web=seed)
        while self._confirmed or self._unconfirmed:
            bundle = (self._confirmed or self._unconfirmed).popleft()
            if not self.is_oriented[bundle]:
                self._orient(bundle, _consensus(self._votes.pop(bundle)), web=seed)

    def _orient(self, bundle: int, orientation: float, web: int) -> None:
        self.is_oriented[bundle] = True
        for line, reading in self._lines_of_bundle[bundle]:
            if self.web[line] != NO_WEB:
                continue
            bearing = orientation + reading
            self.web[line] = web
            self.bearing[line] = bearing
            for other, other_reading in self._bundles_of_line[line]:
                if not self.is_oriented[other]:
                    self._vote(other, bearing - other_reading)

    def _vote(self, bundle: int, orientation: float) -> None:
        votes = self._votes.setdefault(bundle, [])
        queue = self._unconfirmed
        for earlier in votes[-VOTES_COMPARED:]:
            if abs(math.remainder(orientation - earlier, math.tau)) < ORIENTATIONS_AGREE:
                queue = self._confirmed
                break
        queue.append(bundle)
        votes.append(orientation)


def _consensus(votes: list[float]) -> float:
    """The mean of the angles that agree with their median."""
    last = votes[-1]
    offsets = sorted([math.remainder(vote - last, math.tau) for vote in votes])
    if offsets[-1] - offsets[0] > ORIENTATIONS_AGREE:
        median = offsets[len(offsets) // 2]
        offsets = [offset for offset in offsets if abs(offset - median) <= ORIENTATIONS_AGREE]
    return math.remainder(last + sum(offsets) / len(offsets), math.tau)
