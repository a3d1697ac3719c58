"""Text tables, with cells between commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from osnowa.core.errors import InputError
from osnowa.formats.readers.limits import MOST_COLUMNS
from osnowa.formats.readers.tables.point_lists import as_point_list, leading_numbers
from osnowa.formats.readers.tables.sheets import HEADER_WITHIN, Row, Sheet, add_rows, find_header, is_comment
from osnowa.formats.readers.tables.vocabulary import ROLES, fold
from osnowa.formats.readers.text import decode, read_bytes

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)

# A word, a quoted text, or the rest of the line after a comment mark. A unit in brackets stays with its word.
_TOKEN = re.compile(r'"[^"]*"(?=\s|$)|(?<=\s)(?:#|//)\s.*|\S+(?: ?[\[(][^\])]*[\])])?')


def read_text_table(path: Path, encoding: str | None) -> Sheet | None:
    """None if the file holds no table of points or observations."""
    data, checksum = read_bytes(path)
    text, notes = decode(data, path.name, encoding)
    head = text[:200_000]
    found = [(header, each) for each in DELIMITERS if (header := find_header(path.name, checksum, _head(head, each)))]
    if found:
        (_, sheet), delimiter = max(found, key=lambda pair: pair[0][0])
        add_rows(sheet, _aligned(text, sheet) if delimiter == SPACES else _split(text, delimiter, path.name))
    else:
        # Spaces go before commas, which may be decimal ones.
        delimiter = max(
            ("\t", ";", SPACES, ",", "|"),
            key=lambda each: sum(min(leading_numbers(c), 2) for _, c in _head(head, each)),
        )
        if not (listed := as_point_list(path.name, checksum, list(_split(text, delimiter, path.name)))):
            return None
        sheet = listed
    sheet.notes += notes
    return sheet


def _head(text: str, delimiter: str) -> list[Row]:
    """Line by line, so that a stray quote in a title cannot swallow the header."""
    lines = islice(((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()), HEADER_WITHIN)
    return [(number, cells) for number, line in lines for _, cells in _split(line[:20_000], delimiter, "")]


def _split(text: str, delimiter: str, name: str) -> Iterator[Row]:
    if delimiter == SPACES:
        for number, row in enumerate(text.split("\n"), 1):
            yield number, list(map(_unquoted, _TOKEN.findall(row if name else row.strip().removeprefix("# "))))
        return
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if name and len(cells) > MOST_COLUMNS and any(cells[MOST_COLUMNS:]):
                raise InputError(f"{name}, line {line}: more than the limit of {MOST_COLUMNS} columns; remove some")
            if name and any("\n" in cell and cell.count(delimiter) > 2 * cell.count("\n") for cell in cells):
                raise InputError(f"{name}, line {line}: a quote is not closed, and swallows the rows below; close it")
            yield line, [_unescaped(cell.strip()) for cell in cells[:MOST_COLUMNS]]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, line {line}: a cell is too long, or a quote is not closed; correct it") from None


def _unquoted(token: str) -> str:
    return token[1:-1].strip() if len(token) > 1 and token[0] == token[-1] == '"' else token


def _unescaped(cell: str) -> str:
    """Undo the two ways of keeping a spreadsheet from reading a name as a number or a formula."""
    if cell[:2] == '="' and cell[-1] == '"':
        return cell[2:-1]
    return cell[1:] if cell[:1] == "'" and (cell[1:2] in tuple("=+-@'") or cell[1:2].isdigit()) else cell


def _aligned(text: str, sheet: Sheet) -> Iterator[Row]:
    """Spaces cannot mark an empty cell, so a short row is placed by where its words stand under the header."""
    lines = text.expandtabs().split("\n")
    spans = [match.span() for match in _TOKEN.finditer(lines[sheet.header[0] - 1])][-len(sheet.headings) :]
    columns = [heading.column for heading in sheet.headings]
    for number, line in enumerate(lines, 1):
        tokens = [match for match in _TOKEN.finditer(line) if not (match.start() and match[0][:2] in ("# ", "//"))]
        cells = [_unquoted(match[0]) for match in tokens]
        if 1 < len(cells) < len(spans) and number > sheet.header[0] and not is_comment(cells):
            under = [
                [n for n, (start, stop) in enumerate(spans) if start < match.end() and match.start() < stop]
                for match in tokens
            ]
            places = [found[0] for found in under if len(found) == 1]
            if "  " in line.strip() and "  " in lines[sheet.header[0] - 1].strip() and len(set(places)) == len(cells):
                cells = [cells[places.index(n)] if n in places else "" for n in range(len(spans))]
            elif "role" in columns[len(cells) - 1 :] and fold(cells[-1]) in ROLES and len(cells) in (2, 4):
                cells = [*cells[:-1], *[""] * (columns.index("role") - len(cells) + 1), cells[-1]]
            elif (
                {"backsight", "set", "unit", "z", "x"} & set(columns[: len(cells)])
                and set(columns[len(cells) :]) - {None}
                and not (columns[:3] == ["id", "x", "y"] and len(cells) >= 3)
            ):
                sheet.faults.append(
                    (number, "it is unclear which cells are empty; write - in them, or align the columns")
                )
                continue
        yield number, cells
