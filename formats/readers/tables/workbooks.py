"""The sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats.readers.limits import LARGEST_UNPACKED_WORKBOOK, MOST_COLUMNS
from osnowa.formats.readers.messages import error_at
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.tables.point_lists import as_point_list
from osnowa.formats.readers.tables.sheets import HEADER_WITHIN, SPOILT, Row, Sheet, add_rows, find_header
from osnowa.formats.readers.tables.vocabulary import Heading
from osnowa.formats.readers.text import normalised, read_bytes
from osnowa.geodesy.network.network import SourceFile

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet.worksheet import Worksheet

MOST_ROWS = 1_048_576  # the format's own limit

# Real sheets pack about tenfold. A part that packs far better is made to exhaust the memory, unless it is too small
# for that.
TIGHTEST_PACKING = 200
HARMLESS_PART = 2**24  # bytes, unpacked
BYTES_AT_ONCE = 2**22

DATE = f"{SPOILT}a date or time"
UNCALCULATED = f"{SPOILT}a formula that was never calculated"

_ZIP_SIGNATURE = b"PK\x03\x04"
_FIXED_DIGITS = re.compile(r"(?P<whole>0+)(?:\.(?P<fraction>0+))?")  # a number format such as 0000 or 0.00


def is_workbook(source: Source) -> bool:
    """Many kinds of document are ZIP packages, so the list of parts has to tell."""
    if not source.head.startswith(_ZIP_SIGNATURE):
        return False
    try:
        with zipfile.ZipFile(source.path) as package:
            return "xl/workbook.xml" in package.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


def read_workbook(path: Path) -> dict[str, Sheet | None]:
    """Each sheet by its title; None for one that holds no table of points or observations."""
    data, checksum = read_bytes(path)
    try:
        _check_package(data, path.name)
        grids = _grids(data)
    except InputError:
        raise
    except Exception:  # a damaged package fails anywhere in zipfile, the XML parser or openpyxl
        text = "not a readable workbook; save it again as .xlsx, without a password"
        raise error_at(path.name, None, text, Code.BAD_LAYOUT) from None
    return {title: _table(SourceFile(f"{path.name}, sheet {title}", checksum), rows) for title, rows in grids.items()}


def _table(file: SourceFile, rows: list[Row]) -> Sheet | None:
    sheet = find_header(file, rows[:HEADER_WITHIN])
    if sheet is None:
        return as_point_list(file, _unindented(rows))
    # No decimal comma can split a cell here, so cells to the right of the header are remarks, and no fault.
    width = max(len(row.cells) for row in rows)
    sheet.headings += [Heading(None) for _ in range(len(sheet.headings), width)]
    add_rows(sheet, rows)
    return sheet


def _unindented(rows: list[Row]) -> list[Row]:
    """Without the empty columns on the left."""
    filled = (position for row in rows for position, cell in enumerate(row.cells) if cell)
    indent = min(filled, default=0)
    return [Row(line, cells[indent:]) for line, cells in rows]


def _check_package(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        parts = package.infolist()
        # The stated sizes can be trusted, since zipfile reads no more of a part than that.
        if sum(part.file_size for part in parts) > LARGEST_UNPACKED_WORKBOOK or any(map(_is_packed_too_well, parts)):
            text = "unpacks to more than the limit, or than any real workbook of its size; save the sheets as CSV"
            raise error_at(name, None, text, Code.BAD_LAYOUT)
        for part in parts:
            if _has_doctype(package, part) and part.filename.endswith((".xml", ".rels")):
                text = f"{part.filename} declares entities, which are never expanded; save it again"
                raise error_at(name, None, text, Code.BAD_LAYOUT)


def _is_packed_too_well(part: zipfile.ZipInfo) -> bool:
    return part.file_size > max(TIGHTEST_PACKING * part.compress_size, HARMLESS_PART)


def _has_doctype(package: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    with package.open(part) as content:
        while chunk := content.read(BYTES_AT_ONCE):
            if b"<!DOCTYPE" in chunk.replace(b"\0", b""):  # the zeros are those of UTF-16
                return True
    return False


def _grids(data: bytes) -> dict[str, list[Row]]:
    """The filled rows of each sheet. openpyxl gives either the values or the formulas, so it reads the book twice."""
    import openpyxl  # noqa: PLC0415 (it is slow to import, and most networks are not workbooks)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it does not know
        with_values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with_formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
        pairs = zip(with_values.worksheets, with_formulas.worksheets, strict=True)
        return {values.title: list(_rows(values, formulas)) for values, formulas in pairs}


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
    if isinstance(value, str | bool):
        return normalised(str(value)).strip()
    if isinstance(value, int | float):
        return _number_text(float(value), cell.number_format or "")
    return DATE


def _number_text(number: float, number_format: str) -> str:
    """All its digits, and the zeros that its format shows, so that names such as 0012 and 1.10 survive."""
    whole, _, fraction = np.format_float_positional(number, trim="-").partition(".")
    if shown := _FIXED_DIGITS.fullmatch(number_format):
        whole = whole.zfill(len(shown["whole"]))
        fraction = fraction.ljust(len(shown["fraction"] or ""), "0")
    return f"{whole}.{fraction}" if fraction else whole
