"""Measured values with their variances, taken as independent of each other."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Measure(NamedTuple):
    value: float
    variance: float

    def reversed(self) -> "Measure":
        """The same angle or difference, taken the other way."""
        return Measure(-self.value, self.variance)


def total(measures: Sequence[Measure]) -> Measure:
    values, variances = zip(*measures, strict=True)
    return Measure(sum(values), sum(variances))


def weighted_mean(measures: Sequence[Measure], *, angular: bool = False) -> Measure:
    """Angles are averaged as offsets from the first, so that they may lie on both sides of zero."""
    first = measures[0]
    if len(measures) == 1:
        return first
    weight = 0.0
    weighted_offsets = 0.0
    for value, variance in measures:
        offset = math.remainder(value - first.value, math.tau) if angular else value - first.value
        weighted_offsets += offset / variance
        weight += 1 / variance
    return Measure(first.value + weighted_offsets / weight, 1 / weight)
