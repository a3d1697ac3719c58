"""What a page is made of. The terminal, the report and spreadsheets each show a page in their own way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeAlias

from typing_extensions import TypeVar

from osnowa.formats.units import MM
from osnowa.geodesy.reference.frame import COMPASS

Row = TypeVar("Row", default=Any)
Cell: TypeAlias = str | float | bool | None
Fact: TypeAlias = tuple[str, str]
"""A name, and what is said under it."""

COORDINATE_DECIMALS = 4  # a tenth of a millimetre


@dataclass(frozen=True)
class Column(Generic[Row]):
    """How to get one value of a row, and how to write it."""

    title: str
    source: str | Callable[[Row], object]  # a key, keys joined by dots, or a function of the row
    decimals: int | None = None  # with them the column holds numbers, and without them text
    unit: float = 1.0  # the title's unit, in that of the source
    shown: Callable[[Row], str | None] | None = None  # a row's own way to be written, if it returns one

    def value(self, row: Row) -> Cell:
        """In the title's unit, and not rounded. None if the row has none."""
        value: Any = self.source(row) if callable(self.source) else _look_up(row, self.source)
        if value is None or self.unit == 1:
            return value
        return value / self.unit

    def text(self, row: Row) -> str:
        own = self.shown(row) if self.shown else None
        if own:
            return own
        value = self.value(row)
        if value is None:
            return ""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if self.decimals is None:
            return str(value)
        return f"{value:z.{self.decimals}f}"


def _look_up(row: Any, keys: str) -> object:
    value = row
    for key in keys.split("."):
        if not value:
            return None
        value = value.get(key)
    return value


def _never(row: object) -> bool:
    return False


@dataclass
class Listing(Generic[Row]):
    """A table. One without rows is not shown."""

    title: str
    columns: list[Column[Row]]
    rows: Sequence[Row]
    flagged: Callable[[Row], object] = _never  # true for a row that needs attention
    note: str = ""  # how to read it; only the report has room for this

    def filled_columns(self, rows: Sequence[Row]) -> list[Column[Row]]:
        """Those with a value in any of these rows."""
        return [column for column in self.columns if any(column.value(row) is not None for row in rows)]


@dataclass
class Page:
    """A result or an analysis, laid out for people."""

    title: str
    verdict: str = ""
    good: bool | None = None  # whether the verdict is good news; None if it is neither
    facts: list[Fact] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def millimetres(title: str, source: str | Callable[[Row], object], decimals: int = 1) -> Column[Row]:
    """A column of a source in metres."""
    return Column(f"{title} [mm]", source, decimals, MM)


def per_axis(title: str, source: str, decimals: int = 1, axes: str = "xyz") -> list[Column]:
    """Columns in millimetres; {} in the title and the source stands for each of the `axes`."""
    return [millimetres(title.format(axis), source.format(axis), decimals) for axis in axes]


def coordinate_columns(axes: str | None, prefix: str = "") -> list[Column]:
    """x, y and z. With `axes` the titles say where they point, and with `prefix` they are found under that key."""
    directions = [COMPASS[axes[0]], COMPASS[axes[1]], "up"] if axes else ["", "", ""]
    columns: list[Column] = []
    for axis, direction in zip("xyz", directions, strict=True):
        title = " ".join(word for word in (prefix, axis, direction, "[m]") if word)
        source = f"{prefix}.{axis}" if prefix else axis
        columns.append(Column(title, source, COORDINATE_DECIMALS))
    return columns


def named(*keys: str) -> list[Column]:
    """Columns of text, titled by their keys."""
    return [Column(key.replace("_", " "), key) for key in keys]


def moment(title: str, key: str) -> Column:
    """A column of times in UTC, which a row may lack."""
    return Column(f"{title} (UTC)", lambda row: row[key] and to_the_second(str(row[key])))


def to_the_second(time: str) -> str:
    """An ISO 8601 time without its fraction and zone."""
    return time[: len("YYYY-MM-DDThh:mm:ss")].replace("T", " ")


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"
