"""Approximate heights, carried along height differences."""

from collections import deque

import numpy as np

from osnowa.geodesy.approximate.adjacency import rows_by_owner
from osnowa.geodesy.arrays import Floats, Ints

# Metres. Two determinations this close confirm each other: it lets trigonometric heights pass, but not a wrong metre.
HEIGHTS_AGREE = 0.5


def carry_heights(heights: Floats, station: Ints, target: Ints, rises: Floats, *, may_invent: bool) -> Floats:
    """`heights` with each missing one taken as the median of what its known neighbours give.

    With `may_invent`, a part with no known height starts from zero.
    """
    levelling = _Levelling(len(heights), station, target, rises)
    known = np.flatnonzero(np.isfinite(heights))
    levelling.spread_from(dict(zip(known.tolist(), heights[known].tolist(), strict=True)))
    found = levelling.heights
    if may_invent and len(found) < len(heights):
        for point in station.tolist():
            if point not in found:
                levelling.spread_from({point: 0.0})
    filled = heights.copy()
    filled[list(found)] = list(found.values())
    return filled


class _Levelling:
    """Points on which two neighbours agree are settled first, so that a blunder is outvoted before it is passed on."""

    def __init__(self, point_count: int, station: Ints, target: Ints, rises: Floats) -> None:
        self.heights: dict[int, float] = {}
        self._neighbours: list[list[tuple[int, float]]] = rows_by_owner(
            np.append(station, target), point_count, np.append(target, station), np.append(rises, -rises)
        )
        self._votes: dict[int, list[float]] = {}
        self._confirmed = deque[int]()
        self._unconfirmed = deque[int]()

    def spread_from(self, known: dict[int, float]) -> None:
        """Take these heights, and find all that follow from them."""
        self.heights.update(known)
        for point in known:
            self._vote_on_neighbours(point)
        while self._confirmed or self._unconfirmed:
            point = (self._confirmed or self._unconfirmed).popleft()
            if point not in self.heights:
                votes = sorted(self._votes.pop(point))
                self.heights[point] = votes[len(votes) // 2]
                self._vote_on_neighbours(point)

    def _vote_on_neighbours(self, point: int) -> None:
        heights = self.heights
        for other, rise in self._neighbours[point]:
            if other in heights:
                continue
            vote = heights[point] + rise
            votes = self._votes.setdefault(other, [])
            if votes and abs(vote - votes[-1]) < HEIGHTS_AGREE:
                self._confirmed.append(other)
            else:
                self._unconfirmed.append(other)
            votes.append(vote)
