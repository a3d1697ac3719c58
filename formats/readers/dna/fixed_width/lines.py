"""A DNA file as one array of bytes, from which a field is cut out of many lines at once."""

import re
from collections.abc import Collection

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats.readers.dna.cells import MOST_FAULTS, Bytes, Cells, DraftFile
from osnowa.formats.readers.dna.fixed_width.layouts import CREATED, FILE_EPOCH, FILE_FRAME, LAYOUTS, Field, Layout
from osnowa.formats.readers.dna.records import Header, header_of
from osnowa.formats.readers.messages import error_at, finding_at, shortened
from osnowa.geodesy.arrays import Ints

LONGEST_RECORD = 162  # columns
_SPACE = ord(" ")
_LAST_ASCII = 127
_BYTES_AT_ONCE = 2**22  # a search makes a flag for each byte, so it never takes a national file whole

_HEADER = re.compile(r"!#=DNA *(?P<version>\S*?) *(?:STN|MSR)", re.IGNORECASE)


class Lines:
    """The records of a file: its lines but for the header, comments and blank ones. A `row` counts among these.

    A column is a character or, with `in_bytes`, a byte of UTF-8. Raises InputError if the header is not of version 3.
    """

    def __init__(self, file: DraftFile, text: str, *, in_bytes: bool = False) -> None:
        self.file = file
        self.in_bytes = in_bytes
        self._ends_abruptly = not text.endswith("\n")
        self._data = b"".join([text.encode(errors="replace"), b"\n", b" " * LONGEST_RECORD])
        self._bytes = np.frombuffer(self._data, dtype=np.uint8)

        ends = self._positions_of(b"\n")
        starts = np.concatenate([[0], ends[:-1] + 1])
        greatest = np.maximum.reduceat(self._bytes, starts)
        filled = np.flatnonzero((greatest > _SPACE) & (self._bytes[starts] != ord("*")))
        if not len(filled):
            raise error_at(file.name, None, "the file is empty; copy it again", Code.BAD_LAYOUT)
        first, records = filled[0], filled[1:]
        self.layout, self.header = _read_header(file, int(first) + 1, self._text(starts[first], ends[first]))

        self.numbers = (records + 1).astype(np.int32)
        self.is_ascii = greatest[records] <= _LAST_ASCII
        self._starts = starts[records]
        self._lengths = ends[records] - self._starts
        self._last_line = len(ends)

    def __len__(self) -> int:
        return len(self.numbers)

    def cut(self, rows: Ints, field: Field) -> Cells:
        return self.cells(rows, field, np.strings.strip(self.untrimmed(rows, field)))

    def cells(self, rows: Ints, field: Field, texts: Bytes) -> Cells:
        return Cells(self.file, field.title, texts, self.numbers[rows])

    def untrimmed(self, rows: Ints, field: Field) -> Bytes:
        """Lines that stop early are padded."""
        texts = self.bytes_in(rows, field)
        by_character = ~self.is_ascii[rows]
        if self.in_bytes or not by_character.any():
            return texts
        lines = (self._line(row).ljust(field.last) for row in rows[by_character].tolist())
        recut = np.array([line[field.first - 1 : field.last].encode() for line in lines])
        texts = texts.astype(recut.dtype)
        texts[by_character] = recut
        return texts

    def bytes_in(self, rows: Ints, field: Field) -> Bytes:
        """Like `untrimmed`, with each byte as a column."""
        width = field.last - field.first + 1
        block = sliding_window_view(self._bytes, width)[self._starts[rows] + (field.first - 1)]
        present = self._lengths[rows] - (field.first - 1)
        short = np.flatnonzero(present < width)
        block[short] = np.where(np.arange(width) < present[short, None], block[short], _SPACE)
        return block.view(f"S{width}").ravel()

    def fault(self, row: int, text: str) -> None:
        self.file.fault(self.numbers[row], text)

    def refuse_tabs(self, last_column: int) -> None:
        """Raises InputError if one stands before a field, since nothing says how many columns it fills."""
        if b"\t" not in self._data:
            return
        candidates = np.unique(np.searchsorted(self._starts, self._positions_of(b"\t"), side="right") - 1)
        rows = [row for row in candidates[candidates >= 0].tolist() if "\t" in self._line(row)[:last_column].rstrip()]
        text = "it has a tab, but the fields of DNA stand in fixed columns; replace tabs by spaces"
        if rows:
            lines = self.numbers[rows[:MOST_FAULTS]].tolist()
            raise InputError(*(finding_at(self.file.name, line, text, Code.BAD_LAYOUT) for line in lines))

    def warn_if_cut_short(self, fields: Collection[Field]) -> None:
        """A file that ends inside one of these fields has lost digits, unless its numbers are set to the left."""
        if not (len(self) and self._ends_abruptly and self.numbers[-1] == self._last_line):
            return
        line = self._line(len(self) - 1)
        length = len(line.encode() if self.in_bytes else line)
        if not line.endswith(" ") and any(field.first <= length < field.last for field in fields):
            text = "the file ends inside a field, and may be cut short; check the last number."
            self.file.warn(self._last_line, text, Code.DAMAGED_RECORD)

    def _line(self, row: int) -> str:
        return self._text(self._starts[row], self._starts[row] + self._lengths[row])

    def _text(self, start: int, end: int) -> str:
        return self._data[start:end].decode()

    def _positions_of(self, byte: bytes) -> Ints:
        starts = range(0, len(self._bytes), _BYTES_AT_ONCE)
        return np.concatenate([np.flatnonzero(self._bytes[at : at + _BYTES_AT_ONCE] == byte[0]) + at for at in starts])


def _read_header(file: DraftFile, number: int, line: str) -> tuple[Layout, Header]:
    opening = _HEADER.match(line)
    if opening is None:
        text = "it does not start with '!#=DNA 3.01 STN' or '… MSR', so it may be of version 1; convert it to 3.01"
        raise error_at(file.name, number, text, Code.BAD_LAYOUT)
    if opening["version"] not in LAYOUTS:
        text = f"version '{shortened(opening['version'])}' of DNA cannot be read; convert it to {' or '.join(LAYOUTS)}"
        raise error_at(file.name, number, text, Code.BAD_LAYOUT)
    frame = FILE_FRAME.of(line)
    # A frame that stands aside would be missed, and the default taken in silence.
    if not frame and any(letter.isalpha() for letter in CREATED.of(line) + FILE_EPOCH.of(line)):
        file.fault(number, f"the header's fields are out of place; put {FILE_FRAME.title}, and {FILE_EPOCH.title}")
    return LAYOUTS[opening["version"]], header_of(file, number, frame, FILE_EPOCH.of(line))
