"""What a field book writes once for several rows: in a merged cell, or on the first row of a station."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import partial
from itertools import groupby, pairwise
from operator import attrgetter

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.sheets import EMPTY, Row, Sheet
from osnowa.formats.readers.tables.vocabulary import (
    ELEVATION_ANGLE,
    ROW_TYPES,
    STAFF_READINGS,
    VALUE_COLUMNS,
    VERTICAL_ANGLE,
    fold,
)
from osnowa.geodesy import observations as types

_DITTO_MARKS = {'"', "''", ",,", "„", "”", "〃", '-"-', "-,,-", "-//-", "-||-", "ditto", "jw.", "j.w."}
_MEASURED = {*VALUE_COLUMNS, *STAFF_READINGS, "value", "dx", "dy", "dz"}
_UNNAMED = {*EMPTY, *_DITTO_MARKS}
_OF_A_SIGHT = {*_MEASURED, "to", "foresight"}
_RAISED = {kind.name for kind in types.TYPES if kind.raised and not kind.family} | {VERTICAL_ANGLE, ELEVATION_ANGLE}
_LEVELLED = "height-difference"

_line_of = attrgetter("line")

SetUp = list[Row]


def fill_merged_cells(sheet: Sheet) -> None:
    """A merged cell holds for every row that it covers. But a measurement was made once, and must count once."""
    for position, first_line, last_line in sheet.merges:
        start = bisect_left(sheet.rows, first_line, key=_line_of)
        covered = sheet.rows[start : bisect_right(sheet.rows, last_line, key=_line_of)]
        if not covered or covered[0].line != first_line or position >= len(sheet.headings):
            continue
        column = sheet.headings[position].column
        if column is None or column in _MEASURED or (sheet.is_level_book and column.endswith("length")):
            continue
        for _, cells in covered[1:]:
            cells[position] = covered[0].cells[position]
        if column in ("station", "from"):
            sheet.set_up_lines.add(first_line)


def carry_down(sheet: Sheet) -> None:
    """Fill the empty cells that continue the one above. Only the station itself goes on past the end of a set-up."""
    station = sheet.position("station", "from")
    if station is None:
        return
    _carry_stations(sheet, station)
    if not sheet.known_columns & {"set", "face", "backsight", "from_dh", "to_dh"}:
        return
    set_ups = _set_ups(sheet, station)
    _carry(sheet, set_ups, "set")
    if "face" in sheet.known_columns:
        _carry(sheet, set_ups, "face")
        _carry(sheet, set_ups, "to")
    if "angle" in sheet.known_columns and sheet.set_up_lines:
        _carry(sheet, set_ups, "backsight")
    heights_are_carried = _carry_instrument_heights(sheet, set_ups)
    _carry_target_heights(sheet, set_ups, is_book=heights_are_carried or bool(sheet.set_up_lines))


def _is_left_empty(cell: str) -> bool:
    return not cell or cell in _DITTO_MARKS


def _carry_stations(sheet: Sheet, station: int) -> None:
    """A station that is commented out, or a remark in its place, ends the one before it."""
    has_two_columns = {"station", "from", "type"} <= sheet.known_columns  # and each row fills the one that it needs
    if has_two_columns or not any(cells[station] in _UNNAMED for _, cells in sheet.rows):
        return
    _lower_lone_stations(sheet, station)
    withdrawn = [row for row in sheet.commented_out if row.cells[station].strip("#/ ")]
    withdrawn_lines = {row.line for row in withdrawn}
    name = ""
    named_lines = set()
    is_carried = False
    for row in sorted(sheet.rows + withdrawn, key=_line_of):
        is_named = row.cells[station] not in _UNNAMED
        if row.line in withdrawn_lines or (is_named and not _is_sight(sheet, row)):
            name = ""
        elif is_named:
            name = row.cells[station]
            named_lines.add(row.line)
        elif name and _is_sight(sheet, row) and not _may_continue_a_line(sheet, row):
            row.cells[station] = name
            is_carried = True
    if is_carried:
        sheet.set_up_lines |= named_lines
        sheet.understood.append(f"An empty cell of '{sheet.title(station)}' continues the one above.")


def _is_sight(sheet: Sheet, row: Row) -> bool:
    return any(cell and heading.column in _OF_A_SIGHT for heading, cell in zip(sheet.headings, row.cells, strict=True))


def _may_continue_a_line(sheet: Sheet, row: Row) -> bool:
    """In a levelling, an empty 'from' could as well be the 'to' of the row above."""
    return not sheet.known_columns & {"station", "from_dh"} and _types_on(sheet, row) == {_LEVELLED}


def _lower_lone_stations(sheet: Sheet, station: int) -> None:
    """Move a station on a row of its own, with its height and set, to the sight below it.

    One cell alone may be a remark, unless the book never has a station and a sight on one row.
    """
    named = [row for row in sheet.rows if row.cells[station] not in _UNNAMED]
    all_stand_alone = not any(_is_sight(sheet, row) for row in named)
    moved = set()
    for row, below in pairwise(sheet.rows):
        if row.cells[station] in _UNNAMED or below.cells[station] not in _UNNAMED or _is_sight(sheet, row):
            continue
        if all_stand_alone or sum(map(bool, row.cells)) > 1:
            below.cells[:] = [own or above for own, above in zip(below.cells, row.cells, strict=True)]
            below.cells[station] = row.cells[station]
            moved.add(row.line)
    sheet.rows = [row for row in sheet.rows if row.line not in moved]


def _set_ups(sheet: Sheet, station: int) -> list[SetUp]:
    set_ups: list[SetUp] = []
    name = None
    for row in sheet.rows:
        if row.cells[station] != name or row.line in sheet.set_up_lines:
            name = row.cells[station]
            set_ups.append([])
        set_ups[-1].append(row)
    return set_ups


def _carry(sheet: Sheet, set_ups: list[SetUp], column: str, wants: Callable[[Row], bool] | None = None) -> list[int]:
    """Fill the column in the rows that `wants` it, or in all sights. Returns the lines that were filled."""
    position = sheet.position(column)
    if position is None:
        return []
    filled = []
    for set_up in set_ups:
        above = ""
        for row in set_up:
            if not _is_left_empty(row.cells[position]):
                above = row.cells[position]
            elif above and (wants(row) if wants else _is_sight(sheet, row)):
                row.cells[position] = above
                filled.append(row.line)
    if filled:
        sheet.understood.append(
            f"An empty cell of '{sheet.title(position)}' continues the one above, within a station."
        )
    return filled


def _types_on(sheet: Sheet, row: Row) -> set[str | None]:
    filled = {
        heading.column: cell for heading, cell in zip(sheet.headings, row.cells, strict=True) if cell not in EMPTY
    }
    if "type" in filled:
        return {ROW_TYPES.get(fold(filled["type"]))}
    return {column for column in filled if column in VALUE_COLUMNS}


def _needs_heights(sheet: Sheet, row: Row) -> bool:
    """A height difference needs them only if it ran to a raised target."""
    found = _types_on(sheet, row)
    if _LEVELLED in found and any(row.cells[position] for position in sheet.positions(["to_dh"])):
        return True
    return not _RAISED.isdisjoint(found)


def _carry_instrument_heights(sheet: Sheet, set_ups: list[SetUp]) -> bool:
    filled = _carry(sheet, set_ups, "from_dh", partial(_needs_heights, sheet))
    if filled and not sheet.set_up_lines:
        text = "an empty instrument height is taken from the station's row above; write 0 where there was none."
        sheet.warn(filled[0], text, Code.DECIDED_BY_DATA)
    return bool(filled)


def _carry_target_heights(sheet: Sheet, set_ups: list[SetUp], is_book: bool) -> None:
    """An empty one is the one above in a book that writes it only when it changes, and else it may well be 0."""
    position = sheet.position("to_dh")
    if position is None or ("type" in sheet.known_columns and not is_book):
        return
    needs_it = partial(_needs_heights, sheet)
    _carry(sheet, _by_target(sheet, set_ups), "to_dh", needs_it)
    if is_book and _is_written_on_change(sheet, set_ups, position):
        filled = _carry(sheet, set_ups, "to_dh", needs_it)
        if filled:
            text = "an empty target height is taken from the station's row above; write 0 where there was none."
            sheet.warn(filled[0], text, Code.DECIDED_BY_DATA)

    empty = [row.line for row in sheet.rows if not row.cells[position] and needs_it(row)]
    if not empty or not sheet.sample(position):
        return
    problem = f"'{sheet.title(position)}' is empty here, though other sights have a target height"
    if is_book:
        sheet.layout_faults += [(line, f"{problem}; write it, or 0") for line in empty]
    else:
        sheet.warn(empty[0], f"{problem}; every empty one is taken as 0.", Code.DECIDED_BY_DATA)


def _by_target(sheet: Sheet, set_ups: list[SetUp]) -> list[SetUp]:
    """The runs of sights to one target, such as its two faces."""
    target = sheet.position("to", "foresight") or 0
    return [list(run) for set_up in set_ups for _, run in groupby(set_up, lambda row: row.cells[target])]


def _is_written_on_change(sheet: Sheet, set_ups: list[SetUp], position: int) -> bool:
    for set_up in set_ups:
        written = [run[0].cells[position] for run in _by_target(sheet, [set_up])]
        if any(one == next_one for one, next_one in pairwise(filter(None, written))):
            return False
    return True
