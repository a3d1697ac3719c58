"""Splitting a large text table with Arrow's reader of CSV.

Arrow is given only the regular lines: those that every reader of CSV splits alike, and that need no cleaning.
All others are read as in a small file, and the two kinds are then put back in order.
"""

import csv
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from osnowa.formats.readers.tables.packed import TEXT, PackedRows, characters, flags, release_memory
from osnowa.formats.readers.tables.sheets import COMMENT_MARKS, RULE_CHARACTERS, Row, Sheet, add_rows, padded
from osnowa.geodesy.arrays import Flags, Ints

# Reading lines one here and one there costs about twice as much as reading them in a run.
LEAST_REGULAR_SHARE = 0.5

_BLANKS = r"\pZ\x00-\x1f\x85"  # with all that Python strips
_ESCAPES = "\"'="  # at the start of a cell

RowReader = Callable[[Iterator[str], int], Iterator[Row]]
"""Splits lines, given the number of the first."""


def add_rows_in_bulk(sheet: Sheet, text: str, delimiter: str, read_rows: RowReader) -> bool:
    """As `add_rows` would. Returns False, with nothing added, if the text has too few regular lines."""
    lines = _lines(text)
    width = len(sheet.headings)
    regular = _are_regular(lines, delimiter, width)
    if regular.mean() < LEAST_REGULAR_SHARE:
        return False
    split = PackedRows(np.flatnonzero(regular).astype(np.int32) + 1, _columns(lines.filter(regular), delimiter, width))
    regular[split.lines[_repeat_header(split, sheet)] - 1] = False
    regular &= ~_add_other_rows(sheet, lines, regular, read_rows)
    del lines
    sheet.rows = _in_order(split, regular[split.lines - 1], PackedRows.of(sheet.rows, width))
    release_memory()
    return True


def _lines(text: str) -> Any:
    """Each with its end."""
    data = text.encode()
    ends = np.flatnonzero(np.frombuffer(data, np.uint8)[:-1] == ord("\n")) + 1
    offsets = np.concatenate([[0], ends, [len(data)]], dtype=np.int64)
    return pa.Array.from_buffers(TEXT, len(offsets) - 1, [None, pa.py_buffer(offsets), pa.py_buffer(data)])


def _are_regular(lines: Any, delimiter: str, width: int) -> Flags:
    regular = flags(pc.match_substring_regex(lines, _regular_line(delimiter)))
    regular &= _counts(lines, delimiter) == width - 1
    only_rules = _escaped(f'{RULE_CHARACTERS}{delimiter}"\n')
    regular &= flags(pc.match_substring_regex(lines, f"[^{only_rules}]"))
    return regular & (pc.binary_length(lines).to_numpy() < csv.field_size_limit())


def _counts(lines: Any, character: str) -> Ints:
    """How often each line has it."""
    found = np.flatnonzero(characters(lines) == ord(character))
    ends = np.cumsum(pc.binary_length(lines).to_numpy())
    return np.diff(np.searchsorted(found, ends), prepend=0)


def _regular_line(delimiter: str) -> str:
    """An expression of RE2. No cell starts a comment or an escape, and quotes hold neither quotes nor delimiters."""
    between = _escaped(delimiter)
    special = _escaped(_ESCAPES + "".join(mark[0] for mark in COMMENT_MARKS))
    first = f"[^{_BLANKS}{between}{special}]"
    bare = f"{first}(?:[^{between}]*[^{_BLANKS}{between}])?"
    quoted = f'"(?:{first}(?:[^{between}"]*[^{_BLANKS}{between}"])?)?"'
    cell = f"(?:{quoted}| *(?:{bare} *)?)"
    return rf"^{cell}(?:{between}{cell})*\n?$"


def _escaped(characters: str) -> str:
    return "".join(rf"\x{ord(character):02x}" for character in characters)


def _columns(lines: Any, delimiter: str, width: int) -> list[Any]:
    names = [str(position) for position in range(width)]
    table = arrow_csv.read_csv(
        pa.BufferReader(pa.py_buffer(characters(lines))),
        arrow_csv.ReadOptions(column_names=names, use_threads=False),
        arrow_csv.ParseOptions(delimiter=delimiter),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
    )
    return table.columns


def _repeat_header(rows: PackedRows, sheet: Sheet) -> Ints:
    repeats = np.zeros(len(rows), dtype=bool)
    for header in sheet.header_rows:
        suspects = np.arange(len(rows))
        for column, title in zip(rows.columns, padded(header.cells, len(rows.columns)), strict=True):
            cells = column if len(suspects) == len(rows) else column.take(suspects)
            suspects = suspects[flags(pc.equal(pc.ascii_trim(cells, " "), title))]
        repeats[suspects] = True
    return np.flatnonzero(repeats)


def _add_other_rows(sheet: Sheet, lines: Any, regular: Flags, read_rows: RowReader) -> Flags:
    """Returns the lines that it took. They include all down to the first row of data, and all that a quote spans."""
    taken = np.zeros(len(lines), dtype=bool)
    position = 0

    def following_lines() -> Iterator[str]:
        nonlocal position
        while position < len(lines):
            taken[position] = True
            position += 1
            yield lines[position - 1].as_py()

    def add_next_row() -> None:
        add_rows(sheet, [next(read_rows(following_lines(), position + 1))])

    while not sheet.rows and position < len(lines):
        add_next_row()
    for start in np.flatnonzero(~regular).tolist():
        if start >= position:
            position = start
            add_next_row()
    return taken


def _in_order(split: PackedRows, kept: Flags, others: PackedRows) -> PackedRows:
    """It empties `split` column by column, so that the table is never held twice."""
    lines = np.concatenate([split.lines, others.lines])
    rows = np.flatnonzero(np.concatenate([kept, np.ones(len(others), dtype=bool)]))
    rows = rows[np.argsort(lines[rows], kind="stable")]
    columns = []
    for other in others.columns:
        trimmed = pc.ascii_trim(split.columns.pop(0), " ")
        columns.append(pa.concat_arrays([*trimmed.chunks, other]).take(rows))
    return PackedRows(lines[rows], columns)
