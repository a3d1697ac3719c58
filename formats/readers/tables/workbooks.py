"""The sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

from osnowa.core.errors import InputError
from osnowa.formats.readers.limits import LARGEST_UNPACKED_WORKBOOK, MOST_COLUMNS
from osnowa.formats.readers.tables.point_lists import as_point_list
from osnowa.formats.readers.tables.sheets import HEADER_WITHIN, Row, Sheet, add_rows, find_header
from osnowa.formats.readers.text import normalised, read_bytes

MOST_ROWS = 1_048_576
# Cells that cannot be read become these. They start with a control character, which no name or number may hold.
DATE = "\x01a date or time"
UNCALCULATED = "\x01a formula that was never calculated"


def read_workbook(path: Path) -> dict[str, Sheet | None]:
    """Each sheet by its title; None for one that holds no table of points or observations."""
    data, checksum = read_bytes(path)
    try:
        _check_package(data, path.name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it does not know
            books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=flag) for flag in (True, False)]
            grids = {
                values.title: list(_rows(values, formulas))
                for values, formulas in zip(*(b.worksheets for b in books), strict=True)
            }
    except InputError:
        raise
    except Exception:  # a damaged package fails anywhere in zipfile, the XML parser or openpyxl
        raise InputError(f"{path.name}: not a readable workbook; save it again as .xlsx, without a password") from None
    sheets: dict[str, Sheet | None] = {}
    for title, rows in grids.items():
        name = f"{path.name}, sheet {title}"
        if found := find_header(name, checksum, rows[:HEADER_WITHIN]):
            sheets[title] = found[1]
            found[1].headings += [found[1].headings[0]._replace(column=None)] * (
                max(len(c) for _, c in rows) - len(found[1].headings)
            )
            add_rows(found[1], rows)
        else:
            indent = min((next(n for n, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
            sheets[title] = as_point_list(name, checksum, [(line, cells[indent:]) for line, cells in rows])
    return sheets


def _check_package(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        sizes = [(entry.file_size, entry.compress_size) for entry in package.infolist()]
        # zipfile reads no more of an entry than its stated size. Real sheets pack about tenfold.
        if sum(size for size, _ in sizes) > LARGEST_UNPACKED_WORKBOOK or any(
            size > max(200 * packed, 2**24) for size, packed in sizes
        ):
            raise InputError(
                f"{name}: unpacks to more than the limit, or than any real workbook of its size; save the sheets as CSV"
            )
        for entry in package.infolist():
            with package.open(entry) as part:
                while chunk := part.read(2**22):
                    if b"<!DOCTYPE" in chunk.replace(b"\0", b"") and entry.filename.endswith((".xml", ".rels")):
                        raise InputError(
                            f"{name}: {entry.filename} declares entities, which are never expanded; save it again"
                        )


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    values.reset_dimensions()  # the stated ones may be wrong, and would cut the sheet short
    formulas.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(), strict=False)
    for line, (row, written) in enumerate(islice(pairs, MOST_ROWS), 1):
        cells = [_text(cell, source) for cell, source in zip(row[:MOST_COLUMNS], written, strict=False)]
        if any(cells):
            yield line, cells


def _text(cell: Any, source: Any) -> str:
    """A number gets the zeros that its format shows, so that names such as 0012 and 1.10 survive."""
    value = cell.value
    if value is None:
        return UNCALCULATED if source.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, str | bool):
        return normalised(str(value)).strip()
    if not isinstance(value, int | float):
        return DATE
    whole, _, fraction = np.format_float_positional(float(value), trim="-").partition(".")
    if shown := re.fullmatch(r"(0+)(?:\.(0+))?", cell.number_format or ""):
        whole, fraction = whole.zfill(len(shown[1])), fraction.ljust(len(shown[2] or ""), "0")
    return f"{whole}.{fraction}" if fraction else whole
