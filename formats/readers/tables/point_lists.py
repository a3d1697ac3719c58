"""The headerless point list of Polish programs: Nr X Y [H], or Nr H."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from osnowa.formats.readers.tables.sheets import Kind, Row, Sheet, add_rows, is_comment
from osnowa.formats.readers.tables.vocabulary import POINT_COLUMNS, Heading, parse_heading
from osnowa.geodesy.network.network import SourceFile

_NUMBER = re.compile(r"[+\-−]?[0-9]+([.,][0-9]*)?")
_AXIS_OF_COLUMN = {"x": "x", "north": "x", "y": "y", "east": "y", "z": "z"}


@dataclass(frozen=True)
class _Layout:
    columns: tuple[str, ...]
    needed: int  # numbers that must follow the name
    spare: int  # numbers that may follow the columns


_POSITIONS = _Layout(("id", "x", "y", "z"), needed=2, spare=1)  # the spare one is the point's code
_HEIGHTS = _Layout(("id", "z"), needed=1, spare=0)  # a second number would rather be a mistyped y


def leading_numbers(cells: Sequence[str]) -> int:
    """How many numbers follow the name, up to three."""
    count = 0
    for cell in cells[1:4]:
        if not _NUMBER.fullmatch(cell):
            break
        count += 1
    return count


def as_point_list(file: SourceFile, rows: list[Row]) -> Sheet | None:
    """None unless most rows are a name with coordinates. Words after the coordinates are the point's code."""
    numbers_on = {line: leading_numbers(cells) for line, cells in rows if any(cells) and not is_comment(cells)}
    has_positions = any(count >= _POSITIONS.needed for count in numbers_on.values())
    layout = _POSITIONS if has_positions else _HEIGHTS
    point_lines = [line for line, count in numbers_on.items() if count >= layout.needed]
    if not point_lines:
        return None
    rows_below_titles = sum(line >= point_lines[0] for line in numbers_on)
    if len(point_lines) < rows_below_titles / 2:
        return None

    header = Row(0, list(layout.columns))
    sheet = Sheet(file, Kind.POINTS, header, [Heading(column) for column in layout.columns])
    widest = max(sum(map(bool, cells)) for line, cells in rows if numbers_on.get(line))
    data = []
    for line, cells in rows:
        if line < point_lines[0] and _is_title(cells, layout):
            if _contradicts_layout(cells, widest):
                fault = "this looks like a header, and not that of Nr X Y H; call the column of names 'id'"
                sheet.layout_faults.append((line, fault))
            continue
        if _has_too_many_numbers(cells, layout):
            sheet.layout_faults.append((line, "more numbers than Nr X Y H; add a header that names the columns"))
        data.append(Row(line, _without_code(cells, layout)))
    add_rows(sheet, data)
    return sheet


def _is_meant_as_number(cell: str) -> bool:
    """Also one with a slip in it, which has to be reported and not passed over as a title or a code."""
    return cell.lstrip("+-−")[:1].isdigit()


def _is_title(cells: list[str], layout: _Layout) -> bool:
    return sum(map(_is_meant_as_number, cells[1 : 1 + layout.needed])) < layout.needed


def _contradicts_layout(title: list[str], widest_row: int) -> bool:
    """Whether a title is a header that has the axes in another order, or leaves no column for the names.

    A header whose word for the names is missing or unknown is not recognised as one, and so ends up among the titles.
    """
    columns = [parse_heading(cell, POINT_COLUMNS).column or "" for cell in title]
    axes = "".join(_AXIS_OF_COLUMN.get(column, "") for column in columns)
    if "x" not in axes or "y" not in axes:
        return False
    heads_every_cell = columns[0] in _AXIS_OF_COLUMN and sum(map(bool, title)) >= widest_row
    return heads_every_cell or not axes.startswith("xy")


def _has_too_many_numbers(cells: list[str], layout: _Layout) -> bool:
    width = len(layout.columns)
    further_numbers = sum(map(_is_meant_as_number, cells[width:]))
    return further_numbers > layout.spare and leading_numbers(cells) >= width - 1 and not is_comment(cells)


def _without_code(cells: list[str], layout: _Layout) -> list[str]:
    required = cells[: 1 + layout.needed]
    optional = cells[1 + layout.needed : len(layout.columns)]
    return required + [cell for cell in optional if _is_meant_as_number(cell)]
