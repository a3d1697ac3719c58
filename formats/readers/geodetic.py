"""What a reader of a network on the ellipsoid adds to its draft."""

from dataclasses import dataclass
from typing import NamedTuple

from osnowa.geodesy.arrays import Flags, Floats, Ints


class Framed(NamedTuple):
    """Baselines and geocentric positions that are in one reference frame, at one epoch."""

    rows: Ints  # of their observations, three for each
    reference_frame: str | None  # as the file names it: ITRF2014, or EPSG:7789; None for the stations' own
    epoch: float | None  # a decimal year


@dataclass(frozen=True, eq=False)
class Geodetic:
    """The places of the points as they are given, in the order of the network's points.

    The draft's own coordinates are blank. They follow from these, once the map, the geoid and the frames are known.
    """

    places: Floats  # (n, 3): latitude and longitude in radians, and a height; NaN where not given
    is_ellipsoidal: Flags  # the height is h, and not H
    reference_frame: str | None = None  # of the places; None if the source names none
    epoch: float | None = None
    framed: tuple[Framed, ...] = ()
    lacking_geoid: tuple[int, ...] = ()  # first rows of geocentric positions that were computed with H in place of h
    held_alone: tuple[tuple[int, int], ...] = ()  # points held on only some axes, each with an axis as a type's index
    usual_refraction: float = 0.0  # the coefficient, unless the user gives one
