"""Telling which format a file or folder is in.

Content decides, since one extension hides several formats, and files get renamed. The extension counts only where no
reader recognises the content: a damaged file then still reaches the reader that can say what is wrong with it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.readers.text import decode_roughly

HEAD_SIZE = 2**16  # bytes: room for pages of comments before the first record, yet quick for every file of a folder

_HIDDEN = (".", "~$")  # the second starts the lock file of an open spreadsheet


@dataclass(frozen=True, kw_only=True)
class Reader:
    """All that the program needs to know of a file format."""

    name: str
    description: str
    """For the user, to complete "give ...": as in "a workbook (.xlsx)"."""
    recognises: Callable[["Source"], bool]
    """Whether the content is surely of this format. It is asked of every source, and must raise nothing."""
    read: Callable[["Source", ReadOptions], Recorded]
    """It notes faults in the draft, and raises InputError only for one that stops the reading."""
    suffixes: tuple[str, ...] = ()
    """In lower case: a file with one of these is this reader's if no reader recognises it."""


@dataclass(frozen=True)
class Source:
    """A file or folder that may hold a network. It carries the readers, to tell the format of its neighbours too."""

    path: Path
    readers: Sequence[Reader]

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @cached_property
    def is_folder(self) -> bool:
        return self.path.is_dir()

    @cached_property
    def head(self) -> bytes:
        """The first bytes. A folder has none, and nor has a file that cannot be read: its reader will say why."""
        try:
            if not self.path.is_file():
                return b""
            with self.path.open("rb") as file:
                return file.read(HEAD_SIZE)
        except OSError:
            return b""

    @cached_property
    def head_text(self) -> str:
        """The first bytes as text with plain line ends. Only its ASCII characters can be trusted."""
        return decode_roughly(self.head)

    @cached_property
    def reader_by_content(self) -> Reader | None:
        """Raises InputError if several recognise it, since a wrong guess might well be read without a fault."""
        claimants = [reader for reader in self.readers if reader.recognises(self)]
        if len(claimants) > 1:
            formats = " or ".join(reader.description for reader in claimants)
            raise InputError(f"{self.path}: its format is unclear; it could be {formats}")
        return claimants[0] if claimants else None

    @property
    def reader_by_suffix(self) -> Reader | None:
        return next((reader for reader in self.readers if self.suffix in reader.suffixes), None)

    @property
    def reader(self) -> Reader | None:
        return self.reader_by_content or self.reader_by_suffix

    @property
    def format(self) -> str | None:
        """The name of its reader."""
        return self.reader.name if self.reader else None

    @property
    def parent(self) -> "Source":
        return Source(self.path.parent, self.readers)

    def entries(self) -> list["Source"]:
        """What this folder visibly holds, in the order of the names."""
        paths = sorted(path for path in self.path.iterdir() if not path.name.startswith(_HIDDEN))
        return [Source(path, self.readers) for path in paths]
