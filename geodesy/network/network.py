"""A network as columns of arrays: points, observations and their covariances."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from osnowa.core.findings import Finding, Place, as_findings, texts_of
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, Texts
from osnowa.geodesy.reference.frame import Frame

AXIS_NAMES = "xyz"


class Role(IntEnum):
    """What one coordinate is to the adjustment. Checksums cover these numbers, so none changes."""

    UNUSED = 0
    FIXED = 1
    ADJUSTED = 2
    DATUM = 3
    """Adjusted, and one of those that position a free network."""


ROLE_NAMES = np.array([None, "fixed", "adjusted", "datum"], dtype=object)


@dataclass(frozen=True, eq=False)
class Points:
    ids: Texts
    coordinates: Floats  # (n, 3); NaN where not given
    roles: Ints  # (n, 3)
    file: Ints  # index into Network.files; −1 for none
    line: Ints  # 0 for none

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        return dict(zip(self.ids.tolist(), range(len(self.ids)), strict=True))


def _column(dtype: Any, default: Any) -> dict[str, Any]:
    return {"dtype": dtype, "default": default}


@dataclass(frozen=True, eq=False)
class Observations:
    """One row for each scalar observation: a vector is three rows. Points are indices, −1 for none."""

    kind: Ints = field(metadata=_column(np.int8, 0))
    station: Ints = field(metadata=_column(np.int32, -1))
    target: Ints = field(metadata=_column(np.int32, -1))  # an angle's foresight
    backsight: Ints = field(metadata=_column(np.int32, -1))
    value: Floats = field(metadata=_column(float, np.nan))  # NaN in a planned network
    sigma: Floats = field(metadata=_column(float, np.nan))
    station_height: Floats = field(metadata=_column(float, 0.0))
    target_height: Floats = field(metadata=_column(float, 0.0))
    direction_set: Ints = field(metadata=_column(np.int32, -1))  # directions of a set share an orientation
    length: Floats = field(metadata=_column(float, np.nan))  # of a levelled line
    in_degrees: Flags = field(metadata=_column(bool, False))  # how an angle was written, and is shown
    unreduced: Flags = field(metadata=_column(bool, False))  # not yet reduced to the projection plane
    key: Texts = field(metadata=_column(object, None))  # the user's own
    file: Ints = field(metadata=_column(np.int16, -1))
    line: Ints = field(metadata=_column(np.int32, 0))

    def __len__(self) -> int:
        return len(self.kind)

    @classmethod
    def of(cls, count: int, **columns: Any) -> "Observations":
        """`count` rows from sequences or scalars; a column left out takes its default."""
        arrays = {}
        for column in fields(cls):
            arrays[column.name] = np.empty(count, dtype=column.metadata["dtype"])
            arrays[column.name][:] = columns.pop(column.name, column.metadata["default"])
        return cls(**arrays, **columns)

    @classmethod
    def join(cls, parts: Sequence["Observations"]) -> "Observations":
        parts = parts or [cls.of(0)]
        return cls(**{c.name: np.concatenate([getattr(part, c.name) for part in parts]) for c in fields(cls)})

    def take(self, rows: Ints | Flags) -> "Observations":
        return Observations(**{column.name: getattr(self, column.name)[rows] for column in fields(self)})

    @property
    def ends(self) -> tuple[Ints, Ints, Ints]:
        return self.station, self.target, self.backsight

    @property
    def set_count(self) -> int:
        return int(self.direction_set.max(initial=-1)) + 1


@dataclass(frozen=True, eq=False)
class Covariances:
    """The non-zero covariances between observations, first < second. Variances are `Observations.sigma`²."""

    first: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    second: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    value: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.value)

    @classmethod
    def of_block(cls, rows: Ints, matrix: Floats) -> "Covariances":
        """From the full covariance matrix of the observations `rows`, which ascend."""
        first, second = np.nonzero(np.triu(matrix, 1))
        return cls(rows[first], rows[second], matrix[first, second])

    @classmethod
    def join(cls, parts: Iterable["Covariances"]) -> "Covariances":
        listed = [cls(), *parts]
        return cls(*(np.concatenate([getattr(part, column.name) for part in listed]) for column in fields(cls)))

    def among(self, chosen: Flags) -> "Covariances":
        """Those between chosen observations, renumbered as if the others were not there."""
        if not len(self):
            return self
        number = np.cumsum(chosen) - 1
        kept = chosen[self.first] & chosen[self.second]
        return Covariances(number[self.first[kept]], number[self.second[kept]], self.value[kept])


@dataclass(frozen=True)
class Settings:
    confidence: float = 0.95
    aposteriori: bool = True  # reported deviations are multiplied by the sigma ratio
    gross_misclosure: float = 1.0  # metres
    reduce_to_marks: bool = False  # a raised sight's deviation applies to its value reduced to the marks
    height: float | None = None  # above the ellipsoid, for reducing distances between points that have no z


@dataclass(frozen=True)
class SourceFile:
    name: str
    checksum: str  # SHA-256 of its bytes


@dataclass(frozen=True, eq=False)
class Network:
    """Points and observations, in metres and radians. Read one from a file or make it with NetworkBuilder."""

    points: Points
    observations: Observations
    covariances: Covariances = field(default_factory=Covariances)
    frame: Frame = field(default_factory=Frame)
    settings: Settings = field(default_factory=Settings)
    crs: str | None = None
    description: str = ""
    files: tuple[SourceFile, ...] = ()
    notes: tuple[str, ...] = ()  # what the reader warned of; every result repeats them
    findings: tuple[Finding, ...] = ()  # the same with their codes; `with_findings` sets both

    def __post_init__(self) -> None:
        # Programs may give notes alone, which then become findings without a code.
        coded = {finding.text: finding for finding in self.findings}
        object.__setattr__(self, "findings", as_findings(coded.get(note, note) for note in self.notes))

    def with_findings(self, findings: Sequence[Finding]) -> "Network":
        """The network with these warnings in place of its own."""
        return replace(self, notes=tuple(texts_of(findings)), findings=tuple(findings))

    def places_of(self, rows: Iterable[int]) -> tuple[Place, ...]:
        """Where these observations stand in their files, for a finding. Each line is given once."""
        return self.places_at((self.observations.file[row], self.observations.line[row]) for row in rows)

    def places_of_points(self, rows: Iterable[int]) -> tuple[Place, ...]:
        """Where these points are defined in their files, for a finding. Each line is given once."""
        return self.places_at((self.points.file[row], self.points.line[row]) for row in rows)

    def places_at(self, positions: Iterable[tuple[int, int]]) -> tuple[Place, ...]:
        """The distinct places of these pairs of a file's index and a line. Those wholly unknown are left out."""
        places = []
        for file, line in positions:
            name = self.files[file].name if file >= 0 else None
            if name is not None or line:
                places.append(Place(name, int(line) or None))
        return tuple(dict.fromkeys(places))

    def points_of(self, rows: Iterable[int]) -> tuple[str, ...]:
        """The points that these observations join, for a finding. Each is given once."""
        numbers = (end[row] for row in rows for end in self.observations.ends)
        return tuple(dict.fromkeys(self.points.ids[number] for number in numbers if number >= 0))

    def with_points(self, **columns: Any) -> "Network":
        return replace(self, points=replace(self.points, **columns))

    def with_observations(self, **columns: Any) -> "Network":
        return replace(self, observations=replace(self.observations, **columns))

    def reweighted(self, factors: Floats) -> "Network":
        """The network with each deviation multiplied by its factor. Correlations stay as they are."""
        old = self.covariances
        covariances = replace(old, value=old.value * factors[old.first] * factors[old.second])
        return replace(self, covariances=covariances).with_observations(sigma=self.observations.sigma * factors)

    def observed_axes(self, chosen: Flags | None = None) -> Flags:
        """(n, 3): the coordinates that the (chosen) observations depend on."""
        touched = np.zeros((len(self.points) + 1, 3), dtype=bool)  # the last row takes the ends that are −1
        for axis in range(3):
            rows = types.TOUCHES[self.observations.kind, axis]
            for end in self.observations.ends:
                touched[end[rows if chosen is None else rows & chosen], axis] = True
        return touched[:-1]

    def touching(self, coordinates: Flags) -> Flags:
        """The observations that depend on any of the flagged (n, 3) coordinates."""
        bits = np.array([1, 2, 4], dtype=np.int8)
        flagged = np.append(coordinates @ bits, np.int8(0))
        station, target, backsight = (flagged[end] for end in self.observations.ends)
        return (station | target | backsight) & (types.TOUCHES @ bits)[self.observations.kind] != 0

    def place(self, file: int, line: int) -> str:
        """'survey.gkf, line 7', or as much of it as is known."""
        parts = [self.files[file].name] if file >= 0 else []
        return ", ".join([*parts, f"line {line}"] if line else parts)

    def describe(self, row: int, *, placed: bool = True) -> str:
        """An observation as messages name it: type, points, file and line."""
        observations, ids = self.observations, self.points.ids
        station, target, backsight = (end[row] for end in observations.ends)
        name = types.NAMES[observations.kind[row]].replace("-", " ")
        if target < 0:
            text = f"observed {name} of {ids[station]}"
        elif backsight >= 0:
            text = f"{name} at {ids[station]} from {ids[backsight]} to {ids[target]}"
        else:
            text = f"{name} from {ids[station]} to {ids[target]}"
        place = self.place(observations.file[row], observations.line[row])
        return f"{text} ({place})" if place and placed else text
