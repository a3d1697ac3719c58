"""The sheets of a workbook: .xlsx, .ods or .xls."""

import io
import zipfile
from pathlib import Path

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.messages import error_at
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.tables.grids import Grid
from osnowa.formats.readers.tables.headers import find_header
from osnowa.formats.readers.tables.headings import Heading, StatedMeanings, stated_meanings
from osnowa.formats.readers.tables.ods_and_xls import ods_grids, xls_grids
from osnowa.formats.readers.tables.packages import check_package
from osnowa.formats.readers.tables.point_lists import as_point_list
from osnowa.formats.readers.tables.sheets import HEADER_WITHIN, Row, Sheet, add_rows
from osnowa.formats.readers.tables.tidying import tidy
from osnowa.formats.readers.tables.xlsx import xlsx_grids
from osnowa.formats.readers.text import read_bytes
from osnowa.geodesy.network.network import SourceFile

_ZIP_SIGNATURE = b"PK\x03\x04"
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_COMPOUND_FILE_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"  # of .xls, but also of .doc
_XLS_START = b"\x09\x08\x10\x00\x00\x06\x05\x00"  # the record that opens a workbook of Excel 97 to 2003


def is_workbook(source: Source) -> bool:
    """Many kinds of document are ZIP packages or compound files, so their parts have to tell."""
    if source.head.startswith(_COMPOUND_FILE_SIGNATURE):
        return _XLS_START in source.head and source.suffix not in (".doc", ".ppt")  # which may embed a workbook
    if not source.head.startswith(_ZIP_SIGNATURE):
        return False
    try:
        with zipfile.ZipFile(source.path) as package:
            return "xl/workbook.xml" in package.namelist() or _is_ods(source.head)
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


def read_workbook(path: Path, options: ReadOptions) -> dict[str, Sheet | None]:
    """Each sheet by its title; None for one that holds no table of points or observations."""
    data, checksum = read_bytes(path)
    try:
        grids = _grids(data, path.name)
    except InputError:
        raise
    except Exception:  # a damaged package fails anywhere in zipfile, the XML parser or the library for its format
        text = "not a readable workbook; save it again as .xlsx, without a password"
        raise error_at(path.name, None, text, Code.BAD_LAYOUT) from None
    return {
        title: _table(SourceFile(f"{path.name}, sheet {title}", checksum), grid, options)
        for title, grid in grids.items()
    }


def _is_ods(data: bytes) -> bool:
    """The package's first part is its type, and is not compressed."""
    return b"mimetype" + _ODS_TYPE in data[:100]


def _grids(data: bytes, name: str) -> dict[str, Grid]:
    if data.startswith(_COMPOUND_FILE_SIGNATURE):
        return xls_grids(data)
    check_package(data, name)
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        has_ods_content = "content.xml" in package.namelist()
    return ods_grids(data, name) if has_ods_content else xlsx_grids(data)


def _table(file: SourceFile, grid: Grid, options: ReadOptions) -> Sheet | None:
    sheet = _under_header(file, grid, stated_meanings(options.column)) or as_point_list(file, _unindented(grid.rows))
    if sheet:
        tidy(sheet, options)
    return sheet


def _under_header(file: SourceFile, grid: Grid, stated: StatedMeanings) -> Sheet | None:
    sheet = find_header(file, grid.rows[:HEADER_WITHIN], stated)
    if sheet is None:
        return None
    # No decimal comma can split a cell here, so cells to the right of the header are remarks, and no fault.
    width = max(len(row.cells) for row in grid.rows)
    sheet.headings += [Heading("", None) for _ in range(len(sheet.headings), width)]
    sheet.merges = grid.merges
    add_rows(sheet, grid.rows)
    return sheet


def _unindented(rows: list[Row]) -> list[Row]:
    """Without the empty columns on the left."""
    filled = (position for row in rows for position, cell in enumerate(row.cells) if cell)
    indent = min(filled, default=0)
    return [Row(line, cells[indent:]) for line, cells in rows]
