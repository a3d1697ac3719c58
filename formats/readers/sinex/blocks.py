"""Cutting a SINEX file into its blocks, and reading its numbers."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats.readers.messages import error_at, shortened
from osnowa.formats.sinex_schema import COMMENT, EPOCHS, ESTIMATES, FOOTER, HEADER, MATRIX, SITES

_READ = (COMMENT, SITES, EPOCHS, ESTIMATES, MATRIX)
_SINGLE = (ESTIMATES, MATRIX)  # a second one would number its parameters anew

_HEADER_LINE = re.compile(rf"^[ \t]*{HEADER}", re.MULTILINE | re.IGNORECASE)
# A comment may start with a sign too, but not with a block's name.
_BLOCK_MARK = re.compile(r"([+-])([A-Z_]+/[A-Z_/]+)(.*)")
# Fortran writes D for E, and drops the letter before an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[ED]([+-]?\d+)|([+-]\d{3}))?", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class Block:
    """The data lines between +NAME and -NAME."""

    name: str
    line: int = 0  # on which it opens
    qualifiers: tuple[str, ...] = ()  # the words after its name, in capitals
    texts: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def __iter__(self) -> Iterator[tuple[int, str]]:
        return zip(self.lines, self.texts, strict=True)


@dataclass(frozen=True)
class Sinex:
    name: str  # of the file
    header: str
    blocks: dict[str, Block]

    def block(self, name: str) -> Block:
        """One that is missing has no lines."""
        return self.blocks.get(name, Block(name))


def has_header(text: str) -> bool:
    return _HEADER_LINE.search(text) is not None


def cut_into_blocks(name: str, text: str) -> Sinex:
    """What stands before the header or after the footer, as in a mail, is passed over.

    Raises InputError unless the text holds one whole file.
    """
    lines = text.split("\n")
    first, last = _bounds(name, lines)
    blocks: dict[str, Block] = {}
    current: Block | None = None
    for number, line in enumerate(lines[first + 1 : last], start=first + 2):
        content = line.strip()
        if not content or content[0] == "*":
            continue
        mark = _BLOCK_MARK.match(content.upper()) if content[0] in "+-" else None
        if mark and mark[1] == "+":
            _require_closed(name, current)
            current = _opened(name, blocks, Block(mark[2], number, tuple(mark[3].split())))
        elif mark:
            _require_opened(name, number, mark[2], current)
            current = None
        elif current is not None:
            current.texts.append(line.rstrip())
            current.lines.append(number)
        elif content[0].isdigit():
            raise _damaged(name, number, "these numbers stand in no block")
    _require_closed(name, current, at_end=True)
    return Sinex(name, lines[first].strip(), blocks)


def number_in(written: str) -> float:
    """Raises ValueError, with words for the user, unless it is a finite number."""
    found = _NUMBER.fullmatch(written)
    value = float(f"{found[1]}e{found[2] or found[3] or 0}") if found else math.nan
    if not math.isfinite(value):
        raise ValueError(f"'{shortened(written)}' is no number")
    return value


def index_in(written: str) -> int:
    """Raises ValueError, with words for the user, unless it can number a parameter."""
    if not re.fullmatch(r"[0-9]{1,7}", written) or not int(written):
        raise ValueError(f"'{shortened(written)}' is no parameter's index")
    return int(written)


def _bounds(name: str, lines: list[str]) -> tuple[int, int]:
    """The places of the header and the footer among the lines."""
    marked = {place: line.strip().upper() for place, line in enumerate(lines) if "%" in line}
    headers = [place for place, line in marked.items() if line.startswith(HEADER)]
    if not headers:
        raise error_at(name, None, f"not SINEX, whose first line starts with {HEADER}; check the file", Code.BAD_LAYOUT)
    if len(headers) > 1:
        text = "a second SINEX file starts here; keep each in a file of its own"
        raise error_at(name, headers[1] + 1, text, Code.BAD_LAYOUT)
    footers = [place for place, line in marked.items() if line.startswith(FOOTER) and place > headers[0]]
    if not footers:
        last_line = len(lines) - (not lines[-1])
        raise error_at(
            name, last_line, f"the file has no {FOOTER}, so it was cut short; copy it again", Code.BAD_LAYOUT
        )
    return headers[0], footers[-1]


def _opened(name: str, blocks: dict[str, Block], new: Block) -> Block:
    """The block that takes the lines to come."""
    if new.name in _SINGLE and new.name in blocks:
        raise error_at(name, new.line, f"{new.name} is here a second time; keep one", Code.BAD_LAYOUT)
    return blocks.setdefault(new.name, new) if new.name in _READ else new


def _require_closed(name: str, block: Block | None, *, at_end: bool = False) -> None:
    """Published files misspell the ends of blocks that are not read, which does no harm unless lines were lost."""
    if block is not None and (at_end or block.name in _SINGLE):
        raise _damaged(name, block.line, f"{block.name} is never closed")


def _require_opened(name: str, line: int, closed: str, block: Block | None) -> None:
    opened = block.name if block else None
    if closed != opened and (closed in _SINGLE or opened in _SINGLE):
        raise _damaged(name, line, f"{shortened(closed)} closes here, but was not opened")


def _damaged(name: str, line: int, symptom: str) -> InputError:
    return error_at(name, line, f"{symptom}, so the file is damaged; copy it again", Code.BAD_LAYOUT)
