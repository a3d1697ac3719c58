"""Finding a table's header under any titles. It may take several rows, as on a printed form."""

from collections.abc import Sequence
from dataclasses import replace

from osnowa.formats.readers.tables.headings import (
    LEVEL_BOOK_WORDS,
    OBSERVATION_WORDS,
    POINT_WORDS,
    Heading,
    StatedMeanings,
    Words,
    read_heading,
)
from osnowa.formats.readers.tables.sheets import Kind, Row, Sheet, is_comment, padded
from osnowa.formats.readers.tables.vocabulary import (
    ELLIPSOIDAL_HEIGHT,
    FILLER_WORDS,
    GEOGRAPHIC,
    PLACES,
    TEXT_COLUMNS,
    UNITS,
    VALUE_COLUMNS,
    words,
)
from osnowa.geodesy.network.network import SourceFile

TALLEST_HEADER = 3  # rows, as in 'Direction' over 'I' and 'II', each over 'g', 'c' and 'cc'

_AXES = {"x", "y", "z", "north", "east"}
_OF_POINTS = {"x", "north", "z", "role", "geocentric_x", ELLIPSOIDAL_HEIGHT}
_UNDER_NAMES = {*FILLER_WORDS, "from", "to", "od", "do"}
_REMARKS = ("remarks", "remark", "description", "uwagi", "opis")
_NOT_LEVELLED = {"type", "value", "angle", "direction", "azimuth"}  # beside these, BS and FS are the names of points


def find_header(file: SourceFile, rows: Sequence[Row], stated: StatedMeanings, may_stack: bool = True) -> Sheet | None:
    """The sheet, still empty, of the first header among the rows. One in a comment counts only if there is no other."""
    commented = None
    for first, row in enumerate(rows):
        if is_comment(row.cells):
            commented = commented or _headed_by(file, [row], stated)
        elif sheet := _header_from(file, rows[first : first + (TALLEST_HEADER if may_stack else 1)], stated):
            return sheet
    return commented


def _header_from(file: SourceFile, rows: Sequence[Row], stated: StatedMeanings) -> Sheet | None:
    """The header that starts with the first of these rows, and takes in as many of the others as belong to it."""
    sheet = _headed_by(file, rows[:1], stated)
    if not _may_be_in_stack(rows[0]) or (sheet is None and _is_title(rows[0])):
        return sheet
    for height, lower in enumerate(rows[1:], 2):
        if not _may_be_in_stack(lower) or (sheet and not _continues(sheet, lower)):
            break
        stacked = _headed_by(file, rows[:height], stated)
        if stacked and sheet is None and _says_the_same(stacked, _headed_by(file, rows[1:height], stated)):
            return None
        sheet = stacked or sheet
    return sheet


def _may_be_in_stack(row: Row) -> bool:
    has_numbers = any(cell.lstrip("+-")[:1].isdigit() for cell in row.cells)
    has_words = any(character.isalpha() or character == "°" for cell in row.cells for character in cell)
    return has_words and not has_numbers and not is_comment(row.cells)


def _is_title(row: Row) -> bool:
    return not any(row.cells[1:])


def _continues(sheet: Sheet, lower: Row) -> bool:
    """Whether the row under a header is more of it. One of data names a point, though it need hold no number."""
    if len(lower.cells) > len(sheet.headings) and sum(map(bool, lower.cells)) == len(lower.cells):
        return False
    under_names = [
        cell for heading, cell in zip(sheet.headings, lower.cells, strict=False) if heading.column in TEXT_COLUMNS
    ]
    under_others = sum(map(bool, lower.cells)) - sum(map(bool, under_names))
    return under_others > 0 and all(word in _UNDER_NAMES for cell in under_names for word in words(cell))


def _says_the_same(stacked: Sheet, without_top: Sheet | None) -> bool:
    """Then the top row is a title."""
    if without_top is None:
        return False
    meanings = [
        [(heading.key, heading.units) for heading in sheet.headings if heading.column]
        for sheet in (stacked, without_top)
    ]
    return meanings[0] == meanings[1]


def _headed_by(file: SourceFile, rows: Sequence[Row], stated: StatedMeanings) -> Sheet | None:
    """None unless the rows name the columns that a table of one kind needs."""
    stacks = _stacks(rows)
    of_observations, of_level_book, of_points = (
        [_stacked_heading(stack, known, stated) for stack in stacks]
        for known in (OBSERVATION_WORDS, LEVEL_BOOK_WORDS, POINT_WORDS)
    )
    of_observations = _with_points_as_targets(of_observations, of_points)
    of_level_book = _with_remarks_as_names(of_level_book)
    observed = _columns_of(of_observations)
    if _heads_level_book(_columns_of(of_level_book)) and not observed & _NOT_LEVELLED:
        return Sheet(file, Kind.OBSERVATIONS, list(rows), of_level_book)
    if _heads_observations(observed):
        return Sheet(file, Kind.OBSERVATIONS, list(rows), of_observations)
    if of_traverse := _as_traverse(of_observations, of_points):
        return Sheet(file, Kind.OBSERVATIONS, list(rows), of_traverse)
    of_points = _with_names_first(of_points)
    listed = _columns_of(of_points)
    if "id" in listed and (listed & _OF_POINTS or set(GEOGRAPHIC) <= listed):
        return Sheet(file, Kind.POINTS, list(rows), of_points)
    return None


def _with_points_as_targets(of_observations: list[Heading], of_points: list[Heading]) -> list[Heading]:
    """After 'Station', a column 'Point' names the targets."""
    columns = [heading.column for heading in of_observations]
    if "station" not in columns or {"to", "foresight"} & set(columns) or VALUE_COLUMNS.isdisjoint(columns):
        return of_observations
    if _columns_of(of_points) & {"x", "north"}:
        return of_observations
    for position in range(columns.index("station") + 1, len(columns)):
        if columns[position] is None and of_points[position].column == "id":
            return _with_column(of_observations, position, "to")
    return of_observations


def _with_remarks_as_names(headings: list[Heading]) -> list[Heading]:
    """The classical level book says in its last column where the staff stood."""
    if _columns_of(headings) & {"id", "from"}:
        return headings
    for position, heading in enumerate(headings):
        if heading.name in _REMARKS and not heading.is_stated:
            return _with_column(headings, position, "id")
    return headings


def _with_column(headings: list[Heading], position: int, column: str) -> list[Heading]:
    return [*headings[:position], replace(headings[position], column=column), *headings[position + 1 :]]


def _heads_level_book(columns: set[str]) -> bool:
    return {"back-reading", "fore-reading"} <= columns and ("id" in columns or {"from", "to"} <= columns)


def _heads_observations(columns: set[str]) -> bool:
    has_ends = columns & {"station", "from"} and columns & {"to", "foresight"}
    return bool(has_ends and columns & {"value", "type", "dx", "length", *VALUE_COLUMNS})


def _as_traverse(of_observations: list[Heading], of_points: list[Heading]) -> list[Heading] | None:
    """The headings of a traverse that names only its stations, in their order."""
    columns = _columns_of(of_observations)
    if "angle" not in columns or not columns & {"distance", "length"} or columns & {"to", "foresight", "backsight"}:
        return None
    if "station" in columns:
        return of_observations
    if "id" not in _columns_of(of_points):
        return None
    pairs = zip(of_observations, of_points, strict=True)
    return [replace(point, column="station") if point.column == "id" else heading for heading, point in pairs]


def _with_names_first(headings: list[Heading]) -> list[Heading]:
    """An unknown word before the coordinates heads the names, if the header says more than Nr X Y H would."""
    columns = _columns_of(headings)
    if "id" in columns or len(headings) < 2:
        return headings
    names, first_axis, *_ = headings
    if names.column or names.is_stated:
        return headings
    if first_axis.column in GEOGRAPHIC and set(GEOGRAPHIC) <= columns:
        return _with_column(headings, 0, "id")
    if first_axis.column not in _AXES:
        return headings
    columns -= set(PLACES)
    has_units = any(set(heading.units) - {"m"} for heading in headings if heading.column in columns)
    if has_units or columns - _AXES or first_axis.column == "north":
        return _with_column(headings, 0, "id")
    return headings


def _columns_of(headings: list[Heading]) -> set[str]:
    return {heading.column for heading in headings if heading.column}


Stack = list[tuple[str, bool]]
"""A column's cells of the header from the top, each with whether it has only spread there from the left."""


def _stacks(rows: Sequence[Row]) -> list[Stack]:
    """A cell spreads to the right over empty ones that have something under them, as a merged cell does."""
    width = max(len(row.cells) for row in rows)
    stacks: list[Stack] = []
    for cells in zip(*(padded(row.cells, width) for row in rows), strict=True):
        stack: Stack = []
        for level, cell in enumerate(cells):
            spreads = bool(stacks) and not any(cells[: level + 1]) and any(cells[level + 1 :])
            stack.append((stacks[-1][level][0], True) if spreads else (cell, False))
        stacks.append(stack)
    return stacks


def _stacked_heading(stack: Stack, known: Words, stated: StatedMeanings) -> Heading:
    """By all its cells together; failing that by the lower ones, and then by the upper ones that are its own."""
    parts = [cell for cell, _ in stack if cell]
    title = " ".join(parts)
    own = [cell for cell, has_spread in stack if cell and not has_spread]
    lower = [parts[start:] for start in range(max(len(parts), 1))]
    upper = [own[:stop] for stop in range(len(own) - 1, 0, -1)]
    headings = [read_heading(" ".join(cells), known, stated) for cells in lower + upper]
    chosen = next((heading for heading in headings if heading.is_stated), None)
    chosen = chosen or next((heading for heading in headings if heading.column), headings[0])
    if len(parts) < 2:
        return chosen
    units = tuple(UNITS[word] for word in words(title)[1:] if word in UNITS)
    return replace(chosen, title=title, units=chosen.units or units)
