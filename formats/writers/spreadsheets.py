"""CSV files and workbooks, in which text stays text and numbers stay numbers."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from osnowa.core.errors import InputError
from osnowa.formats.documents.values import Document
from osnowa.formats.pages.layout import Listing
from osnowa.formats.writers.files import replacing
from osnowa.geodesy.adjustment.prior import Block

Grid: TypeAlias = Iterable[Sequence[Any]]
"""A header, and then rows."""

MOST_ROWS = 1_048_576
_DEVIATIONS = ("sx", "sy", "sz", "sigma")  # a table that is read has these in mm, unless their heading says otherwise


def grid_of(entries: Sequence[Document]) -> Iterator[list[Any]]:
    """A column for each key, and for each key within one; lists are left out."""
    keys = dict.fromkeys(key for entry in entries for key, _ in _flat(entry))
    yield [f"{key}_m" if key in _DEVIATIONS else key for key in keys]
    for entry in entries:
        yield list((keys | dict(_flat(entry))).values())


def grid_of_listing(listing: Listing) -> Iterator[list[Any]]:
    columns = listing.filled_columns(listing.rows)
    yield [column.title for column in columns]
    yield from ([column.value(row) for column in columns] for row in listing.rows)


def point_covariance_grid(points: Sequence[Document]) -> Iterator[list[Any]]:
    """Each point's own a priori block, in m²."""
    entries = []
    for point in points:
        axes = [axis for axis in "xyz" if axis in point]
        pairs = ((i, j) for i in range(len(axes)) for j in range(i, len(axes)))
        entries.append({"id": point["id"]} | {f"q{axes[i]}{axes[j]}_m2": point["covariance"][i][j] for i, j in pairs})
    return grid_of(entries)


def block_grid(block: Block) -> Iterator[list[Any]]:
    """A full a priori block, in m²."""
    labels = [(name, "xyz"[axis]) for name, axis in block.labels]
    yield ["id", "axis", *(f"{name} {axis}" for name, axis in labels)]
    yield from ([*label, *row] for label, row in zip(labels, block.covariance.tolist(), strict=True))


def write_csv(path: Path, grid: Grid) -> None:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([_guarded(cell) for cell in row] for row in grid)


def write_workbook(path: Path, grids: dict[str, Grid], text_columns: Sequence[str] = ()) -> None:
    """`text_columns` are formatted as text all the way down, for names that are yet to be typed."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def text(sheet: Any, value: str, bold: bool) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        cell.data_type, cell.number_format = "s", "@"
        if bold:
            cell.font = Font(bold=True)
        return cell

    with replacing(path) as scratch, scratch.open("wb") as file:
        for title, grid in grids.items():
            sheet = book.create_sheet(re.sub(r"[\\/*?\[\]]", " ", title.partition(":")[0])[:28])
            sheet.freeze_panes = "A2"
            for number, row in enumerate(grid):
                if number == MOST_ROWS:
                    book.save(file)  # which closes openpyxl's own scratch files
                    raise InputError(f"the table '{title}' has more rows than a workbook can hold; export it as CSV")
                for column, name in enumerate(row if number == 0 else (), 1):
                    dimension = sheet.column_dimensions[get_column_letter(column)]
                    dimension.width, dimension.number_format = (
                        max(len(str(name)) + 2, 14),
                        "@" if name in text_columns else "General",
                    )
                sheet.append([text(sheet, cell, number == 0) if isinstance(cell, str) else cell for cell in row])
        book.save(file)


def _flat(entry: Document) -> Iterator[tuple[str, Any]]:
    for key, value in entry.items():
        if isinstance(value, dict):
            yield from ((f"{key}_{inner}", item) for inner, item in value.items())
        elif not isinstance(value, list):
            yield key, value


def _guarded(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula. Osnowa's own reader takes the apostrophe off again."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@'")) else cell
