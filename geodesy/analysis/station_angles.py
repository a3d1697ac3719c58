"""The angle at a station between two targets, from whatever angles and directions were observed there."""

import math
from collections import defaultdict, deque

from osnowa.geodesy import observations as types
from osnowa.geodesy.network.network import Observations

Measure = tuple[float, float]
"""A value and its variance."""


def weighted_mean(measures: list[Measure], *, angular: bool = False) -> Measure:
    first, weight = measures[0][0], sum(1 / variance for _, variance in measures)
    offsets = (
        (math.remainder(value - first, math.tau) if angular else value - first) / variance
        for value, variance in measures
    )
    return first + sum(offsets) / weight, 1 / weight


class StationAngles:
    """Correlations between observations are not used."""

    def __init__(self, observations: Observations) -> None:
        self.targets: dict[int, set[int]] = defaultdict(set)
        self._angles: dict[tuple[int, int], dict[int, list[Measure]]] = {}  # by station and backsight, then foresight
        self._readings: dict[tuple[int, int], dict[int, list[Measure]]] = {}  # by station and target, then set
        part = observations.take((observations.kind == types.ANGLE) | (observations.kind == types.DIRECTION))
        columns = (*part.ends, part.direction_set, part.value, part.sigma**2)
        for station, target, backsight, number, value, variance in zip(*(c.tolist() for c in columns), strict=True):
            self.targets[station].add(target)
            if backsight < 0:
                self._readings.setdefault((station, target), {}).setdefault(number, []).append((value, variance))
            else:
                self.targets[station].add(backsight)
                self._angles.setdefault((station, backsight), {}).setdefault(target, []).append((value, variance))
                self._angles.setdefault((station, target), {}).setdefault(backsight, []).append((-value, variance))

    def between(self, station: int, backsight: int, foresight: int) -> Measure | None:
        """Observed directly if it was, else the sum of the fewest adjoining angles."""
        if direct := self._direct(station, backsight, foresight):
            return direct
        sums, waiting = {backsight: (0.0, 0.0)}, deque([backsight])
        while waiting and foresight not in sums:
            last = waiting.popleft()
            for target in sorted(self.targets.get(station, set()) - sums.keys()):
                if step := self._direct(station, last, target):
                    sums[target] = (sums[last][0] + step[0], sums[last][1] + step[1])
                    waiting.append(target)
        return sums.get(foresight)

    def _direct(self, station: int, backsight: int, foresight: int) -> Measure | None:
        measures = list(self._angles.get((station, backsight), {}).get(foresight, ()))
        back, fore = (self._readings.get((station, target), {}) for target in (backsight, foresight))
        for number in back.keys() & fore.keys():
            start, end = weighted_mean(back[number], angular=True), weighted_mean(fore[number], angular=True)
            measures.append((end[0] - start[0], end[1] + start[1]))
        return weighted_mean(measures, angular=True) if measures else None
