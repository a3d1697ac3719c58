"""The unknown of each line that has an end with no position (unplaced.py).

The models of the observations stay as they are, and are given stand-ins for the missing positions:

    azimuth mark      mark = station + R·(cos θ, sin θ),           with the unknown bearing θ and any range R
    levelled line     station = (0, 0) and target = (d, 0),        with the unknown horizontal length d

The chain rule then takes the derivatives by a stand-in to the line's unknown. That takes the place of the stand-in's
x in the design matrix, so each observation keeps its one equation and its own residual.
"""

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.unplaced import MARK_RANGE, Unplaced, line_numbers
from osnowa.geodesy.arrays import Floats, Ints, group_medians
from osnowa.geodesy.network.network import Observations

NO_UNKNOWN = -1


class LineUnknowns:
    """The bearings first, and then the lengths. `points` has the point that each is kept with, and `start` its value.

    The methods take the `rows` of one type among the used `observations`, and change in place a list that has an
    (m, axes) array for each end.
    """

    def __init__(self, unplaced: Unplaced, used_rows: Ints, observations: Observations) -> None:
        self._frame = unplaced.network.frame
        marks = np.flatnonzero(unplaced.marks)
        number_of_mark = np.full(len(unplaced.marks) + 1, NO_UNKNOWN)  # with a spare row for NO_POINT
        number_of_mark[marks] = np.arange(len(marks))
        is_horizontal = types.HORIZONTAL[observations.kind]
        self._bearing_at = [np.where(is_horizontal, number_of_mark[end], NO_UNKNOWN) for end in observations.ends]
        mark_stations, bearings = _given_bearings(observations, self._bearing_at, len(marks))

        is_levelling = unplaced.levelling[used_rows]
        sights = observations.take(is_levelling)
        _, first_of_line, line = np.unique(line_numbers(sights), return_index=True, return_inverse=True)
        self._length_of = np.full(len(observations), NO_UNKNOWN)
        self._length_of[is_levelling] = len(marks) + line

        self.points = np.append(mark_stations, sights.station[first_of_line])
        self.start = np.append(bearings, _measured_lengths(sights, line, len(first_of_line)))
        self.lengths = np.arange(len(marks), len(self.points))

    def stand_in(self, rows: Ints, ends: list[Floats], values: Floats) -> None:
        """Fill in the positions of the `ends`, for these `values` of the unknowns."""
        for end, chosen, unknown in self._marks_among(rows, len(ends)):
            ends[end][chosen] = ends[_station_of(end)][chosen] + self._towards(values[unknown])
        chosen, unknown = self._lengths_among(rows)
        if len(chosen):
            ends[0][chosen, :2] = 0
            ends[1][chosen, 0] = values[unknown]
            ends[1][chosen, 1] = 0

    def chain(self, rows: Ints, gradients: list[Floats], values: Floats) -> None:
        """Turn the `gradients` by the stand-ins into those by the unknowns. A length's needs no change."""
        for end, chosen, unknown in self._marks_among(rows, len(gradients)):
            by_mark = gradients[end][chosen]
            gradients[_station_of(end)][chosen] += by_mark
            gradients[end][chosen, 0] = (by_mark * self._towards(values[unknown] + np.pi / 2)).sum(axis=1)

    def take_columns(self, rows: Ints, columns: list[Ints], first: int) -> None:
        """Put the unknowns, which are numbered from `first`, among the `columns` of the design matrix."""
        for end, chosen, unknown in self._marks_among(rows, len(columns)):
            columns[end][chosen, 0] = first + unknown
        chosen, unknown = self._lengths_among(rows)
        if len(chosen):
            columns[0][chosen, :2] = NO_UNKNOWN
            columns[1][chosen, 0] = first + unknown
            columns[1][chosen, 1] = NO_UNKNOWN

    def _marks_among(self, rows: Ints, end_count: int) -> list[tuple[int, Ints, Ints]]:
        """For each end at which there are marks: its number, their places among the rows, and their unknowns."""
        found = [(end, *_with_unknowns(self._bearing_at[end][rows])) for end in range(end_count)]
        return [(end, chosen, unknown) for end, chosen, unknown in found if len(chosen)]

    def _lengths_among(self, rows: Ints) -> tuple[Ints, Ints]:
        return _with_unknowns(self._length_of[rows])

    def _towards(self, bearings: Floats) -> Floats:
        return self._frame.from_complex(MARK_RANGE * np.exp(1j * bearings))


def _with_unknowns(unknowns: Ints) -> tuple[Ints, Ints]:
    chosen = np.flatnonzero(unknowns != NO_UNKNOWN)
    return chosen, unknowns[chosen]


def _station_of(end: int) -> int:
    """The end from which a mark is seen. An azimuth may be given from the mark to its station."""
    return 1 if end == 0 else 0


def _given_bearings(observations: Observations, bearing_at: list[Ints], count: int) -> tuple[Ints, Floats]:
    """Each mark's station, and one of its azimuths. The equations are linear in a bearing, so any will do."""
    stations = np.zeros(count, dtype=np.int64)
    bearings = np.zeros(count)
    for end, turn in ((0, np.pi), (1, 0.0)):
        rows = (observations.kind == types.AZIMUTH) & (bearing_at[end] != NO_UNKNOWN)
        stations[bearing_at[end][rows]] = observations.ends[_station_of(end)][rows]
        bearings[bearing_at[end][rows]] = observations.value[rows] + turn
    return stations, bearings


def _measured_lengths(sights: Observations, line: Ints, count: int) -> Floats:
    is_zenith = sights.kind == types.ZENITH_ANGLE
    sines = group_medians(line[is_zenith], np.abs(np.sin(sights.value[is_zenith])), count)
    level = sights.value * np.where(sights.kind == types.SLOPE_DISTANCE, sines[line], 1.0)
    return group_medians(line[~is_zenith], level[~is_zenith], count)
