"""Reading a sheet's cells by column: names, lengths and angles, with each fault put down to its line."""

import math
import re
from collections import Counter
from collections.abc import Iterator

from osnowa.formats.readers.tables.sheets import Sheet
from osnowa.formats.readers.tables.vocabulary import ANGLE_UNITS, LENGTH_UNITS, UNITS, fold
from osnowa.formats.units import DEGREE, from_dms, parse_dms, parse_number
from osnowa.geodesy.network.draft import Draft

FINEST_SIGMA = 5e-5  # metres
EMPTY = {"", "-", "–", "—", "na", "n/a", "#n/a", "null", "none"}
TEXT_COLUMNS = {
    "id",
    "role",
    "height_role",
    "type",
    "station",
    "from",
    "to",
    "backsight",
    "foresight",
    "set",
    "key",
    "unit",
}

_GROUPED = re.compile(
    r"([+\-−]?[0-9]{1,3})((?:([ \xa0\u202f\u2009'’.,])[0-9]{3})(?:\3[0-9]{3})*)(?:(?!\3)[.,]([0-9]*))?"
)
_AMBIGUOUS = re.compile(r"[+\-−]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_SUFFIXED = re.compile(r"(.*[0-9.])\s*([a-z]+|°|\"|″)", re.IGNORECASE)
_PACKED = re.compile(r"([+\-−]?)([0-9]+)(?:[.,]([0-9]*))?")


class Cells:
    """A cursor over a sheet's rows. What cannot be read is reported to the draft, and comes back as NaN."""

    def __init__(self, sheet: Sheet, draft: Draft) -> None:
        self.sheet, self._draft = sheet, draft
        self.file = draft.add_file(sheet.name, sheet.checksum)
        self.line, self._cells = sheet.header
        self.subject = ""
        self.columns = self._find_columns()
        draft.notes += sheet.notes
        for line, text in sheet.faults:
            draft.fault(self.file, line, text)
        numeric = [number for column, number in self.columns.items() if column not in TEXT_COLUMNS]
        marks = Counter(
            mark[-1] for _, cells in sheet.rows for number in numeric if (mark := re.findall("[.,]", cells[number]))
        )
        self._usual_mark = marks.most_common(1)[0][0] if marks else "."
        self._mixed = len(marks) > 1
        self._note_thousands()

    def __iter__(self) -> Iterator[int]:
        for line, cells in self.sheet.rows:
            self.line, self._cells, self.subject = line, cells, ""
            yield line

    def fault(self, text: str) -> None:
        self._draft.fault(self.file, self.line, f"{self.subject}: {text}" if self.subject else text)

    def note(self, text: str) -> None:
        self._draft.notes.append(f"{self.sheet.name}, line {self.line}: {text}")

    @property
    def filled(self) -> int:
        return sum(map(bool, self._cells))

    def text(self, column: str) -> str:
        text = self._cells[self.columns[column]] if column in self.columns else ""
        if text.startswith("\x01"):
            self.fault(f"the cell for {column} holds {text[1:]}; format it as text or a number, and type it again")
            return ""
        return "" if text == "-" or (column not in TEXT_COLUMNS and text.casefold() in EMPTY) else text

    def units(self, column: str, known: dict[str, float] | tuple[str, ...]) -> str | None:
        """The first of the heading's units that is among the `known`."""
        stated = self.sheet.headings[self.columns[column]].units if column in self.columns else ()
        return next((unit for unit in stated if unit in known), None)

    def number(self, column: str) -> float:
        return self._read(column, {}, None)

    def length(self, column: str, default_unit: str = "m", row_unit: str | None = None) -> float:
        """In metres."""
        stated = row_unit or self.units(column, LENGTH_UNITS)
        metres = self._read(column, LENGTH_UNITS, stated or default_unit)
        if not stated and default_unit == "mm" and 0 < metres <= FINEST_SIGMA:
            text = f"the deviations are taken as mm, yet some look like metres; if so, name the column '{column} [m]'"
            self._draft.notes.append(f"{self.sheet.name}: {text}.")
        return metres

    def small_angle(self, column: str, default_unit: str) -> float:
        """In radians."""
        return self._read(column, ANGLE_UNITS, self.units(column, ANGLE_UNITS) or default_unit)

    def angle(self, column: str, default_unit: str | None, row_unit: str | None) -> tuple[float, bool]:
        """In radians, and whether it was written in degrees."""
        text = self.text(column)
        unit = row_unit or self.units(column, (*ANGLE_UNITS, "dms", "packed")) or default_unit
        try:
            if (value := parse_dms(text.replace(",", "."))) is not None:
                if unit == "gon" and "°" not in text:
                    raise ValueError("is written like degrees, minutes and seconds, but the unit is gon")
                return value, True
            if unit == "packed" and (packed := _PACKED.fullmatch(text)):
                digits = (packed[3] or "").ljust(4, "0")
                return from_dms(
                    packed[1] in ("-", "−"), float(packed[2]), float(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}")
                ), True
            if unit == "dms" and re.fullmatch(r"[+\-−]?[0-9]+[.,][0-9]*[1-9][0-9]*", text):
                raise ValueError("could be decimal degrees or packed D.MMSS; give the unit deg or packed")
        except ValueError as error:
            self.fault(f"the angle '{text[:40]}' {error}; correct it")
            return math.nan, False
        unit = "deg" if unit in ("dms", "packed") else unit or "gon"
        value, suffix = self._read(column, ANGLE_UNITS, unit), _SUFFIXED.fullmatch(text)
        if abs(value) > 730 * DEGREE:
            self.fault(f"the angle '{text[:40]}' is more than two full turns in {unit}; check its unit")
        return value, (UNITS.get(fold(suffix[2])) if suffix else unit) == "deg"

    def _read(self, column: str, units: dict[str, float], unit: str | None) -> float:
        written = text = self.text(column).split(" #")[0].strip()
        if not text:
            return math.nan
        if (suffix := _SUFFIXED.fullmatch(text)) and UNITS.get(fold(suffix[2])) in units:
            text, unit = suffix[1], UNITS[fold(suffix[2])]
        try:
            if unit is not None and unit not in units:
                raise ValueError(f"cannot be in {unit}")
            return self._parse(text) * (units[unit] if unit else 1)
        except ValueError as error:
            self.fault(f"{column} '{written[:40]}' {error}; correct it")
            return math.nan

    def _parse(self, text: str) -> float:
        if ambiguous := _AMBIGUOUS.fullmatch(text):
            if self._mixed and ambiguous[1] != self._usual_mark:
                raise ValueError(f"is ambiguous: other numbers here have '{self._usual_mark}' as their decimal mark")
        elif grouped := _GROUPED.fullmatch(text):
            if grouped[3] in ".," and grouped[4] is None and len(grouped[2]) == 4:  # as in 0.123
                return parse_number(text.replace(",", "."))
            text = f"{grouped[1]}{grouped[2].replace(grouped[3], '')}.{grouped[4] or ''}"
        return parse_number(text.replace(",", "."))

    def _note_thousands(self) -> None:
        """Whole numbers under 1000, among others that all look like 1,400, suggest that the mark groups digits."""
        measured = [self.columns[name] for name in ("x", "y", "z", "north", "east", "value") if name in self.columns]
        marked, whole = "", False
        for cell in (cells[number] for _, cells in self.sheet.rows for number in measured):
            if _AMBIGUOUS.fullmatch(cell):
                marked = cell
            elif cell.isdecimal() and len(cell) < 4:
                whole |= len(cell) == 3
            elif cell:
                return
        if marked and whole:
            text = f"numbers such as {marked} are read as decimals; if they are thousands, remove the mark"
            self._draft.notes.append(f"{self.sheet.name}: {text}.")

    def _find_columns(self) -> dict[str, int]:
        columns: dict[str, int] = {}
        titles = [*self.sheet.header[1], *[""] * len(self.sheet.headings)]
        for number, (column, _, strange) in enumerate(self.sheet.headings):
            if column is None:
                if titles[number] and any(
                    re.fullmatch(r"[+-]?\d+[.,]\d+", cells[number]) for _, cells in self.sheet.rows[:200]
                ):
                    self.note(
                        f"the column '{titles[number][:40]}' holds numbers, but its name is unknown, so it is ignored."
                    )
                continue
            if strange and column not in TEXT_COLUMNS:
                self.fault(
                    f"unknown unit '{strange}' in the column '{titles[number]}'; use one of "
                    f"{', '.join(dict.fromkeys(UNITS.values()))}"
                )
            exact = [fold(titles[n]) == fold(column) for n in (columns.get(column, number), number)]
            if column not in columns or exact == [False, True]:
                columns[column] = number
            elif exact != [True, False]:
                self.fault(
                    f"the columns '{titles[columns[column]]}' and '{titles[number]}' both mean {column}; rename one"
                )
        return columns
