"""Faults with the lines of the uploaded files that they point to."""

import contextlib
from collections.abc import Sequence
from functools import cache
from pathlib import PurePosixPath
from typing import NamedTuple

from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, Place
from osnowa.core.text import printable
from osnowa.formats.readers.text import read_text
from osnowa.web.kept_files import KeptFile

LINES_SHOWN = 3  # of one fault
LONGEST_LINE = 300  # letters; XML may have a whole file on one line
LARGEST_QUOTED = 2**24  # bytes; a larger file would take the server too long to decode


class QuotedLine(NamedTuple):
    file: str
    line: int
    text: str


class Fault(NamedTuple):
    text: str
    lines: list[QuotedLine]


def with_lines(findings: Sequence[Finding], files: Sequence[KeptFile], encoding: str | None) -> list[Fault]:
    @cache
    def lines_of(file: KeptFile) -> list[str]:
        """None of a workbook, which has rows but no text."""
        with contextlib.suppress(InputError):
            if file.path.stat().st_size <= LARGEST_QUOTED:
                return read_text(file.path, encoding).text.split("\n")
        return []

    def quoted(place: Place) -> QuotedLine | None:
        file = _file_of(place, files)
        if file is None or place.line is None or not 0 < place.line <= len(lines_of(file)):
            return None
        text = lines_of(file)[place.line - 1][:LONGEST_LINE]
        return QuotedLine(file.name, place.line, printable(text.expandtabs()))

    return [Fault(each.text, list(filter(None, map(quoted, each.lines[:LINES_SHOWN])))) for each in findings]


def _file_of(place: Place, files: Sequence[KeptFile]) -> KeptFile | None:
    """A reader names a file without its folder. If two files then have that name, a guess might quote the wrong one."""
    ending = PurePosixPath(place.file or "").parts
    matching = [file for file in files if PurePosixPath(file.name).parts[-len(ending) :] == ending]
    return matching[0] if len(matching) == 1 else None
