"""The columns of each version. They count from 1, and both ends are included."""

from dataclasses import dataclass
from typing import NamedTuple


class Field(NamedTuple):
    name: str
    first: int
    last: int

    @property
    def title(self) -> str:
        columns = f"column {self.first}" if self.first == self.last else f"columns {self.first}–{self.last}"
        return f"the {self.name} in {columns}"

    def of(self, line: str) -> str:
        return line[self.first - 1 : self.last].strip()


def _adjoining(first: int, width: int, *names: str) -> tuple[Field, ...]:
    return tuple(Field(name, first + at * width, first + (at + 1) * width - 1) for at, name in enumerate(names))


CREATED, FILE_FRAME, FILE_EPOCH = _adjoining(16, 14, "date", "frame", "epoch")

NAME = Field("name", 1, 20)
CONSTRAINTS = Field("constraint", 21, 23)
STATION_FORM = Field("type", 24, 27)

LETTER = Field("letter", 1, 1)
IGNORED = Field("mark of an ignored record", 2, 2)
STATIONS = _adjoining(3, 20, "first station", "second station", "third station")
COUNT = STATIONS[2]._replace(name="count")
CLUSTER_FORM = STATIONS[1]._replace(name="type of coordinates")
ALL_STATIONS = Field("stations", 3, 62)
BEFORE_NUMBERS = Field("character", 62, 62)

# A value has columns 63–76, and an angle in parts 77–90. Each takes in those of the other, which it leaves blank, so
# that no digit is lost if it stands a little aside.
VALUE = Field("value", 63, 90)
DEGREES = Field("number of degrees", 63, 80)
MINUTES = Field("number of minutes", 81, 82)
SECONDS = Field("number of seconds", 83, 90)

DEVIATION = Field("deviation", 91, 99)
HEIGHTS = _adjoining(100, 7, "instrument height", "target height")
DEVIATION_AND_HEIGHTS = Field("deviation", 91, 118)


@dataclass(frozen=True)
class Layout:
    """The fields that moved between the versions."""

    coordinates: tuple[Field, ...]
    zone: Field
    scalars: tuple[Field, ...]
    frame: Field
    epoch: Field
    component: Field
    covariances: tuple[Field, ...]


def _layout(width: int, scalar_width: int) -> Layout:
    coordinates = _adjoining(28, width, "first coordinate", "second coordinate", "third coordinate")
    scalars = _adjoining(63, scalar_width, "v-scalar", "p-scalar", "l-scalar", "h-scalar")
    frame, epoch = _adjoining(scalars[-1].last + 1, width, "frame", "epoch")
    component, *covariances = _adjoining(63, width, "component", "covariance", "covariance", "covariance")
    zone = Field("zone", coordinates[-1].last + 1, coordinates[-1].last + 4)  # with the blank that follows it
    return Layout(coordinates, zone, scalars, frame, epoch, component, tuple(covariances))


LAYOUTS = {"3.00": _layout(width=14, scalar_width=7), "3.01": _layout(width=20, scalar_width=10)}
