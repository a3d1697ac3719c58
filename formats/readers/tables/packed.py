"""The rows of a large table, kept as Arrow columns. Nothing here knows what a cell means.

Arrow takes a while to load, so this module is imported only once a table has proved large.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, overload

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osnowa.formats.readers.tables.sheets import Row
from osnowa.geodesy.arrays import Flags, Floats, Ints

TEXT = pa.large_string()  # the plain type holds only 2 GiB

# Rows that become Python's strings at a time. Most who go through a column stop after a few cells.
_UNPACKED_AT_ONCE = 2048


class PackedRows(Sequence[Row]):
    """The rows that it gives are copies. To change one, see `Sheet.editable_rows`."""

    def __init__(self, lines: Ints, columns: list[Any]) -> None:
        self.lines = lines
        self.columns = columns

    @classmethod
    def of(cls, rows: Sequence[Row], width: int) -> "PackedRows":
        lines = np.array([row.line for row in rows], dtype=np.int32)
        return cls(lines, [pa.array([row.cells[position] for row in rows], TEXT) for position in range(width)])

    def __len__(self) -> int:
        return len(self.lines)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "PackedRows": ...
    def __getitem__(self, index: int | slice) -> "Row | PackedRows":
        if isinstance(index, slice):
            return PackedRows(self.lines[index], [column[index] for column in self.columns])
        return Row(int(self.lines[index]), [column[index].as_py() for column in self.columns])

    def __iter__(self) -> Iterator[Row]:
        cells = zip(*map(self.cells, range(len(self.columns))), strict=True)
        return map(Row, map(int, self.lines), map(list, cells))

    def discard(self) -> None:
        """Free the cells, once they are read."""
        self.lines = self.lines[:0].copy()
        self.columns = []
        release_memory()

    def take(self, rows: Ints) -> "PackedRows":
        return PackedRows(self.lines[rows], [column.take(rows) for column in self.columns])

    def cells(self, position: int, rows: Ints | None = None) -> Iterator[str]:
        """Those of one column, in the given rows or in all."""
        column = self.columns[position] if rows is None else self.columns[position].take(rows)
        for start in range(0, len(column), _UNPACKED_AT_ONCE):
            yield from column[start : start + _UNPACKED_AT_ONCE].to_pylist()

    def among(self, position: int, texts: Collection[str]) -> Flags:
        return flags(pc.is_in(self.columns[position], pa.array(list(texts), TEXT)))

    def matching(self, position: int, pattern: str) -> Flags:
        """The cells in which this expression of RE2 is found."""
        return flags(pc.match_substring_regex(self.columns[position], pattern))

    def has(self, position: int, character: str) -> bool:
        """Whether any cell of the column has this ASCII character."""
        return bool((characters(self.columns[position]) == ord(character)).any())

    def coded(self, position: int) -> tuple[Ints, list[str]]:
        """Each cell's number among the column's distinct texts, and these."""
        encoded = pc.dictionary_encode(self.columns[position])
        return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()

    def numbers(self, position: int, rows: Ints, decimal_mark: str) -> Floats:
        """Of cells that hold plain numbers. Arrow rounds to the nearest double, as Python does."""
        cells = self.columns[position].take(rows)
        if decimal_mark != ".":
            cells = pc.replace_substring(cells, decimal_mark, ".")
        return pc.cast(pc.ascii_ltrim(cells, "+"), pa.float64()).to_numpy()

    def copy_cells(self, position: int, rows: Ints, sources: Ints) -> None:
        if len(rows):
            taken = np.arange(len(self))
            taken[rows] = sources
            self.columns[position] = self.columns[position].take(taken)


def release_memory() -> None:
    """Arrow keeps what it has freed for itself, where the adjustment could not use it."""
    pa.default_memory_pool().release_unused()


def characters(texts: Any) -> Ints:
    """The bytes of all the texts, one after another, and not copied."""
    _, offsets, data = texts.buffers()
    start, stop = np.frombuffer(offsets, np.int64)[[texts.offset, texts.offset + len(texts)]]
    return np.frombuffer(data or b"", np.uint8)[start:stop]


def flags(answers: Any) -> Flags:
    return answers.to_numpy(zero_copy_only=False)
