"""What a field book writes once for several rows: in a merged cell, or on the first row of a station."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Container
from operator import attrgetter

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.sheets import EMPTY, Sheet
from osnowa.formats.readers.tables.vocabulary import (
    ELEVATION_ANGLE,
    ROW_TYPES,
    STAFF_READINGS,
    VALUE_COLUMNS,
    VERTICAL_ANGLE,
    fold,
)
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Ints

_DITTO_MARKS = {'"', "''", ",,", "„", "”", "〃", '-"-', "-,,-", "-//-", "-||-", "ditto", "jw.", "j.w."}
_MEASURED = {*VALUE_COLUMNS, *STAFF_READINGS, "value", "dx", "dy", "dz"}
_LEFT_EMPTY = {"", *_DITTO_MARKS}
_UNNAMED = {*EMPTY, *_DITTO_MARKS}
_OF_A_SIGHT = {*_MEASURED, "to", "foresight"}
_RAISED = {kind.name for kind in types.TYPES if kind.raised and not kind.family} | {VERTICAL_ANGLE, ELEVATION_ANGLE}
_LEVELLED = "height-difference"

_line_of = attrgetter("line")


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
    if station is None or not sheet.rows:
        return
    _carry_stations(sheet, station)
    if not sheet.known_columns & {"set", "face", "backsight", "from_dh", "to_dh"}:
        return
    set_ups = _changes(sheet, station) | np.isin(sheet.lines, list(sheet.set_up_lines))
    sights = _sights(sheet)
    _carry(sheet, set_ups, "set", sights)
    if "face" in sheet.known_columns:
        _carry(sheet, set_ups, "face", sights)
        _carry(sheet, set_ups, "to", sights)
    if "angle" in sheet.known_columns and sheet.set_up_lines:
        _carry(sheet, set_ups, "backsight", sights)
    heights_are_carried = _carry_instrument_heights(sheet, set_ups)
    _carry_target_heights(sheet, set_ups, is_book=heights_are_carried or bool(sheet.set_up_lines))


def _latest(chosen: Flags) -> Ints:
    """For each row, the nearest chosen one at or above it, or -1."""
    return np.maximum.accumulate(np.where(chosen, np.arange(len(chosen)), -1))


def _changes(sheet: Sheet, position: int) -> Flags:
    """The first row, and those whose cell is not the one above."""
    codes, _ = sheet.coded(position)
    return np.diff(codes, prepend=-1) != 0


def _filled(sheet: Sheet, columns: Container[str | None], empty: Collection[str] = ("",)) -> Flags:
    """The rows that fill any of these columns."""
    filled = np.zeros(len(sheet.rows), dtype=bool)
    for position in sheet.positions(columns):
        filled |= ~sheet.among(position, empty)
    return filled


def _sights(sheet: Sheet) -> Flags:
    return _filled(sheet, _OF_A_SIGHT)


def _carry_stations(sheet: Sheet, station: int) -> None:
    """A station that is commented out, or a remark in its place, ends the one before it."""
    has_two_columns = {"station", "from", "type"} <= sheet.known_columns  # and each row fills the one that it needs
    if has_two_columns or not sheet.among(station, _UNNAMED).any():
        return
    _lower_lone_stations(sheet, station)
    lines = sheet.lines
    named = ~sheet.among(station, _UNNAMED)
    sights = _sights(sheet)
    above = _latest(named)
    withdrawn = [row.line for row in sheet.commented_out if row.cells[station].strip("#/ ")]
    withdrawn_so_far = np.searchsorted(withdrawn, lines)
    goes_on = (above >= 0) & sights[above] & (withdrawn_so_far == withdrawn_so_far[above])
    rows = np.flatnonzero(~named & sights & goes_on & ~_may_continue_a_line(sheet))
    if len(rows):
        sheet.copy_cells(station, rows, above[rows])
        sheet.set_up_lines.update(lines[named & sights].tolist())
        sheet.understood.append(f"An empty cell of '{sheet.title(station)}' continues the one above.")


def _may_continue_a_line(sheet: Sheet) -> Flags:
    """In a levelling, an empty 'from' could as well be the 'to' of the row above."""
    if sheet.known_columns & {"station", "from_dh"}:
        return np.zeros(len(sheet.rows), dtype=bool)
    return _of_types(sheet, {_LEVELLED}) & ~_of_types(sheet, VALUE_COLUMNS - {_LEVELLED})


def _lower_lone_stations(sheet: Sheet, station: int) -> None:
    """Move a station on a row of its own, with its height and set, to the sight below it.

    One cell alone may be a remark, unless the book never has a station and a sight on one row.
    """
    named = ~sheet.among(station, _UNNAMED)
    sights = _sights(sheet)
    lone = named & ~sights
    if not lone.any():
        return
    filled = [~sheet.among(position, [""]) for position in range(len(sheet.headings))]
    if (named & sights).any():
        lone &= np.sum(filled, axis=0) > 1
    # It sinks until it meets a sight, the next station or the table's end, and takes along the cells that it passes.
    origin = _latest(named)
    is_last_of_station = np.append(named[1:], True)
    sinks = (origin >= 0) & lone[origin] & (_latest(sights) < origin) & ~is_last_of_station
    arrivals = np.flatnonzero(sinks[:-1] & ~sinks[1:]) + 1
    for position, is_filled in enumerate(filled):
        sources = (origin if position == station else _latest(is_filled))[arrivals]
        is_taken = (sources >= origin[arrivals]) & (sources < arrivals)
        sheet.copy_cells(position, arrivals[is_taken], sources[is_taken])
    sheet.drop_lines(set(sheet.lines[sinks].tolist()))


def _carry(sheet: Sheet, starts: Flags, column: str, wanting: Flags) -> Ints:
    """Fill the column in the rows `wanting` it, but never across one of the `starts`. Returns the rows filled."""
    position = sheet.position(column)
    if position is None:
        return np.empty(0, dtype=int)
    written = ~sheet.among(position, _LEFT_EMPTY)
    above = _latest(written)
    rows = np.flatnonzero(wanting & ~written & (above >= _latest(starts)))
    if len(rows):
        sheet.copy_cells(position, rows, above[rows])
        text = f"An empty cell of '{sheet.title(position)}' continues the one above, within a station."
        sheet.understood.append(text)
    return rows


def _of_types(sheet: Sheet, wanted: Container[str | None]) -> Flags:
    """By the column 'type' or, where that is empty, by the columns of values that a row fills."""
    found = _filled(sheet, [column for column in VALUE_COLUMNS if column in wanted], EMPTY)
    for position in sheet.positions(["type"]):
        codes, written = sheet.coded(position)
        is_wanted = np.array([ROW_TYPES.get(fold(word)) in wanted for word in written])
        found = np.where(sheet.among(position, EMPTY), found, is_wanted[codes])
    return found


def _need_heights(sheet: Sheet) -> Flags:
    """A height difference needs them only if it ran to a raised target."""
    return _of_types(sheet, _RAISED) | (_of_types(sheet, {_LEVELLED}) & _filled(sheet, ["to_dh"]))


def _carry_instrument_heights(sheet: Sheet, set_ups: Flags) -> bool:
    if "from_dh" not in sheet.known_columns:
        return False
    filled = _carry(sheet, set_ups, "from_dh", _need_heights(sheet))
    if len(filled) and not sheet.set_up_lines:
        text = "an empty instrument height is taken from the station's row above; write 0 where there was none."
        sheet.warn(sheet.rows[int(filled[0])].line, text, Code.DECIDED_BY_DATA)
    return bool(len(filled))


def _carry_target_heights(sheet: Sheet, set_ups: Flags, is_book: bool) -> None:
    """An empty one is the one above in a book that writes it only when it changes, and else it may well be 0."""
    position = sheet.position("to_dh")
    if position is None or ("type" in sheet.known_columns and not is_book):
        return
    wanting = _need_heights(sheet)
    runs = set_ups | _changes(sheet, sheet.position("to", "foresight") or 0)  # to one target, such as its two faces
    _carry(sheet, runs, "to_dh", wanting)
    if is_book and _is_written_on_change(sheet, set_ups, runs, position):
        filled = _carry(sheet, set_ups, "to_dh", wanting)
        if len(filled):
            text = "an empty target height is taken from the station's row above; write 0 where there was none."
            sheet.warn(sheet.rows[int(filled[0])].line, text, Code.DECIDED_BY_DATA)

    empty = sheet.lines[wanting & sheet.among(position, [""])].tolist()
    if not empty or not sheet.sample(position):
        return
    problem = f"'{sheet.title(position)}' is empty here, though other sights have a target height"
    if is_book:
        sheet.layout_faults += [(line, f"{problem}; write it, or 0") for line in empty]
    else:
        sheet.warn(empty[0], f"{problem}; every empty one is taken as 0.", Code.DECIDED_BY_DATA)


def _is_written_on_change(sheet: Sheet, set_ups: Flags, runs: Flags, position: int) -> bool:
    written = runs & ~sheet.among(position, [""])
    codes, _ = sheet.coded(position)
    is_repeated = (np.diff(codes[written]) == 0) & (np.diff(_latest(set_ups)[written]) == 0)
    return not is_repeated.any()
