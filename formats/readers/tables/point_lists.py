"""The headerless point list of Polish programs: Nr X Y [H], or Nr H."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from osnowa.core.codes import Code
from osnowa.formats.options import GREATEST_HEIGHT
from osnowa.formats.readers.tables.headings import POINT_WORDS, Heading, parse_heading
from osnowa.formats.readers.tables.notation import rough_number
from osnowa.formats.readers.tables.sheets import Kind, Row, Sheet, add_rows, is_comment, padded
from osnowa.formats.readers.tables.vocabulary import GEOGRAPHIC
from osnowa.geodesy.network.network import SourceFile

_NUMBER = re.compile(r"[+\-−–]?[0-9]+([.,][0-9]*)?")
_CODE = re.compile(r"[0-9]{1,4}")  # code lists have some hundreds of entries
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

    headings = [Heading(column, column) for column in layout.columns]
    headings.append(Heading("code", None, left_because="it holds the points' codes"))
    sheet = Sheet(file, Kind.POINTS, [Row(0, list(layout.columns))], headings)
    sheet.understood.append(f"It has no header, and is read as {'Nr X Y [H]' if has_positions else 'Nr H'}.")
    if _has_codes_second(sheet, [row for row in rows if numbers_on.get(row.line, 0) >= layout.needed]):
        rows = [_with_code_last(row) if row.line >= point_lines[0] else row for row in rows]
    widest = max(sum(map(bool, cells)) for line, cells in rows if numbers_on.get(line))
    data = []
    for line, cells in rows:
        if line < point_lines[0] and _is_title(cells, layout):
            if _contradicts_layout(cells, widest):
                fault = "this looks like a header, and not that of Nr X Y H; call the column of names 'id'"
                sheet.layout_faults.append((line, f"{fault}, or give --column HEADING=id"))
            if any(_NUMBER.fullmatch(cell) for cell in cells):
                sheet.unused_rows.append((line, "it is a title above the list"))
            continue
        if _has_too_many_numbers(cells, layout):
            sheet.layout_faults.append((line, "more numbers than Nr X Y H; add a header that names the columns"))
        data.append(Row(line, _in_columns(cells, layout)))
    add_rows(sheet, data)
    return sheet


def _has_codes_second(sheet: Sheet, points: list[Row]) -> bool:
    """Whether the list is Nr Code X Y: whole numbers follow the names, and the last is too great for H."""
    if not all(leading_numbers(cells) == 3 and _CODE.fullmatch(cells[1]) for _, cells in points):
        return False
    remedy = "add a header that names the columns"
    if not all(abs(rough_number(cells[3]) or 0) > GREATEST_HEIGHT for _, cells in points):
        if not any(cells[2].isdecimal() for _, cells in points):
            text = f"the whole numbers after the names are taken as X; if they are codes, {remedy}."
            sheet.warn(None, text, Code.DECIDED_BY_DATA)
        return False
    is_numbered = all(cells[0] == str(number) for number, (_, cells) in enumerate(points, 1))
    if is_numbered and len({cells[1] for _, cells in points}) == len(points):
        sheet.layout_faults.append((points[0].line, f"either of the first two columns may hold the names; {remedy}"))
    sheet.decide("the small whole numbers after the names are taken as codes", f"if they are not, {remedy}")
    return True


def _with_code_last(row: Row) -> Row:
    """Nr Code X Y [H] as Nr X Y H Code."""
    if leading_numbers(row.cells) < 3:
        return row
    name, code, x, y, *rest = row.cells
    height = rest.pop(0) if rest and _is_meant_as_number(rest[0]) else ""
    return Row(row.line, [name, x, y, height, code, *rest])


def _is_meant_as_number(cell: str) -> bool:
    """Also one with a slip in it, which has to be reported and not passed over as a title or a code."""
    return cell.lstrip("+-−–")[:1].isdigit()


def _is_title(cells: list[str], layout: _Layout) -> bool:
    return sum(map(_is_meant_as_number, cells[1 : 1 + layout.needed])) < layout.needed


def _contradicts_layout(title: list[str], widest_row: int) -> bool:
    """Whether a title is a header that has the axes in another order, or leaves no column for the names.

    A header whose word for the names is missing or unknown is not recognised as one, and so ends up among the titles.
    """
    columns = [parse_heading(cell, POINT_WORDS).column or "" for cell in title]
    axes = "".join(_AXIS_OF_COLUMN.get(column, "") for column in columns)
    if (axes and "role" in columns) or (set(GEOGRAPHIC) <= set(columns) and "x" not in axes):
        return True
    if "x" not in axes or "y" not in axes:
        return False
    heads_every_cell = columns[0] in _AXIS_OF_COLUMN and sum(map(bool, title)) >= widest_row
    return heads_every_cell or not axes.startswith("xy")


def _has_too_many_numbers(cells: list[str], layout: _Layout) -> bool:
    width = len(layout.columns)
    further_numbers = sum(map(_is_meant_as_number, cells[width:]))
    return further_numbers > layout.spare and leading_numbers(cells) >= width - 1 and not is_comment(cells)


def _in_columns(cells: list[str], layout: _Layout) -> list[str]:
    """The layout's cells, and then whatever follows the coordinates as one."""
    width = len(layout.columns)
    used = 1 + layout.needed
    if used < min(width, len(cells)) and _is_meant_as_number(cells[used]):
        used += 1
    return [*padded(cells[:used], width), " ".join(filter(None, cells[used:]))]
