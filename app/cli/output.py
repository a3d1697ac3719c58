"""Printing. Users' text reaches the terminal as text: no control code in it is passed on, and no markup is read."""

import os
import re
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from osnowa.formats.pages.layout import Listing, Page

ROWS_SHOWN = 40
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_BOLD, _RED, _GREEN, _YELLOW = "1", "1;31", "1;32", "33"


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def say(text: str, colour: str | None = None, stream: TextIO | None = None) -> None:
    stream, text = stream or sys.stdout, printable(text)
    coloured = (
        colour and stream.isatty() and "NO_COLOR" not in os.environ and (os.name != "nt" or "WT_SESSION" in os.environ)
    )
    print(f"\x1b[{colour}m{text}\x1b[0m" if coloured else text, file=stream)


def warn(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        say(f"warning: {warning}", _YELLOW, sys.stderr)


def complain(text: str) -> None:
    from osnowa.jobs.queue.settings import redact

    say(f"error: {redact(text)}", _RED, sys.stderr)


def print_json(document: Any) -> None:
    import orjson

    sys.stdout.flush()
    sys.stdout.buffer.write(orjson.dumps(document, option=orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY))
    sys.stdout.buffer.flush()


def print_document(document: dict[str, Any], as_json: bool, whole: bool = False) -> None:
    """A result or an analysis."""
    if as_json:
        print_json(document)
        warn(document["warnings"])
        return
    from osnowa.formats.pages import page_for

    print_page(page_for(document), None if whole else f"'osnowa show {document['result']} --all' prints them")


def print_page(page: "Page", hint: str | None = None) -> None:
    """With a `hint`, long tables are cut short."""
    say(page.title, _BOLD)
    if page.verdict:
        say(page.verdict, {True: _GREEN, False: _RED, None: _BOLD}[page.good])
    warn(page.warnings)
    width = max((len(name) for name, _ in page.facts), default=0)
    for name, text in page.facts:
        say(f"  {name:<{width}}  {text}")
    for listing in page.listings:
        if listing.rows:
            say(f"\n{listing.title}", _BOLD)
            print_listing(listing, hint)


def print_listing(listing: "Listing", hint: str | None = None) -> None:
    rows = listing.rows[:ROWS_SHOWN] if hint and len(listing.rows) > ROWS_SHOWN + 10 else listing.rows
    columns = listing.filled_columns(rows)
    lines = [
        [column.title for column in columns],
        *([printable(c.text(row)).replace("\n", " ") for c in columns] for row in rows),
    ]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for number, cells in enumerate(lines):
        parts = (
            cell.ljust(w) if c.decimals is None else cell.rjust(w)
            for cell, w, c in zip(cells, widths, columns, strict=True)
        )
        say("  ".join(parts).rstrip(), _RED if number and listing.flagged(rows[number - 1]) else None)
    if len(rows) < len(listing.rows):
        say(f"... and {len(listing.rows) - len(rows):,} more; {hint}")


def print_rows(listing: "Listing", as_json: bool, empty: str, whole: bool = True) -> None:
    """A document that is a list."""
    if as_json:
        print_json(listing.rows)
    elif listing.rows:
        print_listing(listing, None if whole else "--all prints them")
    else:
        say(empty)
