"""Which of a table's directions share an orientation, and which of them were read in the second face.

A *run* is of directions that follow each other, from one station and with one label.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.listed import NO_LABEL, ListedColumns
from osnowa.formats.units import GON
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Ints, distinct
from osnowa.geodesy.network.draft import Draft

# Repeated pointings differ by some cc, and a circle that was turned for a new set by whole gon.
SAME_READING = 0.1 * GON

# A field book has several directions at nearly every set-up. In a table that is sorted by target, or not at all, most
# directions stand alone, and a station that comes back means nothing.
MOST_LONE_DIRECTIONS = 1 / 3


Naming = Callable[[int], str | None]


def number_sets(cells: Cells, listed: ListedColumns, first_set: int, draft: Draft, name_of: Naming) -> None:
    """Give each direction of one table its set."""
    observations = listed.observations
    rows = np.flatnonzero(observations.kind == types.DIRECTION)
    if not len(rows):
        return
    directions = _Directions(cells, listed, rows, draft, name_of)
    sets = directions.sets()
    observations.direction_set[rows] = first_set + sets
    sights = _pairs(sets, observations.target[rows])
    if len(distinct(sights)) < len(sights):
        directions.check_repeats(sets, sights)
        directions.note_reduced_faces(sights)


class _Directions:
    def __init__(self, cells: Cells, listed: ListedColumns, rows: Ints, draft: Draft, name_of: Naming) -> None:
        self._cells = cells
        self._listed = listed
        self._rows = rows
        self._draft = draft
        self._name_of = name_of
        self._station = listed.observations.station[rows]
        self._target = listed.observations.target[rows]
        self._line = listed.observations.line[rows]
        self._label = listed.label[rows]
        self._run_starts = self._find_runs()
        self._run_lengths = np.diff(self._run_starts, append=len(rows))

    def _find_runs(self) -> Ints:
        set_up = np.searchsorted(sorted(self._cells.sheet.set_up_lines), self._line, side="right")
        changes = (np.diff(self._station) != 0) | (np.diff(self._label) != 0) | (np.diff(set_up) != 0)
        return np.flatnonzero(np.concatenate([[True], changes]))

    def sets(self) -> Ints:
        """A label makes one set wherever it stands. With none, a station that comes back was set up again."""
        starts = self._run_starts
        keys = _pairs(self._station[starts], self._label[starts])
        opens_set = _first_alike(keys) == np.arange(len(keys))
        is_in_blocks = np.count_nonzero(self._run_lengths == 1) <= MOST_LONE_DIRECTIONS * len(starts)
        if is_in_blocks:
            for run in np.flatnonzero(~opens_set & (self._label[starts] == NO_LABEL)).tolist():
                opens_set[run] = self._is_new_set_up(run)

        by_key = np.argsort(keys, kind="stable")
        latest_opening = np.empty_like(by_key)
        latest_opening[by_key] = by_key[opens_set[by_key]][np.cumsum(opens_set[by_key]) - 1]
        return (np.cumsum(opens_set) - 1)[latest_opening].repeat(self._run_lengths)

    def _is_new_set_up(self, run: int) -> bool:
        """It needs two targets, one of them known otherwise. Else only the earlier orientation can serve."""
        start = self._run_starts[run]
        targets = set(self._target[start : start + self._run_lengths[run]].tolist())
        is_new = len(targets) > 1 and any(self._mentions[target] > 1 or self._is_placed(target) for target in targets)
        sheet = self._cells.sheet
        line = int(self._line[start])
        subject = f"station {self._name_of(self._station[start])} comes back"
        if is_new:
            remedy = "to share the earlier one, give both the same number in a column 'set'"
            sheet.decide(f"{subject}, and gets an orientation of its own", remedy, line)
        else:
            text = f"{subject} with no sight to orient it, and keeps its earlier orientation"
            sheet.decide(text, "if it was set up again, add its backsight", line)
        return is_new

    @cached_property
    def _mentions(self) -> Ints:
        """In how many runs each point is the station or a target. The last count is that of NO_POINT."""
        runs = np.tile(np.arange(len(self._run_starts)).repeat(self._run_lengths), 2)
        points = np.concatenate([self._station, self._target])
        _, once = np.unique(_pairs(runs, points), return_index=True)
        size = int(points.max()) + 2
        return np.bincount(points[once] % size, minlength=size)

    def _is_placed(self, point: int) -> bool:
        definition = self._draft.definition(self._name_of(point) or "")
        return definition is not None and math.isfinite(definition[0][0])

    def check_repeats(self, sets: Ints, sights: Ints) -> None:
        """Readings to one target agree, or are half a turn apart and show that they are its two faces."""
        observations = self._listed.observations
        value = observations.value[self._rows]
        face = self._listed.face[self._rows]
        first = _first_alike(sights)
        turn = np.abs(value - value[first]) % math.tau
        turn = np.minimum(turn, math.tau - turn)
        differs = turn > SAME_READING
        is_marked = (face != face[first]) | np.isin(
            self._line, observations.line[observations.kind == types.ZENITH_ANGLE]
        )
        refused = differs & ((turn < math.pi - SAME_READING) | ((face != 0) & ~is_marked))
        unmarked = differs & ~refused & ~is_marked

        has_no_second_face = ~np.isin(sights, sights[unmarked])
        is_in_partial_set = np.isin(sets, sets[has_no_second_face])
        self._refuse(refused | (unmarked & is_in_partial_set))
        if (unmarked & ~is_in_partial_set).any():
            text = "readings half a turn apart are taken as two faces, the first to each target as face I"
            self._cells.warn_of_sheet(f"{text}; a column 'face' says otherwise.", Code.DECIDED_BY_DATA)

    def _refuse(self, refused: Flags) -> None:
        remedy = "number the sets in a column 'set', or mark the faces in a column 'face'"
        for row in np.flatnonzero(refused).tolist():
            ends = [name for name in map(self._name_of, (self._station[row], self._target[row])) if name]
            problem = f"direction {' to '.join(ends)}: this set already has quite another reading to that target"
            line = int(self._line[row])
            self._draft.fault(self._cells.file, line, f"{problem}; {remedy}", Code.BAD_OBSERVATION, ends)

    def note_reduced_faces(self, sights: Ints) -> None:
        """Some books take the half turn off as they write face II down. It must not be taken off again."""
        value = self._listed.observations.value[self._rows]
        face = self._listed.face[self._rows]
        first_faces = np.flatnonzero(face == 1)[::-1]  # of several, the last one counts
        known, found = np.unique(sights[first_faces], return_index=True)
        paired = (face == 2) & np.isin(sights, known)
        partners = first_faces[found[np.searchsorted(known, sights[paired])]]
        if np.cos(value[paired] - value[partners]).sum() > 0:
            text = "The directions of face II agree with those of face I, so they are already reduced."
            self._cells.sheet.understood.append(text)
            self._listed.face[self._rows[face == 2]] = 1


def _pairs(one: Ints, other: Ints) -> Ints:
    """A number for each pair of numbers from -1 up."""
    return one.astype(np.int64) * (int(other.max()) + 2) + other


def _first_alike(keys: Ints) -> Ints:
    """For each key, where it first occurs."""
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first[which]
