"""Finding a table in rows of cells: its header, under any titles, and its data rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.formats.readers.messages import finding_at
from osnowa.formats.readers.tables.vocabulary import (
    OBSERVATION_COLUMNS,
    POINT_COLUMNS,
    TYPED_COLUMNS,
    UNITS,
    Heading,
    parse_heading,
    words,
)
from osnowa.geodesy.network.network import SourceFile

HEADER_WITHIN = 60  # rows: a printed page of titles may stand above the header
COMMENT_MARKS = ("#", "//")

SPOILT = "\x01"
"""Starts a cell that cannot be read, and is followed by what it holds. No name or number may have this character."""

_RULE_CHARACTERS = "-=_+|:` "


class Kind(StrEnum):
    """What a table lists."""

    POINTS = "points"
    OBSERVATIONS = "observations"


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed


@dataclass
class Sheet:
    """One table, from a text file or a workbook. Each of its rows has as many cells as there are headings."""

    file: SourceFile
    kind: Kind
    header: Row
    headings: list[Heading]
    rows: list[Row] = field(default_factory=list)
    layout_faults: list[tuple[int, str]] = field(default_factory=list)  # lines, each with what is wrong there
    warnings: list[Finding] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def known_columns(self) -> set[str]:
        return _columns_of(self.headings)


def find_header(file: SourceFile, rows: Iterable[Row]) -> Sheet | None:
    """The sheet, still empty, of the first header among the rows. One in a comment counts only if there is no other."""
    commented = None
    for row in rows:
        sheet = _headed_by(file, row)
        if sheet and not is_comment(row.cells):
            return sheet
        commented = commented or sheet
    return commented


def add_rows(sheet: Sheet, rows: Iterable[Row]) -> None:
    """Take the rows below the header, less blank ones, comments, rules and repeated headers."""
    width = len(sheet.headings)
    for line, cells in rows:
        if line <= sheet.header.line or cells == sheet.header.cells or _is_blank_or_rule(cells):
            continue
        if is_comment(cells):
            _warn_if_like_data(sheet, line, cells)
        elif not sheet.rows and _holds_only_units(cells):
            _add_units(sheet, cells)
        elif any(cells[width:]) and not is_comment(cells[width:]):
            problem = f"the row has more cells than the header has columns ({width})"
            remedy = "name every column; with commas between cells, write decimal points or use semicolons"
            sheet.layout_faults.append((line, f"{problem}; {remedy}"))
        else:
            sheet.rows.append(Row(line, padded(cells, width)))


def is_comment(cells: Sequence[str]) -> bool:
    first_filled = next(filter(None, cells), "")
    return first_filled.startswith(COMMENT_MARKS)


def padded(cells: list[str], width: int) -> list[str]:
    """Exactly `width` cells: cut short, or filled up with empty ones."""
    return cells[:width] + [""] * (width - len(cells))


def _headed_by(file: SourceFile, row: Row) -> Sheet | None:
    """None unless the row names the columns that a table of one kind needs."""
    headings = [parse_heading(cell, OBSERVATION_COLUMNS) for cell in row.cells]
    columns = _columns_of(headings)
    has_ends = columns & {"station", "from"} and columns & {"to", "foresight"}
    if has_ends and columns & {"value", "type", "dx", *TYPED_COLUMNS}:
        return Sheet(file, Kind.OBSERVATIONS, row, headings)

    headings = [parse_heading(cell, POINT_COLUMNS) for cell in row.cells]
    columns = _columns_of(headings)
    if "id" in columns and columns & {"x", "north", "z", "role"}:
        return Sheet(file, Kind.POINTS, row, headings)
    return None


def _columns_of(headings: list[Heading]) -> set[str]:
    return {heading.column for heading in headings if heading.column}


def _is_blank_or_rule(cells: list[str]) -> bool:
    return not "".join(cells).strip(_RULE_CHARACTERS)


def _warn_if_like_data(sheet: Sheet, line: int, cells: list[str]) -> None:
    """A point may well be called #12."""
    numbers = sum(cell[-1:].isdigit() for cell in cells)
    if numbers > 1:
        text = "taken as a comment, though it looks like data."
        sheet.warnings.append(finding_at(sheet.name, line, text, Code.IGNORED_INPUT))


def _holds_only_units(cells: list[str]) -> bool:
    written = [word for cell in cells for word in words(cell)]
    return bool(written) and all(word in UNITS for word in written)


def _add_units(sheet: Sheet, cells: list[str]) -> None:
    for position, (heading, cell) in enumerate(zip(sheet.headings, cells, strict=False)):
        units = tuple(UNITS[word] for word in words(cell))
        sheet.headings[position] = replace(heading, units=heading.units + units)
