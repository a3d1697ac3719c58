"""The pages of a long table."""

from collections.abc import Callable
from typing import NamedTuple

ROWS = 50


class Pager(NamedTuple):
    text: str
    previous: str | None  # links
    next: str | None


def pager(total: int, offset: int, link_to: Callable[[int], str], rows: int = ROWS) -> Pager | None:
    """`link_to` is given an offset. None if one page holds all."""
    if total <= rows and not offset:
        return None
    return Pager(
        f"Rows {min(offset + 1, total):,} to {min(offset + rows, total):,} of {total:,}",
        link_to(max(offset - rows, 0)) if offset else None,
        link_to(offset + rows) if offset + rows < total else None,
    )
