"""What one instrument file records, in the order of recording. Metres and radians; NaN is what was not measured."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from osnowa.formats.readers.recognition import Source
from osnowa.geodesy.observations.base import ObservationType


class RecordedPoint(NamedTuple):
    """Coordinates that the file gives. An instrument's are often stale, so only a file that says so fixes them."""

    line: int
    name: str
    north: float = math.nan
    east: float = math.nan
    height: float = math.nan
    fixed: tuple[bool, bool] | None = None  # its position and its height, if the format can say
    sigmas: tuple[float, float, float] = (math.nan, math.nan, math.nan)  # which make it a weighted point


class Pointing(NamedTuple):
    """One sight as it was read, in either face."""

    line: int
    target: str
    direction: float = math.nan  # the circle's reading, clockwise
    zenith: float = math.nan  # over π in face II
    slope: float = math.nan
    horizontal: float = math.nan  # only if it was recorded in place of a slope distance
    rise: float = math.nan  # from the instrument's axis to the target; likewise
    instrument_height: float = 0.0
    target_height: float = 0.0


@dataclass
class SetUp:
    """One occupation of a station, with its own orientation. Its pointings are meaned."""

    line: int
    station: str | None  # None for sights that come before any station
    pointings: list[Pointing] = field(default_factory=list)


class Rise(NamedTuple):
    """A height difference from one set-up of a level, from its backsight to a foresight or an intermediate sight."""

    line: int
    start: str
    end: str
    value: float
    length: float  # of both sights together
    is_intermediate: bool = False


class Stated(NamedTuple):
    """An observation that is used as it stands, and never meaned."""

    line: int
    kind: ObservationType
    station: str
    target: str
    value: float
    backsight: str | None = None
    sigma: float = math.nan  # NaN takes the default
    instrument_height: float = 0.0
    target_height: float = 0.0
    length: float = math.nan  # of a levelled line
    direction_set: int | None = None  # any number that the directions of one set share within the file
    second_face: bool = False  # a direction that is half a turn from its set's others


class Remark(NamedTuple):
    line: int
    text: str


@dataclass
class FieldBook:
    points: list[RecordedPoint] = field(default_factory=list)
    set_ups: list[SetUp] = field(default_factory=list)
    levelled_lines: list[list[Rise]] = field(default_factory=list)
    stated: list[Stated] = field(default_factory=list)
    in_degrees: bool = False  # how its angles were written
    unused: list[Remark] = field(default_factory=list)  # records that give nothing, each with the reason
    warnings: list[Remark] = field(default_factory=list)  # the file's name and the line are put in front of each
    understood: list[str] = field(default_factory=list)  # such as its units

    def open_set_up(self, line: int, station: str | None) -> None:
        self.set_ups.append(SetUp(line, station))

    def add_pointing(self, pointing: Pointing) -> None:
        """To the last set-up."""
        if not self.set_ups:
            self.open_set_up(pointing.line, None)
        self.set_ups[-1].pointings.append(pointing)

    def leave_unused(self, line: int, reason: str) -> None:
        """For a record that was deleted, is computed from others, or is of an unknown kind."""
        self.unused.append(Remark(line, reason))

    def leave_damaged(self, line: int, fault: str) -> None:
        """For a record that should have given something. The rest of the file is still read."""
        self.leave_unused(line, fault)
        self.warnings.append(Remark(line, f"{fault}, so the record is not used; correct it, or delete it"))


@dataclass(frozen=True, kw_only=True)
class Instrument:
    """A format of instrument files."""

    name: str
    description: str
    """For the user, as in "Leica GSI"."""
    recognises: Callable[[Source], bool]
    """As for a `Reader`."""
    parse: Callable[[list[str]], FieldBook]
    """From the file's lines, without their ends and with no STX, ETX or Ctrl-Z; the first is line 1.

    It raises nothing for a bad record. If the whole file cannot be read, it raises UnreadableError.
    """


class UnreadableError(Exception):
    def __init__(self, line: int, text: str) -> None:
        super().__init__(text)
        self.line = line
