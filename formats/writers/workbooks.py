"""Excel workbooks, in which text stays text and numbers stay numbers. They are written a column at a time."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from types import NoneType

from rvgsrust_xlsxwriter import Workbook, Worksheet

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.text import fit_for_xml
from osnowa.formats.writers.files import spelled_out_warning, write_bytes
from osnowa.formats.writers.spreadsheets import Columns, Grid

MOST_ROWS = 1_048_576  # of a sheet, in the format
MOST_COLUMNS = 16_384  # likewise
LONGEST_SHEET_NAME = 28  # the format allows 31 letters, and a name that repeats gets a number
LONGEST_CELL = 32_767  # in the format, which counts a letter beyond U+FFFF as two
WIDEST_COLUMN = 255  # letters, in the format
NARROWEST_COLUMN = 14  # letters; a national coordinate to a tenth of a millimetre has 12

_TEXT_FORMAT = "@"
_NOT_IN_SHEET_NAMES = re.compile(r"[\\/*?\[\]]")
_CUT_SHORT = Finding(
    Code.INCOMPLETE_EXPORT,
    f"A cell holds {LONGEST_CELL:,} characters, so longer texts are cut short; CSV has them whole.",
)


def write_workbook(path: Path, grids: Mapping[str, Grid], text_columns: Sequence[str] = ()) -> list[Finding]:
    """A sheet for each grid. `text_columns` are formatted as text all the way down, for names yet to be typed.

    Returns warnings of texts that a cell cannot hold. Raises InputError if a sheet cannot hold its table.
    """
    tables = {title: Columns.of(grid) for title, grid in grids.items()}
    for title, table in tables.items():
        _require_room(title, table)
    book = _Book(text_columns)
    for title, table in tables.items():
        book.add_sheet(title, table)
    write_bytes(path, book.to_bytes())
    return list(book.findings)


def _require_room(title: str, table: Columns) -> None:
    if 1 + table.row_count > MOST_ROWS:
        raise InputError(f"the table '{title}' has more rows than a workbook can hold; export it as CSV")
    if len(table.headings) > MOST_COLUMNS:
        raise InputError(f"the table '{title}' has more columns than a workbook can hold; export it as CSV")


class _Book:
    """A workbook in memory. The header of each sheet stays in view."""

    def __init__(self, text_columns: Sequence[str]) -> None:
        self._workbook = Workbook()
        self._text_columns = text_columns
        self._text_format = self._workbook.add_format().set_num_format(_TEXT_FORMAT)
        self._heading_format = self._workbook.add_format().set_num_format(_TEXT_FORMAT).set_bold()
        self._sheet_names: set[str] = set()  # in lower case, as Excel compares them
        self.findings: dict[Finding, None] = {}  # each once, in their order

    def add_sheet(self, title: str, table: Columns) -> None:
        sheet = self._workbook.add_worksheet(self._new_sheet_name(title))
        sheet.freeze_panes(1, 0)
        for column, (heading, cells) in enumerate(zip(table.headings, table.columns, strict=True)):
            self._write_heading(sheet, column, str(heading))
            self._write_cells(sheet, column, cells)

    def to_bytes(self) -> bytes:
        return self._workbook.save_to_buffer()

    def _new_sheet_name(self, title: str) -> str:
        before_colon, _, _ = title.partition(":")
        allowed = _NOT_IN_SHEET_NAMES.sub(" ", fit_for_xml(before_colon))
        stem = allowed[:LONGEST_SHEET_NAME].strip("'") or "Sheet"
        candidates = (f"{stem}{number or ''}" for number in count())
        name = next(name for name in candidates if name.lower() not in self._sheet_names)
        self._sheet_names.add(name.lower())
        return name

    def _write_heading(self, sheet: Worksheet, column: int, heading: str) -> None:
        sheet.set_column_width(column, min(max(len(heading) + 2, NARROWEST_COLUMN), WIDEST_COLUMN))
        if heading in self._text_columns:
            sheet.set_column_format(column, self._text_format)
        sheet.write(0, column, self._fitting(heading), self._heading_format)

    def _write_cells(self, sheet: Worksheet, column: int, cells: Sequence[object]) -> None:
        """Only a column that mixes texts and numbers goes cell by cell."""
        kinds = set(map(type, cells)) - {NoneType}
        if kinds == {str}:
            fitting = {text: self._fitting(text) for text in dict.fromkeys(cells) if isinstance(text, str)}
            sheet.write_column(1, column, list(map(fitting.get, cells)), self._text_format)  # type: ignore[arg-type]
        elif kinds <= {float, int, bool}:
            sheet.write_column(1, column, _finite(cells))
        else:
            for row, cell in enumerate(_finite(cells), start=1):
                self._write_cell(sheet, row, column, cell)

    def _write_cell(self, sheet: Worksheet, row: int, column: int, cell: object) -> None:
        if isinstance(cell, str):
            sheet.write(row, column, self._fitting(cell), self._text_format)
        else:
            sheet.write(row, column, cell)

    def _fitting(self, text: str) -> str:
        fit = fit_for_xml(text)
        if fit != text:
            self.findings[spelled_out_warning()] = None
        units = fit.encode("utf-16-le")
        if len(units) <= 2 * LONGEST_CELL:
            return fit
        self.findings[_CUT_SHORT] = None
        return units[: 2 * (LONGEST_CELL - 1)].decode("utf-16-le", "ignore") + "…"


def _finite(cells: Sequence[object]) -> list[object]:
    """The format has no NaN or infinity, so their cells stay empty."""
    return [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in cells]
