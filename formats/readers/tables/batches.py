"""Reading many rows of a large table at once, with the code that reads one.

Rows have one *shape* if they have the same words (type, unit, face, role), and names, plain numbers and empty cells in
the same columns. The reader of a row takes the same turns for all of them. So it is run once, on a `Batch`: a cursor
that stands at all those rows, and gives a column of numbers where `Cells` gives a number.

A batch never reports anything. It hands back each row that takes another turn than its fellows, or gives cause for a
fault or a warning. These are then read one by one in the file's order, as are the rows that have no shape.
"""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.notation import parse_angle
from osnowa.formats.readers.tables.sheets import EMPTY, SPOILT
from osnowa.formats.readers.tables.vocabulary import SEXAGESIMAL, TEXT_COLUMNS
from osnowa.geodesy.arrays import Flags, Ints, group_members

if TYPE_CHECKING:
    from osnowa.formats.readers.tables.packed import PackedRows

# A batch costs about as much as this many rows that are read one by one.
SMALLEST_BATCH = 20

_NAME_COLUMNS = {"id", "station", "from", "to", "backsight", "foresight", "key", "set"}

Outcome = TypeVar("Outcome")


class _Form(IntEnum):
    """Of a cell for a name or a number."""

    EMPTY = 0
    PLAIN = 1
    NOTATION = 2  # it starts as a number, as an angle in degrees, minutes and seconds does
    ODD = 3  # its row has no shape


class _NeedsCareError(Exception):
    """All rows of the batch have to be read one by one."""


class Name(str):
    """A name in a batch's first row, which stands for those in all its rows."""

    column: str


class Shapes:
    """A packed sheet's rows, sorted by their shapes."""

    def __init__(self, cells: Cells, rows: "PackedRows") -> None:
        self.rows = rows
        self.names: dict[str, tuple[Ints, list[str]]] = {}  # by column, as `PackedRows.coded` gives them
        self.forms: dict[str, Ints] = {}
        self._cells = cells

    def batches(self) -> Iterator["Batch"]:
        shape: Ints = np.zeros(len(self.rows), dtype=np.int64)
        is_odd = np.zeros(len(self.rows), dtype=bool)
        for column, position in self._cells.columns.items():
            if column in TEXT_COLUMNS - _NAME_COLUMNS:
                variety, _ = self.rows.coded(position)
            else:
                variety = self.forms[column] = self._forms_in(column, position)
                is_odd |= variety == _Form.ODD
            shape = _renumbered(shape * (int(variety.max(initial=0)) + 1) + variety)
        shaped = np.flatnonzero(~is_odd & (np.bincount(shape)[shape] >= SMALLEST_BATCH))
        shape = _renumbered(shape[shaped])
        for members in group_members(shape, int(shape.max(initial=-1)) + 1):
            yield Batch(self._cells, self, shaped[members])

    def _forms_in(self, column: str, position: int) -> Ints:
        rows = self.rows
        if column in _NAME_COLUMNS:
            self.names[column] = rows.coded(position)
            forms = np.full(len(rows), _Form.PLAIN, dtype=np.int8)
            if rows.has(position, SPOILT):
                forms[rows.matching(position, SPOILT)] = _Form.ODD
        else:
            is_plain = rows.matching(position, self._cells.marks.plain_pattern)
            forms = np.where(is_plain, _Form.PLAIN, _Form.ODD).astype(np.int8)
            if not is_plain.all():
                forms[~is_plain & rows.matching(position, "^[+-]?[0-9]")] = _Form.NOTATION
        forms[rows.among(position, EMPTY)] = _Form.EMPTY
        return forms


def _renumbered(numbers: Ints) -> Ints:
    """With no gaps between them. Counting is quicker than sorting, unless the gaps are wide."""
    if numbers.max(initial=0) > len(numbers):
        return np.unique(numbers, return_inverse=True)[1]
    return (np.cumsum(np.bincount(numbers) > 0) - 1)[numbers]


class Batch(Cells):
    """A cursor at rows of one shape. Its texts are those of the first row, and its numbers are arrays."""

    def __init__(self, cells: Cells, shapes: Shapes, rows: Ints) -> None:
        vars(self).update(vars(cells))  # what is known of the sheet is shared
        self.shapes = shapes
        self.rows = rows
        self._handed_back = np.zeros(len(rows), dtype=bool)
        self.move_to(shapes.rows[int(rows[0])])

    @cached_property
    def kept(self) -> Ints:
        """The sheet's rows that the batch has read to the end."""
        return self.rows[~self._handed_back]

    def of_kept(self, value: Any) -> Any:
        """What was read, without the rows that were handed back."""
        return value[~self._handed_back] if isinstance(value, np.ndarray) else value

    def holds(self, condition: bool | Flags) -> bool:
        """The answer of most rows."""
        usual = bool(np.mean(condition) > 0.5)
        self._handed_back |= condition != usual
        return usual

    def differ(self, one: str, other: str) -> bool:
        ones, others = (self.shapes.rows.cells(self.columns[column], self.rows) for column in (one, other))
        return self.holds(np.fromiter(map(str.__ne__, ones, others), dtype=bool))

    def fault(self, text: str, code: Code) -> None:
        raise _NeedsCareError

    def warn_of_row(self, text: str, code: Code) -> None:
        raise _NeedsCareError

    def warn_of_sheet(self, text: str, code: Code) -> None:
        """The first row that gives cause will warn in its turn."""
        self._handed_back[np.argmin(self._handed_back)] = True

    def measured_text(self, column: str) -> str:
        raise _NeedsCareError

    @property
    def filled(self) -> int:
        """At least so many, in each row."""
        return max(1, sum(bool(self.text(column)) for column in self.columns))

    def text(self, column: str) -> str:
        text = super().text(column)
        if not text or column not in _NAME_COLUMNS:
            return text
        name = Name(text)
        name.column = column
        return name

    def angle(self, column: str, default_unit: str | None, row_unit: str | None) -> tuple[Any, bool]:
        unit = self._angle_unit(column, default_unit, row_unit)
        form = self._form(column)
        if form is _Form.EMPTY or (form is _Form.PLAIN and unit not in SEXAGESIMAL):
            return super().angle(column, default_unit, row_unit)
        self._used_columns.add(column)
        cells = self.shapes.rows.cells(self.columns[column], self.rows)
        parsed = np.fromiter((_angle_or_nan(cell, unit) for cell in cells), dtype=(float, 2))
        angles, in_degrees = parsed.T
        self._handed_back |= np.isnan(angles)
        return angles, self.holds(in_degrees == 1)

    def _quantity(self, column: str, sizes: dict[str, float], unit: str | None) -> Any:
        form = self._form(column)
        if form is _Form.EMPTY:
            return math.nan
        if form is not _Form.PLAIN or (unit is not None and unit not in sizes):
            raise _NeedsCareError
        self._used_columns.add(column)
        numbers = self.shapes.rows.numbers(self.columns[column], self.rows, self.marks.usual)
        return numbers * (1.0 if unit is None else sizes[unit])

    def _form(self, column: str) -> _Form:
        return _Form(self.shapes.forms[column][self.rows[0]]) if column in self.columns else _Form.EMPTY


def _angle_or_nan(cell: str, unit: str | None) -> tuple[float, bool]:
    try:
        return parse_angle(cell, unit) or (math.nan, False)
    except ValueError:
        return math.nan, False


def read_in_batches(cells: Cells, read: Callable[[Cells], Outcome]) -> tuple[list[tuple[Batch, Outcome]], Ints | None]:
    """What `read` gives for each batch, and the rows that are left to read one by one: None for all."""
    packed = cells.sheet.packed
    if not packed:
        return [], None
    outcomes = []
    is_left = np.ones(len(packed), dtype=bool)
    for batch in Shapes(cells, packed).batches():
        try:
            outcomes.append((batch, read(batch)))
        except _NeedsCareError:
            continue
        is_left[batch.kept] = False
    return outcomes, np.flatnonzero(is_left)
