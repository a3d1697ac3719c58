"""Text tables with spaces between their cells. Spaces cannot mark an empty cell, so a short row has to be placed."""

import re
from collections.abc import Iterator, Sequence

from osnowa.formats.readers.tables.sheets import Row, Sheet, is_comment, padded
from osnowa.formats.readers.tables.vocabulary import ROLES, fold

_TOKEN = re.compile(
    r"""
    "[^"]*" (?=\s|$)                      # a quoted text
    | (?<=\s) (?:\#|//) \s .*             # a comment, to the end of the line
    | \S+ (?: [ ]? [\[(] [^\])]* [\])] )? # a word, with its unit in brackets
    """,
    re.VERBOSE,
)
_TRAILING_COMMENT = ("# ", "//")

# The columns that some rows rightly leave empty, though later columns are filled.
_OFTEN_EMPTY = {"backsight", "set", "unit", "z", "x"}

Span = tuple[int, int]
Columns = Sequence[str | None]


def split_at_spaces(line: str) -> list[str]:
    return [_unquoted(token) for token in _TOKEN.findall(line)]


def aligned_rows(text: str, sheet: Sheet) -> Iterator[Row]:
    """The rows of the sheet's text. One whose cells cannot be placed becomes a fault of the sheet."""
    lines = text.expandtabs().split("\n")
    header = lines[sheet.header.line - 1]
    columns = [heading.column for heading in sheet.headings]
    # Counted from the end, since a comment mark may stand before the headings.
    heading_spans = [token.span() for token in _TOKEN.finditer(header)][-len(columns) :]

    for number, line in enumerate(lines, 1):
        tokens = _tokens(line)
        cells = [_unquoted(token[0]) for token in tokens]
        is_short = 1 < len(cells) < len(heading_spans)
        if not is_short or number <= sheet.header.line or is_comment(cells):
            yield Row(number, cells)
            continue
        placed = None
        if _is_padded(header) and _is_padded(line):
            placed = _placed_under_headings(tokens, heading_spans)
        placed = placed or _placed_by_meaning(cells, columns)
        if placed:
            yield Row(number, placed)
        else:
            fault = "it is unclear which cells are empty; write - in them, or align the columns"
            sheet.layout_faults.append((number, fault))


def _tokens(line: str) -> list[re.Match[str]]:
    """Without a comment that follows the cells."""
    return [
        token for token in _TOKEN.finditer(line) if token.start() == 0 or not token[0].startswith(_TRAILING_COMMENT)
    ]


def _unquoted(token: str) -> str:
    is_quoted = len(token) > 1 and token[0] == '"' and token[-1] == '"'
    return token[1:-1].strip() if is_quoted else token


def _is_padded(line: str) -> bool:
    """With single spaces only, a word stands under a heading by mere chance."""
    return "  " in line.strip()


def _placed_under_headings(tokens: list[re.Match[str]], heading_spans: list[Span]) -> list[str] | None:
    """None unless each word stands under exactly one heading, and has it to itself."""
    cells = {}
    for token in tokens:
        above = [
            position
            for position, (start, stop) in enumerate(heading_spans)
            if start < token.end() and token.start() < stop
        ]
        if len(above) != 1 or above[0] in cells:
            return None
        cells[above[0]] = _unquoted(token[0])
    return [cells.get(position, "") for position in range(len(heading_spans))]


def _placed_by_meaning(cells: list[str], columns: Columns) -> list[str] | None:
    """None unless the columns leave no doubt of which cells are missing."""
    *leading, last = cells
    is_name_or_position = len(leading) in (1, 3)  # as in 'P new' and 'P 10.0 20.0 fixed'
    if is_name_or_position and fold(last) in ROLES and "role" in columns[len(leading) :]:
        return [*padded(leading, max(columns.index("role"), len(leading))), last]

    filled = columns[: len(cells)]
    may_have_gap = not _OFTEN_EMPTY.isdisjoint(filled) and any(columns[len(cells) :])
    starts_with_position = list(filled[:3]) == ["id", "x", "y"]
    if may_have_gap and not starts_with_position:
        return None
    return cells
