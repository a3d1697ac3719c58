"""A listing as a table of the report: its cells as text, and how wide it is, so that it can be fitted to paper."""

from typing import Literal, NamedTuple

from osnowa.formats.pages.layout import Column, Listing

# In letters. Names and numbers are shorter, and must stay on one line; sentences and lists of points may wrap.
LONGEST_UNBROKEN = 28
# In letters: the padding on both sides of a cell.
COLUMN_GAP = 1.5


class ReportColumn(NamedTuple):
    title: str
    style: Literal["number", "prose", ""]
    letters: int  # the least width that it can take


class ReportTable(NamedTuple):
    columns: list[ReportColumn]
    rows: list[list[str | int]]  # the cells, and then 1 if the row is flagged or else 0

    @property
    def letters(self) -> float:
        return sum(column.letters + COLUMN_GAP for column in self.columns)


def report_table(listing: Listing) -> ReportTable:
    columns = listing.filled_columns(listing.rows)
    cells = [[column.text(row) for row in listing.rows] for column in columns]
    flags = [1 if listing.flagged(row) else 0 for row in listing.rows]
    measured = [_measured(column, texts) for column, texts in zip(columns, cells, strict=True)]
    return ReportTable(measured, [list(row) for row in zip(*cells, flags, strict=True)])


def _measured(column: Column, texts: list[str]) -> ReportColumn:
    """A title wraps between its words."""
    letters = max(map(len, [*texts, *column.title.split()]))
    if column.decimals is not None:
        return ReportColumn(column.title, "number", letters)
    if letters > LONGEST_UNBROKEN:
        return ReportColumn(column.title, "prose", LONGEST_UNBROKEN)
    return ReportColumn(column.title, "", letters)
