"""Tables for spreadsheets, and writing one as CSV."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, combinations_with_replacement
from pathlib import Path
from typing import TypeAlias

from osnowa.core.text import encodable
from osnowa.formats.documents.entries import PointEntry
from osnowa.formats.pages.layout import Listing
from osnowa.formats.writers.files import replacing
from osnowa.geodesy.adjustment.place_table import GEOCENTRIC
from osnowa.geodesy.arrays import Floats

Grid: TypeAlias = Iterable[Sequence[object]]
"""A header, and then rows."""


# A table that is read has these in mm, unless their heading says otherwise.
_DEVIATIONS = ("sx", "sy", "sz", "sn", "se", "su", "sigma")
_LEADING = ("id", "role", "latitude_deg", "longitude_deg", "ellipsoidal_height", "z", "sn", "se", "su")
_FORMULA_STARTS = ("=", "+", "-", "@")
_TEXT_MARK = "'"


@dataclass(frozen=True)
class Columns:
    """A grid that is kept by columns."""

    headings: Sequence[object]
    columns: Sequence[Sequence[object]]

    @classmethod
    def of(cls, grid: Grid) -> "Columns":
        if isinstance(grid, Columns):
            return grid
        headings, *rows = grid
        return cls(headings, list(zip(*rows, strict=True)) if rows else [() for _ in headings])

    @property
    def row_count(self) -> int:
        """Without the header."""
        return max(map(len, self.columns), default=0)

    def __iter__(self) -> Iterator[Sequence[object]]:
        yield self.headings
        yield from zip(*self.columns, strict=True)


def grid_of(entries: Sequence[Mapping[str, object]]) -> Grid:
    """A column for each key, and for each key within one; matrices are left out."""
    columns: dict[str, list[object]] = {}
    for key, cells in _columns_of(entries).items():
        if {dict, list}.isdisjoint(map(type, cells)):
            columns[key] = cells
        else:
            columns |= _columns_of([_flattened(key, entry[key]) if key in entry else {} for entry in entries])
    if "latitude_deg" in columns and "x" not in columns:
        columns = {key: columns[key] for key in _LEADING if key in columns} | columns
    return Columns([f"{key}_m" if key in _DEVIATIONS else key for key in columns], list(columns.values()))


def _columns_of(entries: Sequence[Mapping[str, object]]) -> dict[str, list[object]]:
    """In the order in which the keys first appear."""
    keys = dict.fromkeys(chain.from_iterable(entries))
    return {key: [entry.get(key) for entry in entries] for key in keys}


def _flattened(key: str, value: object) -> dict[str, object]:
    if isinstance(value, dict):
        return {f"{key}_{inner}": item for inner, item in value.items()}
    if not isinstance(value, list):
        return {key: value}
    if key == "geocentric":
        return dict(zip(GEOCENTRIC, value, strict=True))
    return {key: " ".join(value)} if key == "held" else {}


def grid_of_listing(listing: Listing) -> Grid:
    """In the listing's units, but not rounded."""
    columns = listing.filled_columns(listing.rows)
    yield [column.title for column in columns]
    for row in listing.rows:
        yield [column.value(row) for column in columns]


def point_covariance_grid(points: Sequence[PointEntry], axis_letters: str = "xyz") -> Grid:
    """The upper triangle of each point's own a priori block, in m²."""
    entries = []
    for point in points:
        size = len(point["covariance"])
        axes = axis_letters[:size] if size > 1 else axis_letters[-1]  # a position has two, and a height is the last
        entry: dict[str, object] = {"id": point["id"]}
        for row, column in combinations_with_replacement(range(len(axes)), 2):
            entry[f"q{axes[row]}{axes[column]}_m2"] = point["covariance"][row][column]
        entries.append(entry)
    return grid_of(entries)


def block_grid(labels: Sequence[tuple[str, str]], matrix: Floats) -> Grid:
    """A full a priori block, in m²."""
    yield ["id", "axis", *(f"{name} {axis}" for name, axis in labels)]
    for label, row in zip(labels, matrix.tolist(), strict=True):
        yield [*label, *row]


def write_csv(path: Path, grid: Grid) -> None:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([_guarded(cell) for cell in row] for row in grid)


def _guarded(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula. Osnowa's own reader takes the apostrophe off again."""
    if not isinstance(cell, str):
        return cell
    text = encodable(cell)
    return _TEXT_MARK + text if text.lstrip().startswith((*_FORMULA_STARTS, _TEXT_MARK)) else text
