"""Finding a table in rows of cells: its header, under any titles, and its data rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from osnowa.formats.readers.tables.vocabulary import (
    OBSERVATION_COLUMNS,
    POINT_COLUMNS,
    TYPES,
    UNITS,
    Heading,
    parse_heading,
    words,
)

HEADER_WITHIN = 60  # rows
COMMENT_MARKS = ("#", "//")

Kind = Literal["points", "observations"]
Row = tuple[int, list[str]]
"""A line number, and its trimmed cells."""


@dataclass
class Sheet:
    name: str
    checksum: str
    kind: Kind
    header: Row
    headings: list[Heading]
    rows: list[Row] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def recognise(cells: Sequence[str]) -> tuple[int, Kind, list[Heading]] | None:
    """If this row is a header: how many columns it names, the kind of table, and the headings."""
    headings = [parse_heading(cell, OBSERVATION_COLUMNS) for cell in cells]
    named = {heading.column for heading in headings} - {None}
    if named & {"station", "from"} and named & {"to", "foresight"} and named & {"value", "type", "dx", *TYPES.values()}:
        return len(named), "observations", headings
    headings = [parse_heading(cell, POINT_COLUMNS) for cell in cells]
    named = {heading.column for heading in headings} - {None}
    if "id" in named and named & {"x", "north", "z", "role"}:
        return len(named), "points", headings
    return None


def find_header(name: str, checksum: str, rows: Iterable[Row]) -> tuple[int, Sheet] | None:
    """The first header among the rows, with its score. One in a comment counts only if there is no other."""
    commented = None
    for line, cells in rows:
        if found := recognise(cells):
            sheet = (found[0], Sheet(name, checksum, found[1], (line, cells), found[2]))
            if not is_comment(cells):
                return sheet
            commented = commented or sheet
    return commented


def is_comment(cells: Sequence[str]) -> bool:
    return next((cell for cell in cells if cell), "").startswith(COMMENT_MARKS)


def _units_row(cells: Sequence[str]) -> list[tuple[str, ...]] | None:
    """The units in a row that holds nothing else, as some tables have under their header."""
    listed = [words(cell) for cell in cells]
    if not any(listed) or not all(word in UNITS for cell in listed for word in cell):
        return None
    return [tuple(UNITS[word] for word in cell) for cell in listed]


def add_rows(sheet: Sheet, rows: Iterable[Row]) -> None:
    """Take the rows below the header, less blank ones, comments, rules and repeated headers."""
    width, start = len(sheet.headings), sheet.header[0]
    for line, cells in rows:
        if line <= start or cells == sheet.header[1] or not "".join(cells).strip("-=_+|: "):
            continue
        if is_comment(cells):
            if sum(cell[-1:].isdigit() for cell in cells) > 1:
                sheet.notes.append(f"{sheet.name}, line {line}: taken as a comment, though it looks like data.")
        elif not sheet.rows and (units := _units_row(cells)):
            for number, stated in enumerate(units[:width]):
                sheet.headings[number] = sheet.headings[number]._replace(units=(*sheet.headings[number].units, *stated))
        elif any(cells[width:]) and not is_comment(cells[width:]):
            remedy = "name every column; with commas between cells, write decimal points or use semicolons"
            sheet.faults.append((line, f"the row has more cells than the header has columns ({width}); {remedy}"))
        else:
            sheet.rows.append((line, [*cells[:width], *[""] * (width - len(cells))]))
