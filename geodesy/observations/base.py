"""What an observation type has to provide."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.frame import Frame


@dataclass(frozen=True)
class Sights:
    """All observations of one type. `ends` holds, for station, target and backsight, an (m, axes) array."""

    frame: Frame
    ends: list[Floats]
    observed: Floats


Model = tuple[Floats, list[Floats]]
"""Computed values, and their derivatives by each end's coordinates."""


class DefaultSigma(Enum):
    """Which of the reading options gives the deviation of an observation that states none."""

    DIRECTION = auto()
    ANGLE = auto()
    DISTANCE = auto()
    LEVELLING = auto()


class ToPlane(Enum):
    """What a map projection does to an observation."""

    UNAFFECTED = auto()
    REDUCED = auto()
    IMPOSSIBLE = auto()


@dataclass(frozen=True)
class ObservationType:
    """All that the rest of the program needs to know of a type. Ask these traits, and not which type it is."""

    name: str  # as stored, and as tables and JSON write it
    model: Callable[[Sights], Model]
    axes: tuple[int, ...]  # the coordinates of its ends that it depends on
    ends: int = 2
    angular: bool = False
    horizontal: bool = False  # an angle that changes sign with the sense of the angles
    is_length: bool = False  # it is positive, and gives the network its scale
    raised: bool = False  # instrument and target heights are added to z
    family: str | None = None  # the name that it shares with the other components of one measurement
    default_sigma: DefaultSigma | None = None
    to_plane: ToPlane = ToPlane.IMPOSSIBLE
    words: str = ""  # its other names in tables, English and Polish: lower case, no accents, parted by spaces
    gama_tag: str | None = None  # its element in GNU Gama XML, if it has one of its own
