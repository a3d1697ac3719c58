"""Excel workbooks, in which text stays text and numbers stay numbers."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from osnowa.core.errors import InputError
from osnowa.formats.writers.files import replacing
from osnowa.formats.writers.spreadsheets import Grid

MOST_ROWS = 1_048_576  # of a sheet, in the format
LONGEST_SHEET_NAME = 28  # the format allows 31 letters, and a name that repeats gets a number
NARROWEST_COLUMN = 14  # letters; a national coordinate to a tenth of a millimetre has 12

_TEXT_FORMAT = "@"
_NOT_IN_SHEET_NAMES = re.compile(r"[\\/*?\[\]]")


def write_workbook(path: Path, grids: Mapping[str, Grid], text_columns: Sequence[str] = ()) -> None:
    """A sheet for each grid. `text_columns` are formatted as text all the way down, for names yet to be typed."""
    book = Workbook(write_only=True)
    with replacing(path) as scratch, scratch.open("wb") as file:
        for title, grid in grids.items():
            sheet = _Sheet(book, title)
            for number, row in enumerate(grid):
                if number == MOST_ROWS:
                    book.save(file)  # which closes openpyxl's own scratch files
                    raise InputError(f"the table '{title}' has more rows than a workbook can hold; export it as CSV")
                if number == 0:
                    sheet.add_header(row, text_columns)
                else:
                    sheet.add_row(row)
        book.save(file)


class _Sheet:
    """A new sheet, written row by row. Its header stays in view."""

    def __init__(self, book: Workbook, title: str) -> None:
        before_colon, _, _ = title.partition(":")
        name = _NOT_IN_SHEET_NAMES.sub(" ", before_colon)[:LONGEST_SHEET_NAME]
        self._worksheet = book.create_sheet(name)
        self._worksheet.freeze_panes = "A2"

    def add_header(self, names: Sequence[object], text_columns: Sequence[str]) -> None:
        for number, name in enumerate(names, start=1):
            column = self._worksheet.column_dimensions[get_column_letter(number)]
            column.width = max(len(str(name)) + 2, NARROWEST_COLUMN)
            column.number_format = _TEXT_FORMAT if name in text_columns else "General"
        self.add_row(names, bold=True)

    def add_row(self, row: Sequence[object], *, bold: bool = False) -> None:
        self._worksheet.append([self._text(cell, bold) if isinstance(cell, str) else cell for cell in row])

    def _text(self, text: str, bold: bool) -> object:
        """A cell that stays text, though it look like a number or a formula."""
        cell = WriteOnlyCell(self._worksheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
        cell.data_type = "s"
        cell.number_format = _TEXT_FORMAT
        if bold:
            cell.font = Font(bold=True)
        return cell
