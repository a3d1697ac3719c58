"""Telling observations that were copied from ones that were measured again.

Two measurements of one line with the deviation σ, both rounded to the step δ, come out equal with a probability of
at most δ / (2σ√π): the step times the peak of the density of their difference. Summed over all pairs on common
lines, that is the number of equal values to expect by chance.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from scipy import special

from osnowa.geodesy import observations as types
from osnowa.geodesy.network.tables import Table

_GON = math.pi / 200
_ARC_SECOND = math.pi / 648_000

# The steps to which people round, in metres and radians, the coarsest first. The last is what a file's digits keep.
LENGTH_STEPS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
ANGLE_STEPS = (1e-3 * _GON, _ARC_SECOND, 1e-4 * _GON, 0.1 * _ARC_SECOND, 1e-5 * _GON, 0.01 * _ARC_SECOND, 1e-10)

FEWEST = 3  # equal values; fewer may be one control line that both surveys quote
BY_CHANCE = 1e-5  # among all the connections of an agency, this is not to happen once
WHOLE_BY_CHANCE = 0.05  # where every observation of one survey recurs in the other, far less proof is needed


class Overlap(NamedTuple):
    rows: list[int]  # of the first table, whose values recur in the second
    is_copy: bool


def find_copies(ours: Table, theirs: Table, smaller_count: int) -> Overlap:
    """Both are tables of observations. `smaller_count` is the number of observations in the smaller survey."""
    on_line: dict[tuple[object, ...], list[float]] = defaultdict(list)
    for line, value in zip(_lines(theirs), theirs["value"].tolist(), strict=True):
        on_line[line].append(value)

    rows = []
    expected = 0.0
    all_by_chance = 1.0
    measured = zip(_lines(ours), ours["type"].tolist(), ours["value"].tolist(), ours["sigma"].tolist(), strict=True)
    for row, (line, name, value, sigma) in enumerate(measured):
        # Many sets start at zero, and observed coordinates are quoted from catalogues.
        if line not in on_line or value == 0 or math.isnan(value) or types.ENDS[types.KINDS[name]] == 1:
            continue
        steps = ANGLE_STEPS if types.ANGULAR[types.KINDS[name]] else LENGTH_STEPS
        chance = min(len(on_line[line]) * _step_of(value, steps) / (2 * sigma * math.sqrt(math.pi)), 1.0)
        expected += chance
        if any(abs(value - other) < steps[-1] / 2 for other in on_line[line]):
            rows.append(row)
            all_by_chance *= chance

    if len(rows) < FEWEST:
        return Overlap(rows, is_copy=False)
    is_whole = len(rows) >= smaller_count and all_by_chance < WHOLE_BY_CHANCE
    return Overlap(rows, is_whole or special.pdtrc(len(rows) - 1, expected) < BY_CHANCE)


def _lines(table: Table) -> list[tuple[object, ...]]:
    return list(zip(*(table[name].tolist() for name in ("type", "station", "target", "backsight")), strict=True))


def _step_of(value: float, steps: tuple[float, ...]) -> float:
    """The coarsest step that the value could have been rounded to."""
    return next((step for step in steps if abs(math.remainder(value, step)) < steps[-1] / 100), steps[-1])
