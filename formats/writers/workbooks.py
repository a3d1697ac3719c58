"""Excel workbooks, in which text stays text and numbers stay numbers."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.text import fit_for_xml
from osnowa.formats.writers.files import replacing, spelled_out_warning
from osnowa.formats.writers.spreadsheets import Grid

MOST_ROWS = 1_048_576  # of a sheet, in the format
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

    Returns warnings of texts that a cell cannot hold.
    """
    book = Workbook(write_only=True)
    findings: list[Finding] = []
    with replacing(path) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED) as archive:
        try:
            for title, grid in grids.items():
                findings += _add_sheet(book, title, grid, text_columns)
            ExcelWriter(book, archive).write_data()
        except BaseException:
            _abandon(book)
            raise
    return list(dict.fromkeys(findings))


def _add_sheet(book: Workbook, title: str, grid: Grid, text_columns: Sequence[str]) -> list[Finding]:
    sheet = _Sheet(book, title)
    for number, row in enumerate(grid):
        if number == MOST_ROWS:
            raise InputError(f"the table '{title}' has more rows than a workbook can hold; export it as CSV")
        if number == 0:
            sheet.add_header(row, text_columns)
        else:
            sheet.add_row(row)
    return list(sheet.findings)


def _abandon(book: Workbook) -> None:
    """Each sheet has a scratch file of openpyxl's. Left open, it would print its own traceback of a full disk."""
    for worksheet in book.worksheets:
        for part in (worksheet._rows, worksheet._writer):
            with suppress(OSError, ValueError):
                if part is not None:
                    part.close()
        with suppress(OSError, ValueError):
            if worksheet._writer is not None:
                worksheet._writer.cleanup()


class _Sheet:
    """A new sheet, written row by row. Its header stays in view."""

    def __init__(self, book: Workbook, title: str) -> None:
        before_colon, _, _ = title.partition(":")
        name = _NOT_IN_SHEET_NAMES.sub(" ", fit_for_xml(before_colon))[:LONGEST_SHEET_NAME]
        self._worksheet = book.create_sheet(name)
        self._worksheet.freeze_panes = "A2"
        self.findings: dict[Finding, None] = {}  # each once, in their order

    def add_header(self, names: Sequence[object], text_columns: Sequence[str]) -> None:
        for number, name in enumerate(names, start=1):
            column = self._worksheet.column_dimensions[get_column_letter(number)]
            column.width = min(max(len(str(name)) + 2, NARROWEST_COLUMN), WIDEST_COLUMN)
            column.number_format = _TEXT_FORMAT if name in text_columns else "General"
        self.add_row(names, bold=True)

    def add_row(self, row: Sequence[object], *, bold: bool = False) -> None:
        self._worksheet.append([self._text(cell, bold) if isinstance(cell, str) else cell for cell in row])

    def _text(self, text: str, bold: bool) -> object:
        """A cell that stays text, though it look like a number or a formula."""
        cell = WriteOnlyCell(self._worksheet, self._fitting(text))
        cell.data_type = "s"
        cell.number_format = _TEXT_FORMAT
        if bold:
            cell.font = Font(bold=True)
        return cell

    def _fitting(self, text: str) -> str:
        fit = fit_for_xml(text)
        if fit != text:
            self.findings[spelled_out_warning()] = None
        units = fit.encode("utf-16-le")
        if len(units) <= 2 * LONGEST_CELL:
            return fit
        self.findings[_CUT_SHORT] = None
        return units[: 2 * (LONGEST_CELL - 1)].decode("utf-16-le", "ignore") + "…"
