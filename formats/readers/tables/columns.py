"""Which of a sheet's cells each known column is, with the faults and warnings of its header."""

import re

from osnowa.core.codes import Code
from osnowa.formats.readers.messages import finding_at, shortened
from osnowa.formats.readers.tables.sheets import Sheet, padded
from osnowa.formats.readers.tables.vocabulary import TEXT_COLUMNS, UNITS, fold, meanings_of
from osnowa.geodesy.network.draft import Draft

SAMPLED_ROWS = 200  # a column of measurements shows one early, and a long table is not searched for each remark column

_DECIMAL = re.compile(r"[+-]?\d+[.,]\d+")  # whole numbers are more often codes or counters than measurements


def find_columns(sheet: Sheet, draft: Draft, file: int) -> dict[str, int]:
    """The position of each column. Of two with one meaning, that which has the column's own name is taken."""
    line = sheet.header.line
    titles = padded(sheet.header.cells, len(sheet.headings))
    positions: dict[str, int] = {}
    for position, (heading, title) in enumerate(zip(sheet.headings, titles, strict=True)):
        column = heading.column
        if column is None:
            if title and _holds_decimals(sheet, position):
                text = f"the column '{shortened(title)}' holds numbers, but its name is unknown, so it is ignored."
                draft.warn(finding_at(sheet.name, line, text, Code.IGNORED_INPUT))
            continue
        if heading.unknown_unit and column not in TEXT_COLUMNS:
            text = f"unknown unit '{heading.unknown_unit}' in the column '{title}'; use one of {meanings_of(UNITS)}"
            draft.fault(file, line, text, code=Code.UNREADABLE_VALUE)
        if column not in positions:
            positions[column] = position
            continue
        rival = titles[positions[column]]
        if _is_own_name(title, column) == _is_own_name(rival, column):
            text = f"the columns '{rival}' and '{title}' both mean {column}; rename one"
            draft.fault(file, line, text, code=Code.BAD_LAYOUT)
        elif _is_own_name(title, column):
            positions[column] = position
    return positions


def _is_own_name(title: str, column: str) -> bool:
    return fold(title) == fold(column)


def _holds_decimals(sheet: Sheet, position: int) -> bool:
    return any(_DECIMAL.fullmatch(row.cells[position]) for row in sheet.rows[:SAMPLED_ROWS])
