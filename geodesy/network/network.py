"""A network as columns of arrays: points, observations and their covariances.

Stored checksums cover the fields of these classes, their order and their dtypes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from osnowa.core.findings import Finding, Place, as_findings, texts_of
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, Texts
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.reading import Reading
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.sheet import Sheet

AXIS_NAMES = "xyz"

NO_POINT = -1
"""As an index it takes the last row, so an array of points with one spare row needs no test for it."""
NO_SET = -1
NO_FILE = -1
NO_LINE = 0


class Role(IntEnum):
    """What one coordinate is to the adjustment. Checksums cover these numbers, so none changes."""

    UNUSED = 0
    FIXED = 1
    ADJUSTED = 2
    DATUM = 3
    """Adjusted, and one of those that position a free network."""


ROLE_NAMES = np.array([None, "fixed", "adjusted", "datum"], dtype=object)
"""Each role as it is stored and printed, by its number."""


@dataclass(frozen=True, eq=False)
class Points:
    """One row for each point."""

    ids: Texts
    coordinates: Floats  # (n, 3), in metres; NaN where not given
    roles: Ints  # (n, 3), of Role
    file: Ints  # an index into Network.files, or NO_FILE
    line: Ints  # or NO_LINE

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each point's row, by its name."""
        return dict(zip(self.ids.tolist(), range(len(self.ids)), strict=True))


def _column(dtype: DTypeLike, default: float | None) -> dict[str, object]:
    return {"dtype": dtype, "default": default}


@dataclass(frozen=True, eq=False)
class Observations:
    """One row for each scalar observation, in metres and radians: a vector is three rows. Ends are rows of Points."""

    kind: Ints = field(metadata=_column(np.int8, 0))  # an index into observations.TYPES
    station: Ints = field(metadata=_column(np.int32, NO_POINT))
    target: Ints = field(metadata=_column(np.int32, NO_POINT))  # an angle's foresight
    backsight: Ints = field(metadata=_column(np.int32, NO_POINT))
    value: Floats = field(metadata=_column(float, np.nan))  # NaN in a planned network
    sigma: Floats = field(metadata=_column(float, np.nan))
    station_height: Floats = field(metadata=_column(float, 0.0))  # of the instrument above its mark
    target_height: Floats = field(metadata=_column(float, 0.0))
    direction_set: Ints = field(metadata=_column(np.int32, NO_SET))  # directions of a set share an orientation
    length: Floats = field(metadata=_column(float, np.nan))  # of a levelled line
    in_degrees: Flags = field(metadata=_column(bool, False))  # how an angle was written, and is shown
    unreduced: Flags = field(metadata=_column(bool, False))  # not yet reduced to the projection plane
    key: Texts = field(metadata=_column(object, None))  # the user's own
    file: Ints = field(metadata=_column(np.int16, NO_FILE))
    line: Ints = field(metadata=_column(np.int32, NO_LINE))

    def __len__(self) -> int:
        return len(self.kind)

    @classmethod
    def of(cls, count: int, **columns: Any) -> "Observations":
        """`count` rows from sequences or scalars. One left out takes its default; an unknown one is a TypeError."""
        arrays = {}
        for column in fields(cls):
            array = np.empty(count, dtype=column.metadata["dtype"])
            array[:] = columns.pop(column.name, column.metadata["default"])
            arrays[column.name] = array
        return cls(**arrays, **columns)

    @classmethod
    def join(cls, parts: Sequence["Observations"]) -> "Observations":
        """The rows of all the parts, in order. Points and direction sets are not renumbered."""
        return cls(**_joined_columns(parts or [cls.of(0)]))

    def take(self, rows: Ints | Flags) -> "Observations":
        return Observations(**{column.name: getattr(self, column.name)[rows] for column in fields(self)})

    @property
    def ends(self) -> tuple[Ints, Ints, Ints]:
        """A type with fewer than three ends uses the first ones."""
        return self.station, self.target, self.backsight

    @property
    def set_count(self) -> int:
        return int(self.direction_set.max(initial=NO_SET)) + 1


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
        """Those of all the parts. Observations are not renumbered."""
        return cls(**_joined_columns([cls(), *parts]))

    def among(self, chosen: Flags) -> "Covariances":
        """Those between chosen observations, renumbered as if the others were not there."""
        if not len(self):
            return self
        new_row = np.cumsum(chosen) - 1
        kept = chosen[self.first] & chosen[self.second]
        return Covariances(new_row[self.first[kept]], new_row[self.second[kept]], self.value[kept])


def _joined_columns(parts: Sequence[Observations | Covariances]) -> dict[str, Any]:
    names = [column.name for column in fields(parts[0])]
    return {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}


@dataclass(frozen=True)
class Settings:
    """What a network's file says of how to adjust it."""

    confidence: float = 0.95  # of tests and confidence ellipses
    aposteriori: bool = True  # reported deviations are multiplied by the sigma ratio
    gross_misclosure: float = 1.0  # metres; an observation that misses by more is named in a warning
    reduce_to_marks: bool = False  # a raised sight's deviation applies to its value reduced to the marks
    height: float | None = None  # metres above the ellipsoid, for reducing distances between points that have no z
    estimate: tuple[str, ...] = ()  # the extra unknowns, by name


@dataclass(frozen=True)
class SourceFile:
    name: str
    checksum: str  # SHA-256 of its bytes


@dataclass(frozen=True, eq=False)
class Network:
    """Points and observations, in metres and radians. Read one with `read_network`, or make it with NetworkBuilder.

    It is never changed: the methods that give another network return a copy, which is not checked again.
    """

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
    reading: Reading = field(default_factory=Reading)
    earth: Earth | None = None  # None in the local model, which is Cartesian

    def __post_init__(self) -> None:
        # Programs may give notes alone, which then become findings without a code.
        coded = {finding.text: finding for finding in self.findings}
        object.__setattr__(self, "findings", as_findings(coded.get(note, note) for note in self.notes))

    @property
    def sheet(self) -> Sheet:
        return Sheet(self.frame.axes, self.crs)

    def with_findings(self, findings: Sequence[Finding]) -> "Network":
        """The network with these warnings in place of its own."""
        return replace(self, notes=tuple(texts_of(findings)), findings=tuple(findings))

    def with_points(self, **columns: Any) -> "Network":
        """The network with these arrays in place of the fields of `points`. An unknown name is a TypeError."""
        return replace(self, points=replace(self.points, **columns))

    def with_observations(self, **columns: Any) -> "Network":
        """The network with these arrays in place of the fields of `observations`. An unknown name is a TypeError."""
        return replace(self, observations=replace(self.observations, **columns))

    def reweighted(self, factors: Floats) -> "Network":
        """The network with each observation's deviation multiplied by its factor. Correlations stay as they are."""
        old = self.covariances
        covariances = replace(old, value=old.value * factors[old.first] * factors[old.second])
        observations = replace(self.observations, sigma=self.observations.sigma * factors)
        return replace(self, observations=observations, covariances=covariances)

    def observed_axes(self, chosen: Flags | None = None) -> Flags:
        """(n, 3): the coordinates that the observations depend on. `chosen` flags those that count; by default, all."""
        observed = np.zeros((len(self.points) + 1, 3), dtype=bool)  # with a spare row for NO_POINT
        for axis in range(3):
            rows = types.TOUCHES[self.observations.kind, axis]
            if chosen is not None:
                rows &= chosen
            for end in self.observations.ends:
                observed[end[rows], axis] = True
        return observed[:-1]

    def only_listed(self) -> Flags:
        """(n, 3): fixed coordinates that no observation depends on, of points that are observed otherwise.

        A file of stations on the ellipsoid gives every levelled mark a position, which may be metres off. So there,
        unlike in the local model, such a coordinate is no control.
        """
        if self.earth is None:
            return np.zeros((len(self.points), 3), dtype=bool)
        observed = self.observed_axes()
        observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)
        return (self.points.roles == Role.FIXED) & ~observed & observed.any(axis=1, keepdims=True)

    def touching(self, coordinates: Flags) -> Flags:
        """A flag for each observation: whether it depends on any of the flagged (n, 3) coordinates."""
        # A set of axes is held as three bits, so that an observation costs one byte for each end.
        axis_bits = np.array([1, 2, 4], dtype=np.int8)
        flagged_axes = np.append(coordinates @ axis_bits, np.int8(0))  # with a spare row for NO_POINT
        station, target, backsight = self.observations.ends
        flagged_at_ends = flagged_axes[station] | flagged_axes[target] | flagged_axes[backsight]
        touched_axes = (types.TOUCHES @ axis_bits)[self.observations.kind]
        return (flagged_at_ends & touched_axes) != 0

    def place(self, file: int, line: int) -> str:
        """'survey.gkf, line 7', or as much of it as is known. `file` is an index into `files`."""
        parts = []
        if file >= 0:
            parts.append(self.files[file].name)
        if line:
            parts.append(f"line {line}")
        return ", ".join(parts)

    def describe(self, row: int, *, placed: bool = True, whole: bool = False) -> str:
        """An observation as messages name it: its type and points, and if `placed`, its file and line.

        With `whole`, a component of a baseline or an observed position stands for all of it.
        """
        observations = self.observations
        ids = self.points.ids
        station, target, backsight = (end[row] for end in observations.ends)
        definition = types.TYPES[observations.kind[row]]
        name = definition.whole if whole and definition.whole else definition.name.replace("-", " ")
        if target == NO_POINT:
            text = f"observed {name} of {ids[station]}"
        elif backsight == NO_POINT:
            text = f"{name} from {ids[station]} to {ids[target]}"
        else:
            text = f"{name} at {ids[station]} from {ids[backsight]} to {ids[target]}"
        place = self.place(observations.file[row], observations.line[row])
        return f"{text} ({place})" if place and placed else text

    def points_of(self, rows: Iterable[int]) -> tuple[str, ...]:
        """The points that these observations join, for a finding. Each is given once."""
        points = (end[row] for row in rows for end in self.observations.ends)
        return tuple(dict.fromkeys(self.points.ids[point] for point in points if point != NO_POINT))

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
