"""Telling observations that were copied from ones that were measured again.

Two measurements of one line with the deviation σ, both rounded to the step δ, come out equal with a probability of
at most δ / (2σ√π): the step times the peak of the density of their difference. Summed over all pairs on common
lines, that is the number of equal values to expect by chance.

A copy may be booked otherwise than its source: a line from its other end, or a set of directions with another zero.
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

# The types that can be booked from either end, with the factor that this gives their value.
REVERSIBLE = {
    types.DISTANCE: 1,
    types.SLOPE_DISTANCE: 1,
    types.HEIGHT_DIFFERENCE: -1,
    **dict.fromkeys(types.VECTOR, -1),
}

FEWEST = 3  # equal values; fewer may be one control line that both surveys quote
BY_CHANCE = 1e-5  # among all the connections of an agency, this is not to happen once
WHOLE_BY_CHANCE = 0.05  # where every observation of one survey recurs in the other, far less proof is needed


class Overlap(NamedTuple):
    rows: list[int]  # of the first table, whose values recur in the second
    is_copy: bool


class _Line(NamedTuple):
    kind: int
    station: str
    target: str | None
    backsight: str | None


class _Reading(NamedTuple):
    row: int
    line: _Line
    value: float
    sigma: float


def find_copies(ours: Table, theirs: Table, smaller_count: int) -> Overlap:
    """Both are tables of observations. `smaller_count` is the number of observations in the smaller survey."""
    our_readings = _readings(ours)
    their_readings = _readings(theirs)
    as_booked = _overlap(our_readings, their_readings, smaller_count)
    if as_booked.is_copy:
        return as_booked
    zero_lines = _zero_lines(our_readings, their_readings)
    return _overlap(_from_zeros(our_readings, zero_lines), _from_zeros(their_readings, zero_lines), smaller_count)


def _overlap(ours: list[_Reading], theirs: list[_Reading], smaller_count: int) -> Overlap:
    on_line: dict[_Line, list[float]] = defaultdict(list)
    for reading in theirs:
        on_line[reading.line].append(reading.value)

    rows = []
    expected = 0.0
    all_by_chance = 1.0
    for row, line, value, sigma in ours:
        if line not in on_line or value == 0:  # many sets start at zero
            continue
        steps = ANGLE_STEPS if types.ANGULAR[line.kind] else LENGTH_STEPS
        chance = min(len(on_line[line]) * _step_of(value, steps) / (2 * sigma * math.sqrt(math.pi)), 1.0)
        expected += chance
        if any(abs(value - other) < steps[-1] / 2 for other in on_line[line]):
            rows.append(row)
            all_by_chance *= chance

    if len(rows) < FEWEST:
        return Overlap(rows, is_copy=False)
    is_whole = len(rows) >= smaller_count and all_by_chance < WHOLE_BY_CHANCE
    return Overlap(rows, is_whole or special.pdtrc(len(rows) - 1, expected) < BY_CHANCE)


def _readings(table: Table) -> list[_Reading]:
    """Reversible lines run towards the later name. Observed coordinates are left out: they quote catalogues."""
    columns = (table[name].tolist() for name in ("type", "station", "target", "backsight", "value", "sigma"))
    readings = []
    for row, (name, station, target, backsight, value, sigma) in enumerate(zip(*columns, strict=True)):
        kind = types.KINDS[name]
        if math.isnan(value) or types.ENDS[kind] == 1:
            continue
        if kind in REVERSIBLE and target < station:
            readings.append(_Reading(row, _Line(kind, target, station, backsight), REVERSIBLE[kind] * value, sigma))
        else:
            readings.append(_Reading(row, _Line(kind, station, target, backsight), value, sigma))
    return readings


def _zero_lines(ours: list[_Reading], theirs: list[_Reading]) -> set[_Line]:
    """For each station, one direction that both have."""
    their_lines = {reading.line for reading in theirs}
    common = (line for _, line, _, _ in ours if line.kind == types.DIRECTION and line in their_lines)
    return set({line.station: line for line in common}.values())


def _from_zeros(readings: list[_Reading], zero_lines: set[_Line]) -> list[_Reading]:
    """Each direction counted from its station's zero line."""
    zeros = {reading.line.station: reading.value for reading in readings if reading.line in zero_lines}
    return [
        reading._replace(value=math.remainder(reading.value - zeros.get(reading.line.station, 0), math.tau))
        if reading.line.kind == types.DIRECTION
        else reading
        for reading in readings
    ]


def _step_of(value: float, steps: tuple[float, ...]) -> float:
    """The coarsest step that the value could have been rounded to."""
    return next((step for step in steps if abs(math.remainder(value, step)) < steps[-1] / 100), steps[-1])
