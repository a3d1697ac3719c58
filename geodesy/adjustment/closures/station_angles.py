"""The angle at a station between two targets, from whatever angles and directions were observed there."""

from collections import defaultdict, deque
from typing import TypeAlias

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.closures.measures import Measure, total, weighted_mean
from osnowa.geodesy.network.network import Observations

_Sight: TypeAlias = tuple[int, int]
"""A station and a target."""


class StationAngles:
    """Points are given by their numbers. Correlations between observations are not used."""

    def __init__(self, observations: Observations) -> None:
        self._targets: dict[int, set[int]] = defaultdict(set)
        self._angles: dict[_Sight, dict[int, list[Measure]]] = defaultdict(dict)  # from that sight, by foresight
        self._directions: dict[_Sight, dict[int, list[Measure]]] = defaultdict(dict)  # by set

        horizontal = observations.take((observations.kind == types.ANGLE) | (observations.kind == types.DIRECTION))
        columns = (*horizontal.ends, horizontal.direction_set, horizontal.value, horizontal.sigma**2)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for station, target, backsight, direction_set, value, variance in rows:
            if backsight < 0:
                self._add_direction(station, target, direction_set, Measure(value, variance))
            else:
                self._add_angle(station, backsight, target, Measure(value, variance))

    @property
    def stations(self) -> list[int]:
        return list(self._targets)

    def targets_of(self, station: int) -> set[int]:
        return self._targets.get(station, set())

    def sight_each_other(self, one: int, other: int) -> bool:
        return other in self.targets_of(one) and one in self.targets_of(other)

    def between(self, station: int, backsight: int, foresight: int) -> Measure | None:
        """Observed directly if it was, else the sum of the fewest adjoining angles; None if none join the two."""
        return self._observed(station, backsight, foresight) or self._summed(station, backsight, foresight)

    def _add_direction(self, station: int, target: int, direction_set: int, direction: Measure) -> None:
        self._targets[station].add(target)
        self._directions[station, target].setdefault(direction_set, []).append(direction)

    def _add_angle(self, station: int, backsight: int, foresight: int, angle: Measure) -> None:
        self._targets[station].update((foresight, backsight))
        self._angles[station, backsight].setdefault(foresight, []).append(angle)
        self._angles[station, foresight].setdefault(backsight, []).append(angle.reversed())

    def _observed(self, station: int, backsight: int, foresight: int) -> Measure | None:
        """The mean of the angles, and of the differences of directions in each set that has both targets."""
        measures = list(self._angles.get((station, backsight), {}).get(foresight, ()))
        to_backsight = self._directions.get((station, backsight), {})
        to_foresight = self._directions.get((station, foresight), {})
        for direction_set in to_backsight.keys() & to_foresight.keys():
            back = weighted_mean(to_backsight[direction_set], angular=True)
            fore = weighted_mean(to_foresight[direction_set], angular=True)
            measures.append(Measure(fore.value - back.value, fore.variance + back.variance))
        return weighted_mean(measures, angular=True) if measures else None

    def _summed(self, station: int, backsight: int, foresight: int) -> Measure | None:
        """By a breadth-first search among the station's targets."""
        from_backsight = {backsight: Measure(0.0, 0.0)}
        waiting = deque([backsight])
        while waiting and foresight not in from_backsight:
            reached = waiting.popleft()
            for target in sorted(self.targets_of(station) - from_backsight.keys()):
                step = self._observed(station, reached, target)
                if step:
                    from_backsight[target] = total([from_backsight[reached], step])
                    waiting.append(target)
        return from_backsight.get(foresight)
