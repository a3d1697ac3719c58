"""Which of a table's directions share an orientation, and which of them were read in the second face."""

import math
from collections import Counter
from typing import NamedTuple

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.listed import ListedObservation
from osnowa.formats.readers.tables.sheets import Sheet
from osnowa.formats.units import GON
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import Draft

# Repeated pointings differ by some cc, and a circle that was turned for a new set by whole gon.
SAME_READING = 0.1 * GON

# A field book has several directions at nearly every set-up. In a table that is sorted by target, or not at all, most
# directions stand alone, and a station that comes back means nothing.
MOST_LONE_DIRECTIONS = 1 / 3

_ZENITH = types.KINDS["zenith-angle"]


class Pointing(NamedTuple):
    direction: ListedObservation
    label: str  # from the column 'set'


Run = list[Pointing]
"""Directions that follow each other, from one station and with one label."""


class DirectionSets:
    """Numbers the sets of one table after another."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._count = 0

    def number(self, cells: Cells, rows: list[ListedObservation], pointings: list[Pointing]) -> None:
        """Give each direction among one table's `rows` its set."""
        zeniths = {row.line for row in rows if row.kind == _ZENITH}
        for members in self._sets(cells.sheet, pointings):
            for pointing in members:
                pointing.direction.direction_set = self._count
            self._count += 1
            if len({pointing.direction.target for pointing in members}) < len(members):
                self._check_repeats(cells, members, zeniths)
        _note_reduced_faces(cells.sheet, pointings)

    def _sets(self, sheet: Sheet, pointings: list[Pointing]) -> list[Run]:
        """A label makes one set wherever it stands. With none, a station that comes back was set up again."""
        runs = _runs(sheet, pointings)
        is_in_blocks = sum(len(run) == 1 for run in runs) <= MOST_LONE_DIRECTIONS * len(runs)
        sets: list[Run] = []
        latest: dict[tuple[str | None, str], Run] = {}
        mentions: Counter[str | None] = Counter()
        for run in runs:
            key = (run[0].direction.station, run[0].label)
            if key in latest and is_in_blocks and not run[0].label:
                mentions = mentions or _mentions(runs)
                if self._is_new_set_up(sheet, run, mentions):
                    del latest[key]
            if key not in latest:
                latest[key] = []
                sets.append(latest[key])
            latest[key] += run
        return sets

    def _is_new_set_up(self, sheet: Sheet, run: Run, mentions: Counter[str | None]) -> bool:
        """It needs two targets, one of them known otherwise. Else only the earlier orientation can serve."""
        first = run[0].direction
        targets = {pointing.direction.target for pointing in run}
        is_new = len(targets) > 1 and any(mentions[target] > 1 or self._is_placed(target) for target in targets)
        subject = f"station {first.station} comes back"
        if is_new:
            remedy = "to share the earlier one, give both the same number in a column 'set'"
            sheet.decide(f"{subject}, and gets an orientation of its own", remedy, first.line)
        else:
            text = f"{subject} with no sight to orient it, and keeps its earlier orientation"
            sheet.decide(text, "if it was set up again, add its backsight", first.line)
        return is_new

    def _is_placed(self, name: str | None) -> bool:
        definition = self._draft.definition(name or "")
        return definition is not None and math.isfinite(definition[0][0])

    def _check_repeats(self, cells: Cells, members: Run, zeniths: set[int]) -> None:
        """Readings to one target agree, or are half a turn apart and show that they are its two faces."""
        first_readings: dict[str | None, Pointing] = {}
        unmarked = []
        for pointing in members:
            direction = pointing.direction
            first = first_readings.setdefault(direction.target, pointing)
            turn = abs(math.remainder(direction.value - first.direction.value, math.tau))
            if not turn > SAME_READING:
                continue
            is_marked = direction.face != first.direction.face or direction.line in zeniths
            if turn < math.pi - SAME_READING or (direction.face and not is_marked):
                self._refuse(direction)
            elif not is_marked:
                unmarked.append(direction)
        if not unmarked:
            return
        if {direction.target for direction in unmarked} != first_readings.keys():
            for direction in unmarked:
                self._refuse(direction)
            return
        text = "readings half a turn apart are taken as two faces, the first to each target as face I"
        cells.warn_of_sheet(f"{text}; a column 'face' says otherwise.", Code.DECIDED_BY_DATA)

    def _refuse(self, direction: ListedObservation) -> None:
        ends = [name for name in (direction.station, direction.target) if name]
        problem = f"direction {' to '.join(ends)}: this set already has quite another reading to that target"
        remedy = "number the sets in a column 'set', or mark the faces in a column 'face'"
        self._draft.fault(direction.file, direction.line, f"{problem}; {remedy}", Code.BAD_OBSERVATION, ends)


def _runs(sheet: Sheet, pointings: list[Pointing]) -> list[Run]:
    openings = sorted(sheet.set_up_lines, reverse=True)
    runs: list[Run] = []
    previous = None
    for pointing in pointings:
        while openings and openings[-1] <= pointing.direction.line:
            openings.pop()
            previous = None
        key = (pointing.direction.station, pointing.label)
        if key != previous:
            runs.append([])
            previous = key
        runs[-1].append(pointing)
    return runs


def _mentions(runs: list[Run]) -> Counter[str | None]:
    """In how many runs each point is the station or a target."""
    mentions: Counter[str | None] = Counter()
    for run in runs:
        mentions.update({run[0].direction.station, *(pointing.direction.target for pointing in run)})
    return mentions


def _note_reduced_faces(sheet: Sheet, pointings: list[Pointing]) -> None:
    """Some books take the half turn off as they write face II down. It must not be taken off again."""
    first_faces = {
        (direction.direction_set, direction.target): direction.value
        for direction, _ in pointings
        if direction.face == 1
    }
    second_faces = [direction for direction, _ in pointings if direction.face == 2]
    agreement = sum(
        math.cos(direction.value - first_faces[direction.direction_set, direction.target])
        for direction in second_faces
        if (direction.direction_set, direction.target) in first_faces
    )
    if agreement > 0:
        sheet.understood.append("The directions of face II agree with those of face I, so they are already reduced.")
        for direction in second_faces:
            direction.face = 1
