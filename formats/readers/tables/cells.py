"""Reading a sheet's cells by column: names, lengths and angles, with each fault put down to its line."""

import math
from collections.abc import Container, Iterable, Iterator
from itertools import chain

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.messages import finding_at, shortened
from osnowa.formats.readers.tables.columns import account_for_columns, find_columns
from osnowa.formats.readers.tables.headings import Heading
from osnowa.formats.readers.tables.notation import (
    DecimalMarks,
    StoredNumber,
    doubtful_thousands,
    parse_angle,
    split_unit,
    with_plain_dashes,
)
from osnowa.formats.readers.tables.sheets import SPOILT, Row, Sheet
from osnowa.formats.readers.tables.vocabulary import (
    ANGLE_UNITS,
    LENGTH_UNITS,
    SEXAGESIMAL,
    TEXT_COLUMNS,
    UNITS,
    meanings_of,
)
from osnowa.formats.units import DEGREE
from osnowa.geodesy.arrays import Flags, Ints
from osnowa.geodesy.network.draft import Draft

# Metres. Hardly any survey is this good, while deviations of up to 5 cm that were written in metres come out below it.
FINEST_SIGMA = 5e-5

# Two turns and a little, as a sum of two readings may be. More is a length, or an angle in another unit.
LARGEST_ANGLE = 730 * DEGREE

_NO_NUMBER = {"–", "—", "na", "n/a", "#n/a", "null", "none"}  # in a column of names, these are names
_DECIMAL_POINT = DecimalMarks(".", mixed=False)
_MEASURED_COLUMNS = ("x", "y", "z", "north", "east", "value")
ANGLE_NOTATIONS = (*ANGLE_UNITS, *SEXAGESIMAL)


class Cells:
    """A cursor over a sheet's rows. What cannot be read is reported to the draft, and comes back as NaN.

    The code that reads a row is also run on a `Batch` of rows, whose numbers are arrays. So it must put each question
    about a number to `holds`, and compare names only with `differ`.
    """

    def __init__(self, sheet: Sheet, draft: Draft) -> None:
        self.sheet = sheet
        self.file = draft.add_file(sheet.name, sheet.file.checksum)
        self.columns = find_columns(sheet)
        self.line = sheet.header.line
        self._cells = sheet.header.cells
        self._draft = draft
        self._subject = ""
        self._points: tuple[str | None, ...] = ()
        self._said_of_sheet: set[str] = set()
        self._used_columns: set[str] = set()
        self.marks = self._decimal_marks()

        for heading in map(self.heading, self.columns):
            if heading.unknown_unit and heading.column not in TEXT_COLUMNS:
                problem = f"unknown unit '{heading.unknown_unit}' in the column '{heading.title}'"
                self.fault(f"{problem}; use one of {meanings_of(UNITS)}", Code.UNREADABLE_VALUE)
        if example := doubtful_thousands(self._all_cells(_MEASURED_COLUMNS)):
            text = f"numbers such as {example} are read as decimals; if they are thousands, remove the mark."
            self.warn_of_sheet(text, Code.ASSUMED_UNIT)

    def __iter__(self) -> Iterator[int]:
        """Move to each row in turn, and give its line."""
        return self.visit(None)

    def visit(self, chosen: Ints | None) -> Iterator[int]:
        """The same for the chosen rows of a packed sheet. None is all rows."""
        packed = self.sheet.packed
        for row in packed.take(chosen) if packed and chosen is not None else self.sheet.rows:
            self.move_to(row)
            yield row.line

    def move_to(self, row: Row) -> None:
        self.line, self._cells = row
        self.set_subject("", ())

    def holds(self, condition: bool | Flags) -> bool:
        """Whether something is true of this row's numbers."""
        return bool(condition)

    def lacks(self, number: float) -> bool:
        """Whether a number that was read from this row is NaN."""
        return math.isnan(number) if isinstance(number, float) else self.holds(np.isnan(number))

    def differ(self, one: str, other: str) -> bool:
        """Whether two filled columns have different names."""
        return self.text(one) != self.text(other)

    def close(self) -> None:
        """Tell the draft how the sheet was understood, and what of it was not used. Its rows may then be gone."""
        sheet = self.sheet
        draft = self._draft
        for column, reason in account_for_columns(sheet, self.columns, self._used_columns):
            draft.leave_unused(self.file, reason, column=column)
        for line, reason in sorted(sheet.unused_rows):
            draft.leave_unused(self.file, reason, line=line)
        for text in sheet.understood:
            draft.understand(self.file, text)
        for warning in sheet.warnings:
            draft.warn(warning)
        for line, text in sheet.layout_faults:
            draft.fault(self.file, line, text, code=Code.BAD_LAYOUT)
        if packed := sheet.packed:
            packed.discard()

    def heading(self, column: str) -> Heading:
        return self.sheet.headings[self.columns[column]]

    def set_subject(self, subject: str, points: tuple[str | None, ...]) -> None:
        """Say what this row is about, for its faults."""
        self._subject = subject
        self._points = points

    def fault(self, text: str, code: Code) -> None:
        if self._subject:
            text = f"{self._subject}: {text}"
        points = tuple(dict.fromkeys(filter(None, self._points)))
        self._draft.fault(self.file, self.line, text, code=code, points=points)

    def warn_of_row(self, text: str, code: Code) -> None:
        self._draft.warn(finding_at(self.sheet.name, self.line, text, code))

    def warn_of_sheet(self, text: str, code: Code) -> None:
        """Once, however many rows give cause."""
        if text not in self._said_of_sheet:
            self._said_of_sheet.add(text)
            self._draft.warn(finding_at(self.sheet.name, None, text, code))

    @property
    def filled(self) -> int:
        """How many of this row's cells are not empty."""
        return len(self._cells) - self._cells.count("")

    def text(self, column: str) -> str:
        """Empty also for a column that the sheet lacks, and for a cell that says it has no value."""
        if column not in self.columns:
            return ""
        text = self._cells[self.columns[column]]
        if text.startswith(SPOILT):
            problem = f"the cell for {column} holds {text.removeprefix(SPOILT)}"
            self.fault(f"{problem}; format it as text or a number, and type it again", Code.UNREADABLE_VALUE)
            return ""
        if not text or text == "-":
            return ""
        if column in TEXT_COLUMNS:
            return str(text)  # also of a StoredNumber
        if text.casefold() in _NO_NUMBER:
            return ""
        return text if text.isascii() else with_plain_dashes(text)

    def measured_text(self, column: str) -> str:
        """Without a comment that follows it, for a caller that reads the number itself."""
        self._used_columns.add(column)
        return self.text(column).partition(" #")[0].strip()

    def heading_unit(self, column: str, known: Container[str]) -> str | None:
        """The first of the heading's units that is among the `known`."""
        if column in self.columns:
            for unit in self.sheet.headings[self.columns[column]].units:
                if unit in known:
                    return unit
        return None

    def number(self, column: str) -> float:
        """One that has no unit."""
        return self._quantity(column, {}, None)

    def length(self, column: str, default_unit: str | None = None, row_unit: str | None = None) -> float:
        """In metres. A unit in the cell overrules the row's, and that the heading's."""
        unit = row_unit or self.heading_unit(column, LENGTH_UNITS) or default_unit or self.sheet.length_unit or "m"
        return self._quantity(column, LENGTH_UNITS, unit)

    def length_sigma(self, column: str) -> float:
        """In metres."""
        if column not in self.columns:
            return math.nan
        stated_unit = self.heading_unit(column, LENGTH_UNITS)
        sigma = self._quantity(column, LENGTH_UNITS, stated_unit or "mm")
        if not stated_unit and self.holds((sigma > 0) & (sigma <= FINEST_SIGMA)):
            text = f"the deviations are taken as mm, yet some look like metres; if so, name the column '{column} [m]'."
            self.warn_of_sheet(text, Code.ASSUMED_UNIT)
        return sigma

    def axis_sigma(self, axis: str, common: float) -> float:
        """The deviation in the column sx, sy or sz, or else the `common` one. In metres."""
        own = self.length_sigma(f"s{axis}")
        return common if self.lacks(own) else own

    def angle_sigma(self, column: str, in_degrees: bool) -> float:
        """In radians. With no unit, it is in cc, but in arc seconds for an angle that is `in_degrees`."""
        stated_unit = self.heading_unit(column, ANGLE_UNITS)
        default_unit = "arcsec" if in_degrees else "cc"
        sigma = self._quantity(column, ANGLE_UNITS, stated_unit or default_unit)
        if in_degrees and not stated_unit and self.text(column)[-1:].isdigit():
            text = f"deviations of angles in degrees are taken as arc seconds; '{column} [cc]' says otherwise."
            self.warn_of_sheet(text, Code.ASSUMED_UNIT)
        return sigma

    def angle(self, column: str, default_unit: str | None, row_unit: str | None) -> tuple[float, bool]:
        """In radians, and whether it was written in degrees. With no unit at all, a plain number is in gon."""
        text = self.text(column)
        unit = self._angle_unit(column, default_unit, row_unit)
        self._used_columns.add(column)
        if unit not in SEXAGESIMAL and text.replace(".", "").isdigit():  # as most are, so it is asked first
            return self._decimal_angle(column, text, unit or "gon")
        try:
            angle = parse_angle(text, unit)
        except ValueError as error:
            self.fault(f"the angle '{shortened(text)}' {error}; correct it", Code.UNREADABLE_VALUE)
            return math.nan, False
        if angle is not None:
            return angle
        if unit in SEXAGESIMAL:
            return self._decimal_angle(column, text, "deg")
        return self._decimal_angle(column, text, unit or "gon")

    def _angle_unit(self, column: str, default_unit: str | None, row_unit: str | None) -> str | None:
        return row_unit or self.heading_unit(column, ANGLE_NOTATIONS) or default_unit

    def _decimal_angle(self, column: str, text: str, unit: str) -> tuple[float, bool]:
        angle = self._quantity(column, ANGLE_UNITS, unit)
        if self.holds(abs(angle) > LARGEST_ANGLE):
            problem = f"the angle '{shortened(text)}' is more than two full turns in {unit}"
            self.fault(f"{problem}; check its unit", Code.BAD_OBSERVATION)
        suffixed = split_unit(text)
        written_unit = suffixed[1] if suffixed else unit
        return angle, written_unit == "deg"

    def _quantity(self, column: str, sizes: dict[str, float], unit: str | None) -> float:
        """The cell's number times the size of its unit: its own if it ends in one of the `sizes`, or else `unit`."""
        text = self.text(column)
        marks = _DECIMAL_POINT if isinstance(text, StoredNumber) else self.marks
        written = text.partition(" #")[0].strip()
        if not written:
            return math.nan
        self._used_columns.add(column)
        digits = written
        suffixed = split_unit(written)
        if suffixed and suffixed[1] in sizes:
            digits, unit = suffixed
        try:
            if unit is None:
                return marks.parse(digits)
            if unit not in sizes:
                raise ValueError(f"cannot be in {unit}")
            return marks.parse(digits) * sizes[unit]
        except ValueError as error:
            self.fault(f"{column} '{shortened(written)}' {error}; correct it", Code.UNREADABLE_VALUE)
            return math.nan

    def _decimal_marks(self) -> DecimalMarks:
        columns = [column for column in self.columns if column not in TEXT_COLUMNS]
        if packed := self.sheet.packed:
            positions = [self.columns[column] for column in columns]
            marks = [mark for mark in ".," if any(packed.has(position, mark) for position in positions)]
            if len(marks) < 2:
                return DecimalMarks.of(marks)
            counts = {
                mark: sum(np.count_nonzero(packed.matching(position, f"[{mark}][^.,]*$")) for position in positions)
                for mark in marks
            }
            if counts["."] != counts[","]:  # in a tie, the order of the cells decides
                return DecimalMarks(max(counts, key=counts.__getitem__), mixed=all(counts.values()))
        return DecimalMarks.of(self._all_cells(columns))

    def _all_cells(self, columns: Iterable[str]) -> Iterator[str]:
        """Row by row, of those columns that the sheet has."""
        positions = [self.columns[column] for column in columns if column in self.columns]
        return chain.from_iterable(zip(*map(self.sheet.cells, positions), strict=True))
