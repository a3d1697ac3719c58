"""A level book: staff readings, one row a staff position or one row a set-up.

A backsight b on a point puts the line of sight b above it. A later reading r on another point then gives the height
difference b − r. A change point has its foresight and the next backsight on one row, or on two.
"""

import math
from collections import Counter
from dataclasses import dataclass

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.line_lengths import line_length_unit
from osnowa.formats.readers.tables.listed import ListedObservation
from osnowa.formats.readers.tables.vocabulary import LENGTH_UNITS, STAFF_READINGS, Variant, fold
from osnowa.geodesy import observations as types

# No staff is longer in metres or in feet, so greater readings are in a smaller unit.
LONGEST_STAFF = 30
# The greatest reading of a book in millimetres. One in centimetres stays under it, and one in tenths goes over it.
MILLIMETRE_READINGS = (700, 7000)
# Metres: two sights of 50 m, the longest that ordinary levelling allows. It weights a book that gives no lengths.
NOMINAL_SET_UP = 100.0

_LENGTH_COLUMNS = ("length", "back-length", "fore-length")
_CHANGE_POINTS = ("cp", "tp", "zabka")  # written alike at every one of them


@dataclass
class _LineOfSight:
    """Where the instrument stands, counted from the last point that has a name."""

    start: str
    height: float
    length: float  # levelled so far
    variance: float  # of the set-ups before this one
    line: int
    is_used: bool = False
    has_foresight: bool = False


def read_level_book(cells: Cells) -> list[ListedObservation]:
    """A book with two readings of each staff gives each height difference twice."""
    variants = [heading.variant for heading in cells.sheet.headings if heading.column == "back-reading"]
    measured = [variant for variant in variants if variant is not Variant.MEAN] or variants
    if _may_be_two_runs(cells):
        _refuse_two_runs(cells)
    book = _LevelBook(cells)
    for variant in measured:
        book.read(variant)
    return book.rises


class _LevelBook:
    def __init__(self, cells: Cells) -> None:
        self.rises: list[ListedObservation] = []
        self._cells = cells
        self._unit = _unit_of_readings(cells)
        self._length_units = {column: line_length_unit(cells, column) for column in _LENGTH_COLUMNS}
        self._has_lengths = any(column in cells.columns for column in _LENGTH_COLUMNS)
        self._has_row_a_set_up = {"from", "to"} <= cells.columns.keys()
        self._unnamed = _reused_names(cells)
        self._sight: _LineOfSight | None = None
        self._is_waiting = False  # for the backsight from a change point with no name
        if not self._has_lengths and "sigma" not in cells.columns:
            text = f"the book gives no lengths, so each set-up is weighted as {NOMINAL_SET_UP:g} m of levelling."
            cells.warn_of_sheet(text, Code.ASSUMED_UNIT)

    def read(self, variant: Variant) -> None:
        cells = self._cells
        for _ in cells:
            back, intermediate, fore = (self._reading(column, variant) for column in STAFF_READINGS)
            if back is None and intermediate is None and fore is None:
                cells.sheet.unused_rows.append((cells.line, "it has no staff reading"))
            elif self._has_row_a_set_up:
                self._read_set_up(back, intermediate, fore)
            else:
                self._read_staff_position(back, intermediate, fore)
        self._leave_set_up()

    def _reading(self, column: str, variant: Variant) -> float | None:
        key = f"{column} {variant}".strip()
        if key not in self._cells.columns and variant is Variant.FACE_I:
            key = column  # intermediate sights are read once
        return self._cells.length(key, default_unit=self._unit) if self._cells.text(key) else None

    def _read_set_up(self, back: float | None, intermediate: float | None, fore: float | None) -> None:
        if back is not None:
            self._set_up(self._cells.text("from"), back, self._length("back-length"))
        for reading in (intermediate, fore):
            if reading is not None:
                self._sight_to(self._cells.text("to"), reading)

    def _read_staff_position(self, back: float | None, intermediate: float | None, fore: float | None) -> None:
        cells = self._cells
        name = "" if cells.text("id") in self._unnamed else cells.text("id")
        if intermediate is not None and fore is not None:
            cells.fault("the row has an intermediate sight and a foresight; give each a row", Code.BAD_OBSERVATION)
        reading = intermediate if fore is None else fore
        if reading is not None and self._sight and self._sight.has_foresight:
            text = "the last foresight has no backsight, so the level is taken to stand still; if it moved, add one."
            cells.warn_of_row(text, Code.DECIDED_BY_DATA)
        if self._sight:
            self._sight.has_foresight = fore is not None and bool(name)
        if reading is not None and not name and fore is not None and self._sight:
            self._pass_change_point(self._sight, fore)
        elif reading is not None:
            self._sight_to(name, reading)
        if back is None:
            return
        # On a row with no foresight, a length can only be that of the backsight.
        length = self._length("back-length") + (self._length("length") if reading is None else 0.0)
        if name or not self._is_waiting:
            self._set_up(name, back, length)
        elif self._sight:
            self._sight.height += back
            self._sight.length += length
            self._is_waiting = False

    def _set_up(self, start: str, back: float, length: float) -> None:
        self._leave_set_up()
        if not start:
            self._cells.fault("the backsight has no point; name it", Code.BAD_OBSERVATION)
        self._sight = _LineOfSight(start, back, length, 0.0, self._cells.line)

    def _pass_change_point(self, sight: _LineOfSight, fore: float) -> None:
        """A point with no name is no point of the network, so the line goes on through it."""
        if self._is_waiting:
            self._cells.fault("the change point before this foresight has no backsight; add it", Code.BAD_OBSERVATION)
        sight.height -= fore
        sight.length += self._length_to_staff()
        sight.variance += self._cells.length_sigma("sigma") ** 2
        sight.is_used = False
        self._is_waiting = True

    def _sight_to(self, name: str, reading: float) -> None:
        cells = self._cells
        sight = self._sight
        if sight is None or self._is_waiting:
            cells.fault(
                f"the reading on {name or 'this row'} has no backsight before it; add one", Code.BAD_OBSERVATION
            )
            return
        sight.is_used = True
        rise = ListedObservation(types.KINDS["height-difference"], cells.file, cells.line, sight.start, name or None)
        rise.value = sight.height - reading
        rise.length = sight.length + self._length_to_staff()
        rise.sigma = math.sqrt(sight.variance + cells.length_sigma("sigma") ** 2)
        self.rises.append(rise)

    def _leave_set_up(self) -> None:
        if self._sight and not self._sight.is_used:
            reason = "the levelling from this backsight reaches no named point"
            self._cells.sheet.unused_rows.append((self._sight.line, reason))
            self._cells.sheet.warn(self._sight.line, f"{reason}, so it is not used.", Code.IGNORED_INPUT)
        self._sight = None
        self._is_waiting = False

    def _length(self, column: str) -> float:
        return self._cells.length(column, self._length_units[column]) if self._cells.text(column) else 0.0

    def _length_to_staff(self) -> float:
        """A row that lacks it, as that of an intermediate sight often does, counts as a whole set-up."""
        length = self._length("length") + self._length("fore-length")
        if length or "sigma" in self._cells.columns:
            return length or math.nan
        if self._has_lengths:
            text = f"sights with no length are weighted as {NOMINAL_SET_UP:g} m of levelling."
            self._cells.warn_of_sheet(text, Code.ASSUMED_UNIT)
        return NOMINAL_SET_UP


def _may_be_two_runs(cells: Cells) -> bool:
    """Between 'From' and 'To', 'Forward' and 'Back' also head height differences, which are of one size on each row."""
    sheet = cells.sheet
    if not {"from", "to", "back-reading", "fore-reading"} <= cells.columns.keys():
        return False
    if cells.heading("fore-reading").is_stated:
        return False
    backs, fores = (sheet.sampled_numbers(cells.columns[column]) for column in ("back-reading", "fore-reading"))
    opposite = sum(back * fore < 0 for back, fore in zip(backs, fores, strict=False))
    return cells.heading("fore-reading").name == "forward" or 2 * opposite > len(backs)


def _refuse_two_runs(cells: Cells) -> None:
    sheet = cells.sheet
    fore = cells.columns["fore-reading"]
    back = cells.columns["back-reading"]
    problem = f"'{sheet.title(fore)}' and '{sheet.title(back)}' may be staff readings or two runs"
    as_runs = f"{sheet.column_option(fore, 'dh forward')} {sheet.column_option(back, 'dh back')}"
    sheet.refuse_header(f"{problem}; give {sheet.column_option(fore, 'fore-reading')}, or {as_runs}")


def _unit_of_readings(cells: Cells) -> str | None:
    """For the columns that state none. Many books are kept in whole millimetres."""
    sheet = cells.sheet
    positions = sheet.positions(STAFF_READINGS)
    unmarked = [position for position in positions if not LENGTH_UNITS.keys() & sheet.headings[position].units]
    readings = sorted(abs(number) for position in unmarked for number in sheet.sampled_numbers(position))
    if not readings or readings[len(readings) // 2] <= LONGEST_STAFF:
        if readings and readings[-1] > LONGEST_STAFF:
            sheet.refuse_header(
                f"a reading of {readings[-1]:g} is longer than any staff; correct it, or state its unit"
            )
        return None
    least, most = MILLIMETRE_READINGS
    if not least < readings[-1] < most:
        sheet.refuse_header("the unit of the staff readings is unclear; state it in each heading, as in 'BS [mm]'")
    sheet.decide("by their size, the staff readings are in mm", "a heading such as 'BS [cm]' says otherwise")
    return "mm"


def _reused_names(cells: Cells) -> set[str]:
    """Words such as TP, that stand for one change point after another."""
    sheet = cells.sheet
    position = sheet.position("id")
    if position is None:
        return set()
    foresights = sheet.positions(["fore-reading"])
    counts = Counter(row.cells[position] for row in sheet.rows if any(row.cells[fore] for fore in foresights))
    reused = {name for name, count in counts.items() if count > 1 and fold(name) in _CHANGE_POINTS}
    for name in sorted(reused):
        text = f"{name} is taken as a word for any change point, and not as one point; if it is one, rename it."
        sheet.warn(None, text, Code.REUSED_NAMES)
    return reused
