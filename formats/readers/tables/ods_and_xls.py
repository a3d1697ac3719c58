"""The cells of .ods and .xls workbooks, through python-calamine.

It gives no number formats, so a name such as 0012 needs a text cell.
"""

import io
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook

from osnowa.core.codes import Code
from osnowa.formats.readers.limits import MOST_COLUMNS
from osnowa.formats.readers.messages import error_at
from osnowa.formats.readers.tables.grids import Grid, cell_text
from osnowa.formats.readers.tables.sheets import Merge, Row

# The library holds every cell up to the last filled one, empty or not. A sheet of a million rows fits, whereas a few
# bytes of a file can ask for a thousand times more.
MOST_CELLS = 20_000_000

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def xls_grids(data: bytes) -> dict[str, Grid]:
    """Each sheet by its title."""
    return {sheet.name: Grid(_rows(sheet), _xls_merges(sheet)) for sheet in _sheets(data)}


def ods_grids(data: bytes, name: str) -> dict[str, Grid]:
    """Each sheet by its title. The library does not list the merged cells of this format, so its XML is searched."""
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        content = ElementTree.fromstring(package.read("content.xml"))
    merges = {table.get(f"{_TABLE}name"): _ods_merges(table, name) for table in content.iter(f"{_TABLE}table")}
    return {sheet.name: Grid(_rows(sheet), merges.get(sheet.name, [])) for sheet in _sheets(data)}


def _sheets(data: bytes) -> list[CalamineSheet]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [book.get_sheet_by_name(title) for title in book.sheet_names]
    except BaseException as error:
        # Damage may make the library panic. That arrives as no Exception, and its class cannot be imported.
        if type(error).__name__ == "PanicException":
            raise ValueError("the workbook is damaged") from error
        raise


def _rows(sheet: CalamineSheet) -> list[Row]:
    values = sheet.to_python(skip_empty_area=False)
    rows = (Row(line, list(map(cell_text, cells[:MOST_COLUMNS]))) for line, cells in enumerate(values, 1))
    return [row for row in rows if any(row.cells)]


def _xls_merges(sheet: CalamineSheet) -> list[Merge]:
    return [Merge(left, top + 1, bottom + 1) for (top, left), (bottom, _) in sheet.merged_cell_ranges or []]


def _ods_merges(table: ElementTree.Element, name: str) -> list[Merge]:
    """Raises InputError for a sheet that is too large to be handed to the library."""
    merges = []
    width = 0
    for line, last_line, row in _numbered(table.iter(f"{_TABLE}table-row"), "rows"):
        for column, last_column, cell in _numbered(iter(row), "columns"):
            if cell.get(_VALUE_TYPE) is None and not len(cell):
                continue
            width = max(width, last_column)
            if width * last_line > MOST_CELLS:
                text = f"a sheet has more than the limit of {MOST_CELLS} cells; save the sheets as CSV"
                raise error_at(name, None, text, Code.BAD_LAYOUT)
            spanned = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            if spanned > 1:
                merges.append(Merge(column - 1, line, line + spanned - 1))
    return merges


def _numbered(elements: Iterator[ElementTree.Element], what: str) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Each element with the first and the last of the rows or columns that it stands for, counted from 1."""
    last = 0
    for element in elements:
        first = last + 1
        last += int(element.get(f"{_TABLE}number-{what}-repeated", 1))
        yield first, last, element
