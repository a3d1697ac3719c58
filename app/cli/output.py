"""Printing. Users' text reaches the terminal as text: no control code in it is passed on, and no markup is read."""

import os
import re
import sys
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, TextIO

from osnowa.core.json_text import json_of
from osnowa.core.passwords import redact, redact_urls
from osnowa.core.text import printable

if TYPE_CHECKING:
    from osnowa.formats.pages.layout import Column, Listing, Page

ROWS_SHOWN = 40  # about one screen
FEW_MORE_ROWS = 10  # a table that is only so much longer is not worth a second command

# In letters. One very long text would have every other row padded to its length.
WIDEST_PADDING = 200

# In UTF-8, what JSON may hold as it is and a terminal would obey. Each starts with fixed bytes, to be found quickly.
_OBEYED_IN_JSON = [
    re.compile(code) for code in (b"\x7f", b"\xc2[\x80-\x9f]", b"\xe2(?:\x80[\xa8-\xae]|\x81[\xa6-\xa9])")
]


class Style(StrEnum):
    """The parameters of an ANSI escape sequence."""

    BOLD = "1"
    RED = "1;31"
    GREEN = "1;32"
    YELLOW = "33"


_VERDICT_STYLES = {True: Style.GREEN, False: Style.RED, None: Style.BOLD}


def say(text: str, style: Style | None = None, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    line = printable(redact_urls(text))
    if style and _shows_styles(stream):
        line = f"\x1b[{style}m{line}\x1b[0m"
    print(line, file=stream)


def _shows_styles(stream: TextIO) -> bool:
    """Windows' old console prints escape sequences as they are; its Terminal, which sets WT_SESSION, obeys them."""
    if not stream.isatty() or "NO_COLOR" in os.environ:
        return False
    return os.name != "nt" or "WT_SESSION" in os.environ


def warn(warnings: Iterable[str]) -> None:
    sys.stdout.flush()  # keeps the order of lines where both streams go to one file
    for warning in warnings:
        say(f"warning: {redact(warning)}", Style.YELLOW, sys.stderr)


def complain(text: str) -> None:
    say(f"error: {redact(text)}", Style.RED, sys.stderr)


def print_json(document: object) -> None:
    """As UTF-8, whatever the terminal's encoding."""
    data = json_of(document)
    for code in _OBEYED_IN_JSON:
        data = code.sub(_json_escape, data)
    sys.stdout.flush()
    sys.stdout.buffer.writelines([data, b"\n"])
    sys.stdout.buffer.flush()


def _json_escape(match: re.Match[bytes]) -> bytes:
    return b"\\u%04x" % ord(match[0].decode())


def print_page(page: "Page", hint: str | None = None) -> None:
    """With a `hint` of how to see the rest, long tables are cut short."""
    say(page.title, Style.BOLD)
    if page.verdict:
        say(page.verdict, _VERDICT_STYLES[page.good])
    warn(page.warnings)
    width = max((len(name) for name, _ in page.facts), default=0)
    for name, text in page.facts:
        say(f"  {name:<{width}}  {text}")
    for listing in page.listings:
        if listing.rows:
            say(f"\n{listing.title}", Style.BOLD)
            print_listing(listing, hint)


def print_listing(listing: "Listing", hint: str | None = None) -> None:
    """With a `hint` of how to see the rest, a long table is cut short."""
    rows = listing.rows
    if hint and len(rows) > ROWS_SHOWN + FEW_MORE_ROWS:
        rows = rows[:ROWS_SHOWN]
    columns = listing.filled_columns(rows)
    titles = [column.title for column in columns]
    body = [[_on_one_line(column.text(row)) for column in columns] for row in rows]
    widths = [min(max(map(len, cells)), WIDEST_PADDING) for cells in zip(titles, *body, strict=True)]

    say(_aligned(titles, columns, widths))
    for row, cells in zip(rows, body, strict=True):
        say(_aligned(cells, columns, widths), Style.RED if listing.flagged(row) else None)
    left_out = len(listing.rows) - len(rows)
    if left_out:
        say(f"... and {left_out:,} more; {hint}")


def _on_one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


def _aligned(cells: Sequence[str], columns: Sequence["Column"], widths: Sequence[int]) -> str:
    """Text to the left, and numbers to the right."""
    padded = [
        cell.ljust(width) if column.decimals is None else cell.rjust(width)
        for cell, column, width in zip(cells, columns, widths, strict=True)
    ]
    return "  ".join(padded).rstrip()


def print_rows(listing: "Listing", as_json: bool, empty: str, whole: bool = True) -> None:
    """A document that is a list. `empty` is said if it has no rows."""
    if as_json:
        print_json(listing.rows)
    elif listing.rows:
        print_listing(listing, None if whole else "--all prints them")
    else:
        say(empty)
