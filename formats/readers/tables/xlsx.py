"""The cells of an .xlsx workbook."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from osnowa.formats.readers.limits import MOST_COLUMNS
from osnowa.formats.readers.tables.grids import MOST_ROWS, Grid, cell_text
from osnowa.formats.readers.tables.sheets import SPOILT, Merge, Row

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet.worksheet import Worksheet

UNCALCULATED = f"{SPOILT}a formula that was never calculated"

_MERGED_RANGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})["']""")


def xlsx_grids(data: bytes) -> dict[str, Grid]:
    """Each sheet by its title. openpyxl gives either the values or the formulas, so it reads the book twice."""
    import openpyxl  # noqa: PLC0415 (it is slow to import, and most networks are not workbooks)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it does not know
        with_values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with_formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
        pairs = zip(with_values.worksheets, with_formulas.worksheets, strict=True)
        return {values.title: Grid(list(_rows(values, formulas)), _merges(values)) for values, formulas in pairs}


def _merges(sheet: "Worksheet") -> list[Merge]:
    """openpyxl does not list them for a sheet that it streams, so they are found in the sheet's own XML."""
    with sheet._get_source() as part:
        ranges = _MERGED_RANGE.findall(part.read())
    return [Merge(_position(letters), int(first), int(last)) for letters, first, last in ranges]


def _position(letters: bytes) -> int:
    """Column A is 0, and AA is 26."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _rows(values: "Worksheet", formulas: "Worksheet") -> Iterator[Row]:
    values.reset_dimensions()  # the stated ones may be wrong, and would cut the sheet short
    formulas.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(), strict=False)
    for line, (calculated, typed) in enumerate(islice(pairs, MOST_ROWS), 1):
        cells = [_text(cell, as_typed) for cell, as_typed in zip(calculated[:MOST_COLUMNS], typed, strict=False)]
        if any(cells):
            yield Row(line, cells)


def _text(cell: "ReadOnlyCell", as_typed: "ReadOnlyCell") -> str:
    value = cell.value
    if value is None:
        is_formula = as_typed.data_type == "f"
        gave_empty_text = cell.data_type == "str"
        return UNCALCULATED if is_formula and not gave_empty_text else ""
    return cell_text(value, cell.number_format or "")
