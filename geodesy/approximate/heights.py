"""Approximate heights, carried along height differences."""

from collections import deque

import numpy as np

from osnowa.geodesy.arrays import Floats, Ints


def carry_heights(heights: Floats, station: Ints, target: Ints, rises: Floats, may_invent: bool) -> Floats:
    """Each missing height as the median over its known neighbours, those with two of them first.

    With `may_invent`, a part with no known height starts from zero.
    """
    owners = np.append(station, target)
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(len(heights) + 1)).tolist()
    others, steps = np.append(target, station)[order].tolist(), np.append(rises, -rises)[order].tolist()
    found = dict(
        zip(np.flatnonzero(np.isfinite(heights)).tolist(), heights[np.isfinite(heights)].tolist(), strict=True)
    )
    votes: dict[int, list[float]] = {}
    sure, unsure = deque[int](), deque[int]()

    def announce(point: int) -> None:
        for link in range(starts[point], starts[point + 1]):
            if (other := others[link]) not in found:
                cast = votes.setdefault(other, [])
                cast.append(found[point] + steps[link])
                (sure if len(cast) > 1 and abs(cast[-1] - cast[-2]) < 0.5 else unsure).append(other)

    def spread() -> None:
        while sure or unsure:
            if (point := (sure or unsure).popleft()) not in found:
                cast = sorted(votes.pop(point))
                found[point] = cast[len(cast) // 2]
                announce(point)

    for point in list(found):
        announce(point)
    spread()
    for point in station.tolist() if may_invent and len(found) < len(heights) else ():
        if point not in found:
            found[point] = 0.0
            announce(point)
            spread()
    result = heights.copy()
    result[list(found)] = list(found.values())
    return result
