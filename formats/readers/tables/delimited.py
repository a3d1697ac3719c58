"""Text tables, with cells between commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from osnowa.core.codes import Code
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.limits import MOST_COLUMNS
from osnowa.formats.readers.messages import error_at
from osnowa.formats.readers.tables.headers import find_header
from osnowa.formats.readers.tables.headings import StatedMeanings, stated_meanings
from osnowa.formats.readers.tables.point_lists import as_point_list, leading_numbers
from osnowa.formats.readers.tables.sheets import HEADER_WITHIN, Row, Sheet, add_rows
from osnowa.formats.readers.tables.spaced import aligned_rows, split_at_spaces
from osnowa.formats.readers.tables.tidying import tidy
from osnowa.formats.readers.text import read_text
from osnowa.geodesy.network.network import SourceFile

SPACES = " "

# Of delimiters that fit equally well, the first wins.
DELIMITERS = ("\t", ";", ",", "|", SPACES)
HEADERLESS_DELIMITERS = ("\t", ";", SPACES, ",", "|")  # spaces go before commas, which may be decimal ones

# Characters that are tried with every delimiter. They bound the work on a huge file, or one with no line ends.
PROBED_OF_FILE = 200_000
PROBED_OF_LINE = 20_000

# Lines. Loading Arrow takes as long as reading about so many one by one.
LARGE_TABLE = 5000

# The heading " after the heading ', as it is typed by hand. It would open a quoted cell.
_BARE_SECONDS_MARK = re.compile(r"""(?<=[;,\t]['′][;,\t])"(?=[;,\t]|$)""", re.MULTILINE)
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_AFTER_APOSTROPHE = tuple("=+-@'")  # what would start a formula, and the apostrophe itself


def read_text_table(path: Path, options: ReadOptions) -> Sheet | None:
    """None if the file holds no table of points or observations."""
    content = read_text(path, options.encoding)
    file = SourceFile(content.name, content.checksum)
    text = _BARE_SECONDS_MARK.sub("″", content.text) if '"' in content.text else content.text
    is_large = text.count("\n") >= LARGE_TABLE and _is_unicode(text)
    sheet = _under_header(file, text, stated_meanings(options.column), is_large) or _without_header(file, text)
    if sheet:
        sheet.warnings += content.warnings
        tidy(sheet, options)
        if is_large and sheet.packed is None and not sheet.is_level_book:
            _pack(sheet)
    return sheet


def _is_unicode(text: str) -> bool:
    """A few of the encodings that may be stated let half a character through, and Arrow does not."""
    return text.isascii() or not _SURROGATE.search(text)


def _pack(sheet: Sheet) -> None:
    """Rows that had to be split or tidied one by one can still be read in batches."""
    from osnowa.formats.readers.tables.packed import PackedRows  # noqa: PLC0415

    sheet.rows = PackedRows.of(sheet.rows, len(sheet.headings))


def _add_in_bulk(sheet: Sheet, text: str, delimiter: str) -> bool:
    from osnowa.formats.readers.tables.splitting import add_rows_in_bulk  # noqa: PLC0415

    return add_rows_in_bulk(sheet, text, delimiter, partial(_rows, delimiter=delimiter, name=sheet.name))


def _under_header(file: SourceFile, text: str, stated: StatedMeanings, is_large: bool) -> Sheet | None:
    """The delimiter is the one with which a header names the most columns."""
    sheets = {}
    for delimiter in DELIMITERS:
        # Between spaces, the cells of two rows need not stand over each other.
        if found := find_header(file, _first_rows(text, delimiter), stated, may_stack=delimiter != SPACES):
            sheets[delimiter] = found
    if not sheets:
        return None
    best = max(sheets, key=lambda delimiter: len(sheets[delimiter].known_columns))
    sheet = sheets[best]
    if best == SPACES:
        add_rows(sheet, aligned_rows(text, sheet))
    elif not (is_large and _add_in_bulk(sheet, text, best)):
        add_rows(sheet, _rows(io.StringIO(text), 1, best, file.name))
    return sheet


def _without_header(file: SourceFile, text: str) -> Sheet | None:
    """The delimiter is the one with which the most rows are a name with x and y."""

    def coordinates_found(delimiter: str) -> int:
        return sum(min(leading_numbers(row.cells), 2) for row in _first_rows(text, delimiter))

    best = max(HEADERLESS_DELIMITERS, key=coordinates_found)
    if best == SPACES:
        rows = [Row(number, split_at_spaces(line)) for number, line in enumerate(text.split("\n"), 1)]
    else:
        rows = list(_rows(io.StringIO(text), 1, best, file.name))
    return as_point_list(file, rows)


def _first_rows(text: str, delimiter: str) -> list[Row]:
    """Line by line, so that a stray quote in a title cannot swallow the header."""
    numbered = enumerate(text[:PROBED_OF_FILE].split("\n"), 1)
    filled = ((number, line[:PROBED_OF_LINE]) for number, line in numbered if line.strip())
    return [Row(number, _split_line(line, delimiter)) for number, line in islice(filled, HEADER_WITHIN)]


def _split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return split_at_spaces(line.strip().removeprefix("# "))  # the mark of a commented header is no column
    return _cleaned(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))


def _rows(lines: Iterable[str], first_line: int, delimiter: str, name: str) -> Iterator[Row]:
    """A quoted cell may span lines. Its row has the number of the first."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            if any(cells[MOST_COLUMNS:]):
                problem = f"more than the limit of {MOST_COLUMNS} columns; remove some"
                raise error_at(name, line, problem, Code.BAD_LAYOUT)
            if _swallows_rows(cells, delimiter):
                problem = "a quote is not closed, and swallows the rows below; close it"
                raise error_at(name, line, problem, Code.BAD_LAYOUT)
            yield Row(line, _cleaned(cells))
            line = first_line + reader.line_num
    except csv.Error:
        problem = "a cell is too long, or a quote is not closed; correct it"
        raise error_at(name, line, problem, Code.BAD_LAYOUT) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A remark may span lines, but one with more than two delimiters to a line is made of rows."""
    return any(cell.count(delimiter) > 2 * cell.count("\n") for cell in cells if "\n" in cell)


def _cleaned(cells: list[str]) -> list[str]:
    return [_unescaped(cell.strip()) for cell in cells[:MOST_COLUMNS]]


def _unescaped(cell: str) -> str:
    """Undo the two ways of keeping a spreadsheet from reading a name as a number or a formula: ="012" and '012."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    if cell.startswith("'") and (cell[1:2] in _AFTER_APOSTROPHE or cell[1:2].isdigit()):
        return cell[1:]
    return cell
