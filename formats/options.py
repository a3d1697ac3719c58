"""What a reader may need to be told."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from osnowa.core.errors import InputError
from osnowa.core.options import option

ANGLE_UNITS = ("gon", "deg", "dms", "packed")
LENGTH_UNITS = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}  # in metres
GREATEST_HEIGHT = 1e4  # metres; no land lies further from the ellipsoid, so more is a slip of the unit

_DEFAULT_SIGMAS = (
    "distance_sigma_mm",
    "distance_sigma_ppm",
    "direction_sigma_cc",
    "angle_sigma_cc",
    "levelling_sigma_mm",
)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. What the file itself states takes precedence, except over `encoding`.

    `angle_unit` is gon, deg, dms or packed (D.MMSS). `axes`, `counterclockwise` and `apriori` describe tables,
    which cannot say so themselves.

    The deviations are defaults for observations that have none, each in the unit that ends its name.

    `crs` names the coordinate system, and `unreduced` says that the observations are not yet reduced to its plane;
    `height` (metres above the ellipsoid) then stands in for points that have no z.

    A `planned` network needs no values. `exact_heights` takes raised sights in Gama XML as they ran, not reduced to
    the marks as that format has it.

    Raises InputError for an unknown angle unit, a negative deviation, `unreduced` without `crs`, or `height` without
    `unreduced`.
    """

    encoding: str | None = option(None, "Overrule the detected encoding, as in cp1250.")
    angle_unit: str | None = option(None, "For tables: gon (default), deg, dms or packed.")
    axes: str = option("ne", "For tables: where x and y point, as in ne or en.")
    counterclockwise: bool = option(False, "For tables: angles run that way.")
    apriori: bool = option(False, "For tables: report a priori deviations.")
    distance_sigma_mm: float | None = option(None, "Default deviation of distances: this many mm ...")
    distance_sigma_ppm: float = option(0.0, "... plus this many ppm.")
    direction_sigma_cc: float | None = option(None, "Default deviation of directions.")
    angle_sigma_cc: float | None = option(None, "Default deviation of all other angles.")
    levelling_sigma_mm: float | None = option(None, "Default deviation of 1 km of levelling.")
    crs: str | None = option(None, "The coordinate system, as in EPSG:2178.")
    unreduced: bool = option(False, "Reduce the observations to the plane of --crs.")
    height: float | None = option(None, "With --unreduced: ellipsoidal height of points with no z.")
    planned: bool = option(False, "The observations need no values.", has_flag=False)
    exact_heights: bool = option(False, "For Gama XML: do not reduce sights to the marks.")
    control: str | None = option(None, "A table of the control points.", metavar="FILE")
    free: bool = option(False, "Hold no point: adjust as a free network.")
    column: Sequence[str] = option(
        (), "What a table's column holds. Repeatable.", metavar="HEADING=MEANING", repeated=True
    )
    length_unit: str | None = option(None, "For tables: m (default), ft or us-ft.")
    alias: Sequence[str] = option((), "Two names of one point. Repeatable.", metavar="OLD=NEW", repeated=True)
    centring_mm: float = option(0.0, "The centring error of instrument and target.")
    curvature: bool | None = option(
        None, "Correct zenith angles for curvature and refraction. Default: in instrument files."
    )
    refraction: float = option(0.13, "The coefficient of refraction.", metavar="K")

    def __post_init__(self) -> None:
        if self.angle_unit not in (None, *ANGLE_UNITS):
            raise InputError(f"unknown angle unit '{self.angle_unit}'; use one of {', '.join(ANGLE_UNITS)}")
        if self.length_unit not in (None, *LENGTH_UNITS):
            raise InputError(f"unknown length unit '{self.length_unit}'; use one of {', '.join(LENGTH_UNITS)}")
        if self.unreduced and not self.crs:
            raise InputError("reducing observations needs the coordinate system; name it, as in --crs EPSG:2178")
        if self.height is not None and not (self.unreduced and abs(self.height) < GREATEST_HEIGHT):
            raise InputError("--height gives the metres above the ellipsoid of a network read with --unreduced")
        for name in _DEFAULT_SIGMAS:
            sigma = getattr(self, name)
            if sigma is not None and not 0 <= sigma < math.inf:
                raise InputError(f"--{name.replace('_', '-')} must be a positive number")
