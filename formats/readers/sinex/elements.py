"""The numbers of the block SOLUTION/MATRIX_ESTIMATE. It can have millions of lines, so they are read in bulk."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from osnowa.core.codes import Code
from osnowa.formats.readers.messages import error_at
from osnowa.formats.readers.sinex.blocks import Block, index_in, number_in
from osnowa.geodesy.arrays import Floats, Ints

LINES_AT_ONCE = 50_000  # enough to hide NumPy's overhead, and few enough to go through singly if one is odd

_VALUES_IN_LINE = 3
_WIDTH = 78
_INDEX_COLUMNS = (slice(1, 6), slice(7, 12))
_VALUE_COLUMNS = (slice(13, 34), slice(35, 56), slice(57, 78))
_GAPS = [0, 6, 12, 34, 56]
_SPACE = ord(" ")
_PLAIN = b" 0123456789+-.Ee"


class Elements(NamedTuple):
    """Those that are not zero. Rows and columns count from 0."""

    row: Ints
    column: Ints
    value: Floats
    line: Ints


def read_elements(file: str, block: Block) -> Elements:
    """Raises InputError at the first line that cannot be read."""
    indices = np.empty((len(block.texts), 2), dtype=np.int32)
    values = np.empty((len(block.texts), _VALUES_IN_LINE))
    for start in range(0, len(block.texts), LINES_AT_ONCE):
        part = slice(start, start + LINES_AT_ONCE)
        texts = block.texts[part]
        indices[part], values[part] = _in_bulk(texts) or _singly(file, texts, block.lines[part])
    place, step = np.nonzero(values)
    row, column = indices[place].T - 1
    return Elements(row, column + step, values[place, step], np.array(block.lines, dtype=np.int32)[place])


def _in_bulk(texts: Sequence[str]) -> tuple[Ints, Floats] | None:
    """None unless every line has plain numbers in the format's own columns."""
    padded = "".join([text.ljust(_WIDTH) for text in texts]).replace("D", "E").encode()
    if len(padded) != _WIDTH * len(texts) or padded.translate(None, _PLAIN):
        return None
    letters = np.frombuffer(padded, dtype=np.uint8).reshape(-1, _WIDTH)
    if (letters[:, _GAPS] != _SPACE).any():
        return None
    try:
        indices = np.column_stack([_field(letters, columns).astype(np.int32) for columns in _INDEX_COLUMNS])
        values = np.column_stack([_field(letters, columns).astype(float) for columns in _VALUE_COLUMNS])
    except ValueError:
        return None
    return (indices, values) if (indices > 0).all() and np.isfinite(values).all() else None


def _field(letters: NDArray[np.uint8], columns: slice) -> NDArray[np.bytes_]:
    """A blank one is zero."""
    field = letters[:, columns].copy()
    field[(field == _SPACE).all(axis=1), -1] = ord("0")
    return field.view(f"S{field.shape[1]}").ravel()


def _singly(file: str, texts: Sequence[str], lines: Sequence[int]) -> tuple[Ints, Floats]:
    indices = np.empty((len(texts), 2), dtype=np.int32)
    values = np.zeros((len(texts), _VALUES_IN_LINE))
    for place, (text, line) in enumerate(zip(texts, lines, strict=True)):
        try:
            row, column, *numbers = _words(text)
            indices[place] = index_in(row), index_in(column)
            values[place, : len(numbers)] = [number_in(number) for number in numbers]
        except ValueError as error:
            raise error_at(file, line, f"{error}; correct the line", Code.UNREADABLE_VALUE) from None
    return indices, values


def _words(text: str) -> list[str]:
    """Only the columns can tell that a value is left blank before another."""
    words = text.split()
    if not len(_INDEX_COLUMNS) < len(words) <= len(_INDEX_COLUMNS) + _VALUES_IN_LINE:
        raise ValueError("a line of the matrix needs a row, a column, and one to three values")
    fields = [text[columns].strip() for columns in (*_INDEX_COLUMNS, *_VALUE_COLUMNS)]
    if [field for field in fields if field] == words:
        return [field or "0" for field in fields]
    return words
