"""What a page is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from osnowa.formats.units import MM
from osnowa.geodesy.reference.frame import COMPASS


@dataclass(frozen=True)
class Column:
    """`source` is a key, keys joined by dots, or a function of the row. With `decimals` it is a number."""

    title: str
    source: str | Callable[[Any], Any]
    decimals: int | None = None
    unit: float = 1.0
    shown: Callable[[Any], str | None] | None = None  # a row's own way to be written, if it returns one

    def value(self, row: Any) -> Any:
        if callable(self.source):
            value = self.source(row)
        else:
            value = row
            for key in self.source.split("."):
                value = value.get(key) if value else None
        return value / self.unit if self.unit != 1 and value is not None else value

    def text(self, row: Any) -> str:
        if self.shown and (own := self.shown(row)):
            return own
        value = self.value(row)
        if value is None or isinstance(value, bool):
            return {None: "", True: "yes", False: "no"}[value]
        return str(value) if self.decimals is None else f"{value:z.{self.decimals}f}"


@dataclass
class Listing:
    """A table."""

    title: str
    columns: list[Column]
    rows: Sequence[Any]
    flagged: Callable[[Any], Any] = lambda row: False
    note: str = ""

    def filled_columns(self, rows: Sequence[Any]) -> list[Column]:
        """Those with a value in any of these rows."""
        return [column for column in self.columns if any(column.value(row) is not None for row in rows)]


@dataclass
class Page:
    title: str
    verdict: str = ""
    good: bool | None = None
    facts: list[tuple[str, str]] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def millimetres(title: str, source: str | Callable[[Any], Any], decimals: int = 1) -> Column:
    return Column(f"{title} [mm]", source, decimals, MM)


def per_axis(title: str, source: str, decimals: int = 1) -> list[Column]:
    """Three columns in millimetres; {} in the title and the source stands for the axis."""
    return [millimetres(title.format(axis), source.format(axis), decimals) for axis in "xyz"]


def coordinate_columns(axes: str | None, prefix: str = "") -> list[Column]:
    directions = [*(f" {COMPASS[letter]}" for letter in axes), " up"] if axes else [""] * 3
    label = f"{prefix} " if prefix else ""
    return [
        Column(f"{label}{axis}{way} [m]", f"{prefix}.{axis}".lstrip("."), 4)
        for axis, way in zip("xyz", directions, strict=True)
    ]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def named(*keys: str) -> list[Column]:
    return [Column(key.replace("_", " "), key) for key in keys]


def moment(title: str, key: str) -> Column:
    return Column(f"{title} (UTC)", lambda row: row[key] and str(row[key])[:19].replace("T", " "))
