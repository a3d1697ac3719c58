"""A table as rows of cells under headings, with all that was noted in reading it."""

from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.formats.readers.messages import finding_at, shortened
from osnowa.formats.readers.tables.headings import Heading
from osnowa.formats.readers.tables.notation import rough_number
from osnowa.formats.readers.tables.vocabulary import UNITS, words
from osnowa.geodesy.arrays import Flags, Ints
from osnowa.geodesy.network.network import SourceFile

if TYPE_CHECKING:
    from osnowa.formats.readers.tables.packed import PackedRows

HEADER_WITHIN = 60  # rows: a printed page of titles may stand above the header
SAMPLED_CELLS = 200  # enough to tell what a column holds, however long the table
EMPTY = ("", "-")
COMMENT_MARKS = ("#", "//")

SPOILT = "\x01"
"""Starts a cell that cannot be read, and is followed by what it holds. No name or number may have this character."""

RULE_CHARACTERS = "-=_+|:` "


class Kind(StrEnum):
    """What a table lists."""

    POINTS = "points"
    OBSERVATIONS = "observations"


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed


class Merge(NamedTuple):
    """A cell of a workbook that covers several rows."""

    position: int
    first_line: int
    last_line: int


@dataclass
class Sheet:
    """One table, from a text file or a workbook. Each of its rows has as many cells as there are headings."""

    file: SourceFile
    kind: Kind
    header_rows: list[Row]
    headings: list[Heading]
    rows: Sequence[Row] = field(default_factory=list)  # a list, unless they are `packed`
    merges: list[Merge] = field(default_factory=list)
    commented_out: list[Row] = field(default_factory=list)  # rows of data behind a comment mark
    set_up_lines: set[int] = field(default_factory=set)  # where a book that names a station once names it
    length_unit: str | None = None  # of the columns that state none; None if nothing speaks against metres
    layout_faults: list[tuple[int, str]] = field(default_factory=list)  # lines, each with what is wrong there
    warnings: list[Finding] = field(default_factory=list)
    unused_rows: list[tuple[int, str]] = field(default_factory=list)  # lines, each with the reason
    understood: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def header(self) -> Row:
        """The last of its rows."""
        return self.header_rows[-1]

    @property
    def known_columns(self) -> set[str]:
        return {heading.column for heading in self.headings if heading.column}

    @property
    def is_level_book(self) -> bool:
        return "back-reading" in self.known_columns

    @property
    def packed(self) -> "PackedRows | None":
        """The rows, if they are kept as columns, as those of a large text table are."""
        return None if isinstance(self.rows, list) else cast("PackedRows", self.rows)

    @property
    def lines(self) -> Ints:
        """That of each row."""
        return self.packed.lines if self.packed else np.array([row.line for row in self.rows], dtype=np.int32)

    def editable_rows(self) -> list[Row]:
        """For a step that changes cells. Packed rows are unpacked for it."""
        if not isinstance(self.rows, list):
            self.rows = list(self.rows)
        return self.rows

    def drop_lines(self, lines: Collection[int]) -> None:
        if packed := self.packed:
            self.rows = packed.take(np.flatnonzero(~np.isin(packed.lines, list(lines))))
        else:
            self.rows = [row for row in self.rows if row.line not in lines]

    def cells(self, position: int) -> Iterator[str]:
        """Those of one column."""
        return self.packed.cells(position) if self.packed else (row.cells[position] for row in self.rows)

    def among(self, position: int, texts: Collection[str]) -> Flags:
        """The rows that have one of these texts in a column."""
        if packed := self.packed:
            return packed.among(position, texts)
        return np.array([row.cells[position] in texts for row in self.rows], dtype=bool)

    def coded(self, position: int) -> tuple[Ints, list[str]]:
        """Each cell's number among the column's distinct texts, and these."""
        if packed := self.packed:
            return packed.coded(position)
        numbers: dict[str, int] = {}
        codes = [numbers.setdefault(cell, len(numbers)) for cell in self.cells(position)]
        return np.array(codes, dtype=np.int32), list(numbers)

    def copy_cells(self, position: int, rows: Ints, sources: Ints) -> None:
        """Within a column, to each of the rows from its source. No source is among the rows."""
        if packed := self.packed:
            packed.copy_cells(position, rows, sources)
            return
        for row, source in zip(rows.tolist(), sources.tolist(), strict=True):
            self.rows[row].cells[position] = self.rows[source].cells[position]

    def positions(self, columns: Container[str | None]) -> list[int]:
        return [position for position, heading in enumerate(self.headings) if heading.column in columns]

    def position(self, *columns: str) -> int | None:
        """Of the first of these columns that the sheet has."""
        return next((position for column in columns for position in self.positions([column])), None)

    def title(self, position: int) -> str:
        """For a message. A column with no heading goes by its number."""
        return shortened(self.headings[position].title) or str(position + 1)

    def sample(self, position: int) -> list[str]:
        """The first of a column's cells that are filled."""
        if packed := self.packed:
            return list(packed.cells(position, np.flatnonzero(~packed.among(position, EMPTY))[:SAMPLED_CELLS]))
        filled = (cell for cell in self.cells(position) if cell not in EMPTY)
        return list(islice(filled, SAMPLED_CELLS))

    def sampled_numbers(self, position: int) -> list[float]:
        numbers = map(rough_number, self.sample(position))
        return [number for number in numbers if number is not None]

    def take_column(self, position: int, column: str) -> None:
        """Give a column another meaning than its heading has alone."""
        self.headings[position] = replace(self.headings[position], column=column)

    def leave_column(self, position: int, reason: str) -> None:
        self.headings[position] = replace(self.headings[position], column=None, left_because=reason)

    def warn(self, line: int | None, text: str, code: Code) -> None:
        self.warnings.append(finding_at(self.name, line, text, code))

    def decide(self, text: str, remedy: str, line: int | None = None) -> None:
        """Say which of two readings was taken, and how to get the other."""
        self.understood.append(f"{text[0].upper()}{text[1:]}.")
        self.warn(line, f"{text}; {remedy}.", Code.DECIDED_BY_DATA)

    def refuse_header(self, text: str) -> None:
        self.layout_faults.append((self.header.line, text))

    def column_option(self, position: int, meaning: str) -> str:
        """The option that gives a column this meaning, as it would be typed."""
        return f'--column "{self.title(position)}={meaning}"'


def add_rows(sheet: Sheet, rows: Iterable[Row]) -> None:
    """Take the rows below the header, less blank ones, comments, rules and repeated headers."""
    width = len(sheet.headings)
    header_line = sheet.header.line
    header_cells = [row.cells for row in sheet.header_rows]
    for line, cells in rows:
        if line <= header_line:
            _note_if_above_header(sheet, line, cells)
        elif cells in header_cells or _is_blank_or_rule(cells):
            continue
        elif is_comment(cells):
            _warn_if_like_data(sheet, line, cells)
        elif not sheet.rows and _holds_only_units(sheet, cells):
            _add_units(sheet, cells)
        elif any(cells[width:]) and not is_comment(cells[width:]):
            problem = f"the row has more cells than the header has columns ({width})"
            remedy = "name every column; with commas between cells, write decimal points or use semicolons"
            sheet.layout_faults.append((line, f"{problem}; {remedy}"))
        else:
            sheet.editable_rows().append(Row(line, padded(cells, width)))


def is_comment(cells: Sequence[str]) -> bool:
    first_filled = next(filter(None, cells), "")
    return first_filled.startswith(COMMENT_MARKS)


def padded(cells: list[str], width: int) -> list[str]:
    """Exactly `width` cells: cut short, or filled up with empty ones."""
    return cells[:width] + [""] * (width - len(cells))


def _is_blank_or_rule(cells: list[str]) -> bool:
    return not "".join(cells).strip(RULE_CHARACTERS)


def _note_if_above_header(sheet: Sheet, line: int, cells: list[str]) -> None:
    if line < sheet.header_rows[0].line and any(rough_number(cell) is not None for cell in cells):
        sheet.unused_rows.append((line, "it stands above the header"))


def _warn_if_like_data(sheet: Sheet, line: int, cells: list[str]) -> None:
    """A point may well be called #12."""
    numbers = sum(cell[-1:].isdigit() for cell in cells)
    if numbers > 1:
        sheet.warn(line, "taken as a comment, though it looks like data.", Code.IGNORED_INPUT)
    if numbers > 1 or (numbers and sum(map(bool, cells)) > 1):
        sheet.unused_rows.append((line, "it is marked as a comment"))
        sheet.commented_out.append(Row(line, padded(cells, len(sheet.headings))))


def _holds_only_units(sheet: Sheet, cells: list[str]) -> bool:
    """A point may well be called M."""
    written = [word for cell in cells for word in words(cell)]
    filled = padded(cells, len(sheet.headings))
    is_named = any(filled[position].isalpha() for position in sheet.positions(["id"]))
    return bool(written) and all(word in UNITS for word in written) and not (is_named and len(written) == 1)


def _add_units(sheet: Sheet, cells: list[str]) -> None:
    for position, (heading, cell) in enumerate(zip(sheet.headings, cells, strict=False)):
        units = tuple(UNITS[word] for word in words(cell))
        sheet.headings[position] = replace(heading, units=heading.units + units)
