"""The rows of a form that hold numbers and are no data: the columns' numbers, and sums."""

import re

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.notation import decimals, rough_number
from osnowa.formats.readers.tables.sheets import EMPTY, Kind, Row, Sheet
from osnowa.formats.readers.tables.vocabulary import TEXT_COLUMNS

_SUM_LABEL = re.compile(
    r"[Σ∑]|(?:sum[asy]?|checksum|(?:sub|grand )?totals?|razem|og[oó][lł]em|[lł][aą]cznie)(?![\w-])", re.IGNORECASE
)
# Under the sums, a form goes on with what follows from them.
_CHECK_LABEL = re.compile(r"(?:diff(?:erence)?|check|misclosure|r[oó][zż]nica|kontrola|odchy[lł]ka)\b", re.IGNORECASE)
_ANY_LABEL = re.compile(f"{_SUM_LABEL.pattern}|{_CHECK_LABEL.pattern}", re.IGNORECASE)


def drop_column_numbers(sheet: Sheet) -> None:
    """The row 1, 2, 3 under the header, and under its repetitions on later pages."""
    if not sheet.rows or not _counts_columns(sheet, sheet.rows[0]):
        return
    numbers = sheet.rows[0].cells
    lines = [row.line for row in sheet.rows if row.cells == numbers]
    sheet.drop_lines(set(lines))
    sheet.unused_rows += [(line, "it numbers the columns") for line in lines]


def _counts_columns(sheet: Sheet, first: Row) -> bool:
    """Among small whole numbers, as in an exercise, point 1 may truly be at (2, 3)."""
    numbers = [cell.strip("().-[]") for cell in first.cells if cell]
    if len(numbers) < 2 or numbers != [str(number) for number in range(1, len(numbers) + 1)]:
        return False
    measured = _measured_positions(sheet)
    return any(len(row.cells[position]) > 2 for row in sheet.rows[1:] for position in measured)


class _Section:
    """The rows since the last row of sums, added up column by column."""

    def __init__(self, sheet: Sheet, start: int) -> None:
        self.start = start
        self.totals = dict.fromkeys(_measured_positions(sheet), 0.0)
        self.terms = dict.fromkeys(self.totals, 0)
        self._rows = sheet.rows
        self._stop = start

    def extend_to(self, stop: int) -> None:
        for row in self._rows[self._stop : stop]:
            for position, number in self.numbers_on(row).items():
                self.totals[position] += number
                self.terms[position] += 1
        self._stop = stop

    def numbers_on(self, row: Row) -> dict[int, float]:
        numbers = {position: rough_number(row.cells[position]) for position in self.totals}
        return {position: number for position, number in numbers.items() if number is not None}


def drop_sums(sheet: Sheet) -> None:
    """A row of sums names no sight, and either says what it is or adds up."""
    sums: list[int] = []
    section = _Section(sheet, 0)
    for index in _suspects(sheet):
        row = sheet.rows[index]
        follows_sums = bool(sums) and index == section.start
        is_check = follows_sums and any(map(_CHECK_LABEL.match, row.cells))
        if is_check or _is_sum(sheet, index, section):
            sums.append(row.line)
            section = _Section(sheet, index + 1)
    for line in sums:
        sheet.unused_rows.append((line, "it holds sums"))
        sheet.warn(line, "taken as a row of sums, and left out.", Code.IGNORED_INPUT)
    if sums:
        sheet.drop_lines(set(sums))


def _suspects(sheet: Sheet) -> list[int]:
    """The rows that lack a name, or have a label in place of their only one."""
    name = sheet.position("id")
    station = sheet.position("station", "from")
    target = sheet.position("to", "foresight")
    if name is None and station is not None and target is not None:
        return np.flatnonzero(sheet.among(station, EMPTY) | sheet.among(target, EMPTY)).tolist()
    only = station if name is None else name
    if only is None:
        return []
    return [index for index, cell in enumerate(sheet.cells(only)) if cell in EMPTY or _ANY_LABEL.match(cell)]


def _is_sum(sheet: Sheet, index: int, section: _Section) -> bool:
    row = sheet.rows[index]
    names = [row.cells[position] for position in sheet.positions(TEXT_COLUMNS) if row.cells[position] not in EMPTY]
    is_labelled = any(map(_SUM_LABEL.match, names or row.cells))
    if names and not is_labelled:
        return False
    section.extend_to(index)
    if not is_labelled:
        # One number alone may add up by chance, so it has to close the table as well.
        return _adds_up(row, section, least=1 if row == sheet.rows[-1] else 2)
    return not (names and sheet.kind is Kind.POINTS and _is_like_a_point(sheet, row, section))


def _adds_up(row: Row, section: _Section, least: int) -> bool:
    """Whether the row has so many numbers, and each is the sum of several above it, to its last digit."""
    numbers = section.numbers_on(row)
    return len(numbers) >= least and all(
        section.terms[position] > 1 and abs(section.totals[position] - number) <= 10.0 ** -decimals(row.cells[position])
        for position, number in numbers.items()
    )


def _is_like_a_point(sheet: Sheet, row: Row, section: _Section) -> bool:
    """A point may be called Total. Its coordinates are then nearer to the others' mean than to their sum."""
    if any(row.cells[position] for position in sheet.positions(["role"])):
        return True
    for position, number in section.numbers_on(row).items():
        total = section.totals[position]
        if terms := section.terms[position]:
            return number != total if terms == 1 else abs(number - total / terms) < abs(number - total)
    return row == sheet.rows[0]


def _measured_positions(sheet: Sheet) -> list[int]:
    return sheet.positions(sheet.known_columns - TEXT_COLUMNS)
