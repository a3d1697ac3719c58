"""What an observation type has to provide."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.observations.sightlines import Sightlines
from osnowa.geodesy.reference.frame import Frame

# The least divisor in a model. It is far below any real sight's length or its square, and only keeps a sight of no
# length from giving NaN.
LEAST_DIVISOR = 1e-30


@dataclass(frozen=True)
class Sights:
    """All m observations of one type, in metres and radians."""

    frame: Frame
    ends: list[Floats]
    """For the station, target and backsight, as far as the type has them: the (m, axes) coordinates."""
    observed: Floats


Model = tuple[Floats, list[Floats]]
"""The m computed values, and for each end the (m, axes) derivatives by its coordinates."""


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
    """It has a correction in `geodesy.reduction`."""
    IMPOSSIBLE = auto()
    """It holds only in a Cartesian frame, so a network that has it cannot be reduced."""


@dataclass(frozen=True)
class ObservationType:
    """All that the rest of the program needs to know of a type. Ask these traits, and not which type it is."""

    name: str  # as stored, and as tables and JSON write it
    model: Callable[[Sights], Model]  # in a Cartesian frame
    axes: tuple[int, ...]  # the coordinates of its ends that it depends on
    ends: int = 2  # 1: a point; 2: a station and a target; 3: a backsight as well
    angular: bool = False  # it is in radians, and not in metres
    horizontal: bool = False  # an angle that changes sign with the sense of the angles
    is_length: bool = False  # it is positive, and gives the network its scale
    raised: bool = False  # instrument and target heights are added to z, which must be the last of its axes
    family: str | None = None  # the name that it shares with the other components of one measurement
    whole: str | None = None  # what messages call that measurement, if its three components stand or fall together
    default_sigma: DefaultSigma | None = None
    to_plane: ToPlane = ToPlane.IMPOSSIBLE
    words: str = ""  # its other names in tables, English and Polish: lower case, no accents, parted by spaces
    gama_tag: str | None = None  # its element in GNU Gama XML, if it has one of its own
    on_ellipsoid: Callable[[Sightlines], Model] | None = None  # None if `model` holds in x, y and z of the map too
    ellipsoid_only: bool = False  # `model` then only tells which motions of a flat network it would notice
