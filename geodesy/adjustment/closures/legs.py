"""The mean of what was observed along each line, and the horizontal lengths that follow."""

import math
from collections import defaultdict
from typing import NamedTuple, TypeAlias

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.closures.measures import Measure, weighted_mean
from osnowa.geodesy.network.network import Observations

Line: TypeAlias = tuple[int, int]
"""A station and a target."""


class Side(NamedTuple):
    """A horizontal length."""

    mean: Measure
    spread: float | None  # between forward and back, if it was measured both ways


def means_by_line(observations: Observations, kind: int) -> dict[Line, Measure]:
    """The mean of the observations of one type, from each station to each target."""
    chosen = observations.take(observations.kind == kind)
    columns = (chosen.station, chosen.target, chosen.value, chosen.sigma)
    repeats = defaultdict(list)
    for station, target, value, sigma in zip(*(column.tolist() for column in columns), strict=True):
        is_second_face = kind == types.ZENITH_ANGLE and math.sin(value) < 0
        repeats[station, target].append(Measure(math.tau - value if is_second_face else value, sigma**2))
    angular = types.TYPES[kind].angular
    return {line: weighted_mean(measures, angular=angular) for line, measures in repeats.items()}


def level_lengths(observations: Observations) -> dict[Line, Side]:
    """The horizontal length of each line, under both orders of its ends.

    A slope distance counts if the zenith angle was read the same way.
    """
    measured = list(means_by_line(observations, types.DISTANCE).items())
    zenith_angles = means_by_line(observations, types.ZENITH_ANGLE)
    for line, slope in means_by_line(observations, types.SLOPE_DISTANCE).items():
        if line in zenith_angles:
            measured.append((line, _levelled(slope, zenith_angles[line])))

    both_ways = defaultdict(list)
    for (station, target), length in measured:
        both_ways[station, target].append(length)
        both_ways[target, station].append(length)
    return {line: _side(lengths) for line, lengths in both_ways.items()}


def _side(lengths: list[Measure]) -> Side:
    spread = max(lengths).value - min(lengths).value if len(lengths) > 1 else None
    return Side(weighted_mean(lengths), spread)


def _levelled(slope: Measure, zenith: Measure) -> Measure:
    sine = math.sin(zenith.value)
    rise = slope.value * math.cos(zenith.value)
    return Measure(slope.value * sine, sine**2 * slope.variance + rise**2 * zenith.variance)
