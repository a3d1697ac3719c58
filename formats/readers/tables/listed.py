"""Observations as a table lists them: one by one, and gathered in columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

import numpy as np

from osnowa.formats.readers.tables.batches import Batch, Name
from osnowa.geodesy.arrays import Flags, Floats, Ints, texts
from osnowa.geodesy.network.definitions import Numbering
from osnowa.geodesy.network.network import NO_POINT, Observations


@dataclass(slots=True)
class ListedObservation:
    """A row of `Observations`, whose points are still names. One that a `Batch` gave stands for all of its rows."""

    kind: int
    file: int
    line: int
    station: str | None
    target: str | None = None
    backsight: str | None = None
    key: str | None = None
    value: float = math.nan
    sigma: float = math.nan
    station_height: float = 0.0
    target_height: float = 0.0
    length: float = math.nan
    in_degrees: bool = False
    face: int = 0  # 1 or 2, if the table says so
    label: str | None = None  # of a direction, from the column 'set'
    source: int = -1  # which of the table's columns of values, or of its types of rows, gave it
    correlation: float = math.nan  # of a vector's component with the next one, and of its last with the first


ENDS = ("station", "target", "backsight")
NO_LABEL = NO_POINT

_NUMBERED = (*ENDS, "label")
_FIELDS = [column.name for column in fields(ListedObservation)]
_TYPES = {column.name: column.metadata["dtype"] for column in fields(Observations)}
_TYPES |= {"face": np.int8, "label": np.int32, "source": np.int16, "correlation": float}

Part = dict[str, Any]
"""Some observations by field: an array, or one value for all. Their lines are always an array."""


@dataclass
class ListedColumns:
    """The same fields for many observations. Points and labels go by their numbers in `Names`."""

    observations: Observations
    face: Ints
    label: Ints
    source: Ints
    correlation: Floats

    def take(self, rows: Flags) -> "ListedColumns":
        return ListedColumns(
            self.observations.take(rows), self.face[rows], self.label[rows], self.source[rows], self.correlation[rows]
        )


class Names:
    """Gives each name a number, as it puts listed observations into columns."""

    def __init__(self) -> None:
        self._numbering = Numbering()

    @property
    def count(self) -> int:
        return len(self._numbering.names)

    def name(self, number: int) -> str | None:
        return None if number == NO_POINT else self._numbering.names[number]

    def of(self, numbers: Ints) -> list[str | None]:
        return texts([*self._numbering.names, None])[numbers].tolist()

    def columns(
        self, single: Sequence[ListedObservation], batches: Sequence[tuple[Batch, list[ListedObservation]]] = ()
    ) -> ListedColumns:
        """Those of one table's `batches` go among the `single` ones by their lines."""
        numbered: dict[str, Ints] = {}
        parts = [self._part(single)]
        parts += [self._part_of_batch(batch, each, numbered) for batch, listed in batches for each in listed]
        counts = [len(part["line"]) for part in parts]
        order = np.argsort(np.concatenate([part["line"] for part in parts]), kind="stable") if batches else slice(None)
        joined = {name: _joined([part.pop(name) for part in parts], counts, _TYPES[name])[order] for name in _FIELDS}
        others = [joined.pop(name) for name in ("face", "label", "source", "correlation")]
        unset = Observations.of(1)
        for name in ("direction_set", "unreduced"):
            joined[name] = getattr(unset, name).repeat(sum(counts))
        return ListedColumns(Observations(**joined), *others)

    def _part(self, observations: Sequence[ListedObservation]) -> Part:
        part: Part = {name: list(map(attrgetter(name), observations)) for name in _FIELDS}
        part |= {name: self._numbers(part[name]) for name in _NUMBERED}
        return part | {"line": np.array(part["line"], dtype=np.int32)}

    def _part_of_batch(self, batch: Batch, observation: ListedObservation, numbered: dict[str, Ints]) -> Part:
        """`numbered` keeps the numbers of each column's distinct names, for the table's other batches."""
        part: Part = {name: batch.of_kept(getattr(observation, name)) for name in _FIELDS}
        part["line"] = batch.shapes.rows.lines[batch.kept]
        for field in _NUMBERED:
            name = part[field]
            if not isinstance(name, Name):
                part[field] = self._numbering[name]
                continue
            codes, names = batch.shapes.names[name.column]
            if name.column not in numbered:
                numbered[name.column] = self._numbers(names)
            part[field] = numbered[name.column][codes[batch.kept]]
        if isinstance(observation.key, Name):
            codes, keys = batch.shapes.names[observation.key.column]
            part["key"] = texts([keys[code] for code in codes[batch.kept].tolist()])
        return part

    def _numbers(self, names: Sequence[str | None]) -> Ints:
        return np.fromiter(map(self._numbering.__getitem__, names), dtype=np.int32, count=len(names))


def _joined(values: list[Any], counts: list[int], dtype: Any) -> Any:
    column = np.empty(sum(counts), dtype=dtype)
    start = 0
    for value, count in zip(values, counts, strict=True):
        column[start : start + count] = value
        start += count
    return column
