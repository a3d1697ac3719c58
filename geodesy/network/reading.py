"""How a source was understood. It goes with its network, but is no part of the data that a checksum covers."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray


class Unused(NamedTuple):
    """A line or a column that holds numbers, and gave nothing. With neither, it is the whole file."""

    file: str
    reason: str
    line: int | None = None
    column: str | None = None


class Understood(NamedTuple):
    """What a file was taken for, or what was decided or done in reading it, as a sentence."""

    file: str
    text: str


class SetUpSummary(NamedTuple):
    """What the faces and rounds of one set-up show, in metres and radians. None is what they cannot tell."""

    station: str
    file: str
    line: int
    rounds: int
    targets: int
    collimation: float | None
    index_error: float | None
    direction_spread: float | None  # the deviation of one direction in one round
    zenith_spread: float | None
    distance_spread: float | None
    closing: float | None  # the largest change of a round's first direction, when it was read again


@dataclass(frozen=True, eq=False)
class Raw:
    """Points and observations as recorded, in the columns of `tables.point_table` and `tables.raw_table`."""

    points: dict[str, NDArray[Any]]
    observations: dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Reading:
    format: str = ""  # the names of the readers, joined by commas
    unused: tuple[Unused, ...] = ()
    understood: tuple[Understood, ...] = ()
    refraction: float | None = None  # the coefficient, if zenith angles were corrected for it and for curvature
    set_ups: tuple[SetUpSummary, ...] = ()
    raw: Raw | None = field(default=None, compare=False)  # None if the network itself is as recorded
