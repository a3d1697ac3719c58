"""Gathering the texts of elements, record by record, into columns."""

from collections.abc import Sequence

import numpy as np

from osnowa.formats.readers.dna.cells import Bytes, Cells, DraftFile
from osnowa.formats.readers.dna.dynaml.elements import Text
from osnowa.geodesy.arrays import Ints

# As Python's objects, texts take several times the memory that they take in an array. So few wait to be packed.
ROWS_AT_ONCE = 4096


class Table:
    """Each row has a text for each of the `tags`, and some whole numbers that say where it belongs."""

    def __init__(self, file: DraftFile, tags: Sequence[str], number_count: int = 0) -> None:
        self.tags = tags
        self._file = file
        self._number_count = number_count
        self._count = 0
        self._waiting_texts: list[Text] = []
        self._waiting_numbers: list[int] = []
        self._texts: list[list[Bytes]] = [[] for _ in tags]
        self._lines: list[Ints] = []
        self._numbers: list[Ints] = []

    def __len__(self) -> int:
        return self._count

    def add(self, texts: Sequence[Text], *numbers: int) -> None:
        self._waiting_texts += texts
        self._waiting_numbers += numbers
        self._count += 1
        if self._count % ROWS_AT_ONCE == 0:
            self._pack()

    def columns(self) -> tuple[list[Cells], Ints]:
        """The cells of each tag, and the columns of numbers."""
        self._pack()
        lines = np.concatenate(self._lines).reshape(self._count, len(self.tags))
        cells = [
            Cells(self._file, f"<{tag}>", np.concatenate(texts), its_lines)
            for tag, texts, its_lines in zip(self.tags, self._texts, lines.T, strict=True)
        ]
        return cells, np.concatenate(self._numbers).reshape(self._count, self._number_count).T

    def _pack(self) -> None:
        written = [text.encode() for text, _ in self._waiting_texts]
        for place, texts in enumerate(self._texts):
            texts.append(np.array(written[place :: len(self.tags)], dtype=np.bytes_))
        self._lines.append(np.array([line for _, line in self._waiting_texts], dtype=np.int32))
        self._numbers.append(np.array(self._waiting_numbers, dtype=np.int64))
        self._waiting_texts.clear()
        self._waiting_numbers.clear()
