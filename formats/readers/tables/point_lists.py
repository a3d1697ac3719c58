"""The headerless point list of Polish programs: Nr X Y [H], or Nr H."""

import re
from collections.abc import Sequence

from osnowa.formats.readers.tables.sheets import Row, Sheet, add_rows, is_comment
from osnowa.formats.readers.tables.vocabulary import Heading

_NUMBER = re.compile(r"[+\-−]?[0-9]+([.,][0-9]*)?")


def leading_numbers(cells: Sequence[str]) -> int:
    """How many numbers follow the name, up to three."""
    return next((count for count, cell in enumerate([*cells[1:4], ""]) if not _NUMBER.fullmatch(cell)), 0)


def as_point_list(name: str, checksum: str, rows: list[Row]) -> Sheet | None:
    """None unless most rows are a name with coordinates. Words after the coordinates are the point's code."""
    counts = [(line, leading_numbers(cells)) for line, cells in rows if any(cells) and not is_comment(cells)]
    least = 2 if any(count > 1 for _, count in counts) else 1
    listed = [line for line, count in counts if count >= least]
    if not listed or 2 * len(listed) < sum(line >= listed[0] for line, _ in counts):
        return None
    columns = ("id", "x", "y", "z") if least == 2 else ("id", "z")
    sheet = Sheet(name, checksum, "points", (0, list(columns)), [Heading(column, ()) for column in columns])
    data = []
    for line, cells in rows:
        starts = [cell.lstrip("+-−")[:1].isdigit() for cell in cells[1:]]
        if line < listed[0] and starts[:least] != [True] * least:
            continue  # a title
        if (
            not is_comment(cells)
            and sum(starts[len(columns) - 1 :]) > 1 - (least == 1)
            and leading_numbers(cells) >= len(columns) - 1
        ):
            sheet.faults.append((line, "more numbers than Nr X Y H; add a header that names the columns"))
        has_height = least == 1 or starts[2:3] == [True]
        data.append((line, cells[: len(columns) if has_height else 3]))
    add_rows(sheet, data)
    return sheet
