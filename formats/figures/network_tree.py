"""The tree of the networks that a result holds, with one row for each."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from osnowa.formats.documents.network_tree import Branch
from osnowa.formats.figures.svg import render

# In the units of the view box.
WIDTH = 1000
MARGIN = 14
INDENT = 24
LINE = 18
ROW_GAP = 10
TEXT_OFFSET = 18  # from the middle of a symbol
LETTER = 8  # SVG does not wrap text, so lines are broken at a generous mean width of a letter


@dataclass(frozen=True)
class _Row:
    x: int  # of its symbol
    y: int
    parent: "_Row | None"
    title: list[str]
    description: list[str]
    stale: list[str]
    is_own: bool
    is_gap: bool

    @property
    def bottom(self) -> int:
        return self.y + LINE * (len(self.title) + len(self.description) + len(self.stale))


def draw_network_tree(highest: Sequence[Branch]) -> Markup:
    rows: list[_Row] = []
    _add_rows(rows, highest, parent=None)
    return render("network-tree.svg", rows=rows, width=WIDTH, height=rows[-1].bottom, line=LINE, offset=TEXT_OFFSET)


def _add_rows(rows: list[_Row], branches: Sequence[Branch], parent: _Row | None) -> None:
    x = parent.x + INDENT if parent else MARGIN
    letters = (WIDTH - MARGIN - TEXT_OFFSET - x) // LETTER
    for branch in branches:
        row = _Row(
            x=x,
            y=rows[-1].bottom + ROW_GAP if rows else MARGIN,
            parent=parent,
            title=textwrap.wrap(branch.title, letters),
            description=textwrap.wrap(branch.description, letters),
            stale=textwrap.wrap(f"STALE: {branch.stale}", letters) if branch.stale else [],
            is_own=branch.survey is not None and branch.survey["place"] == "own",
            is_gap=branch.survey is None,
        )
        rows.append(row)
        _add_rows(rows, branch.below, row)
