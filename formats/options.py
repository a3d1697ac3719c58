"""What a reader may need to be told."""

import math
import os
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from osnowa.core.errors import InputError
from osnowa.core.options import option
from osnowa.formats.units import year_of

ANGLE_UNITS = ("gon", "deg", "dms", "packed")
LENGTH_UNITS = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}  # in metres
GREATEST_HEIGHT = 1e4  # metres; no land lies further from the ellipsoid, so more is a slip of the unit
GREATEST_CENTRING_MM = 1000.0  # even a pole that is held by hand does better
GREATEST_REFRACTION = 10.0  # a sight that grazes hot ground reaches about −4, and one over ice about as much above zero
USUAL_REFRACTION = 0.13  # Gauss's value, for sights well above the ground by day
GREATEST_GEOID_HEIGHT = 200.0  # metres; the geoid keeps within 110 m of GRS80, and a little more of older ellipsoids
EPOCHS = (1900, 2200)  # years; any other is a slip of the pen

LOCAL = "local"
ELLIPSOID = "ellipsoid"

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

    `control` is the path of a table of points, which overrules what the source says of them. A `free` network holds no
    point. Each `alias` is OLD=NEW. `centring_mm` is added to the deviations of horizontal angles, distances and
    GNSS baselines.
    `curvature` corrects zenith angles for the Earth's curvature and for `refraction`; None does so in instrument files.

    `model` is local or ellipsoid; None leaves it to the source. On the ellipsoid, observations are taken as they were
    made, and `crs` is the projection of x and y, or only names the reference frame. `geoid` is the path of a geoid's
    file, and `geoid_height` one height for all points. `frame` and `epoch` are those of the result. The epoch is a
    date or a decimal year, as text.

    `estimate` names extra unknowns. Alone among these options it applies to a stored network too, as a new revision.

    Raises InputError for values that are impossible, alone or together.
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
    height: float | None = option(
        None, "With --unreduced or --model ellipsoid: ellipsoidal height of points with no z."
    )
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
    refraction: float | None = option(
        None, "The coefficient of refraction. Default: 0.13, but 0 for DNA and DynaML.", metavar="K"
    )
    model: str | None = option(None, "local or ellipsoid. Default: ellipsoid for DNA, DynaML, SINEX and latitudes.")
    geoid: str | None = option(None, "A grid (.gsb, .gtx, .tif) or a list (.geo) of geoid heights.", metavar="FILE")
    geoid_height: float | None = option(None, "One height of the geoid for all points.", metavar="N")
    frame: str | None = option(None, "The reference frame of the result, as in EPSG:7930.", metavar="EPSG:n")
    epoch: str | None = option(None, "The epoch of the result, as in 2026-01-01.", metavar="DATE")
    estimate: Sequence[str] = option(
        (), "Extra unknowns: any of scale, constant and refraction, or none.", metavar="NAME,NAME"
    )

    def __post_init__(self) -> None:
        if self.angle_unit not in (None, *ANGLE_UNITS):
            raise InputError(f"unknown angle unit '{self.angle_unit}'; use one of {', '.join(ANGLE_UNITS)}")
        if self.length_unit not in (None, *LENGTH_UNITS):
            raise InputError(f"unknown length unit '{self.length_unit}'; use one of {', '.join(LENGTH_UNITS)}")
        if self.unreduced and not self.crs:
            raise InputError("reducing observations needs the coordinate system; name it, as in --crs EPSG:2178")
        takes_height = self.unreduced or self.model == ELLIPSOID
        if self.height is not None and not (takes_height and abs(self.height) < GREATEST_HEIGHT):
            raise InputError(
                "--height gives the metres above the ellipsoid of a network read with --unreduced or --model ellipsoid"
            )
        for name in _DEFAULT_SIGMAS:
            sigma = getattr(self, name)
            if sigma is not None and not 0 <= sigma < math.inf:
                raise InputError(f"--{name.replace('_', '-')} must be a positive number")
        self._check_field_options()
        self._check_earth_options()

    def refraction_or(self, usual: float = USUAL_REFRACTION) -> float:
        """The coefficient of refraction, for a format whose own is `usual`."""
        return usual if self.refraction is None else self.refraction

    @property
    def decimal_epoch(self) -> float | None:
        """`epoch` as a decimal year. A date counts from its first moment."""
        return None if self.epoch is None else _decimal_year(self.epoch)

    @property
    def aliases(self) -> dict[str, str]:
        """The name that each old one ends up as. A=B with B=C takes both to C."""
        steps: dict[str, str] = {}
        for written in self.alias:
            old, _, new = (part.strip() for part in unicodedata.normalize("NFC", written).partition("="))
            if not old or not new or old == new:
                raise InputError(f"--alias {written}: write two different names as OLD=NEW, as in P2A=P2")
            if steps.setdefault(old, new) != new:
                raise InputError(f"--alias makes {old} both {steps[old]} and {new}; keep one")
        return {old: _last_name(old, steps) for old in steps}

    def _check_field_options(self) -> None:
        if any(isinstance(listed, str) for listed in (self.alias, self.column, self.estimate)):
            raise InputError("alias, column and estimate take lists of texts")
        # An empty list from a batch file must equal the default, and a Path the text of that path.
        object.__setattr__(self, "alias", tuple(self.alias))
        object.__setattr__(self, "column", tuple(self.column))
        object.__setattr__(self, "estimate", tuple(self.estimate))
        if self.control is not None:
            object.__setattr__(self, "control", os.fspath(self.control))
        if self.control == "":
            raise InputError("--control needs the path of a table of points")
        _ = self.aliases
        for written in self.column:
            heading, _, meaning = written.rpartition("=")
            if not heading.strip() or not meaning.strip():
                raise InputError(f"--column {written}: write HEADING=MEANING, as in SD=slope-distance")
        if not 0 <= self.centring_mm <= GREATEST_CENTRING_MM:
            raise InputError(f"--centring-mm must be a number from 0 to {GREATEST_CENTRING_MM:g}")
        if not abs(self.refraction_or()) <= GREATEST_REFRACTION:
            raise InputError(f"--refraction must be a coefficient within ±{GREATEST_REFRACTION:g}, as in 0.13")

    def _check_earth_options(self) -> None:
        if self.model not in (None, LOCAL, ELLIPSOID):
            raise InputError(f"unknown model '{self.model}'; use {LOCAL} or {ELLIPSOID}")
        if self.geoid is not None:
            object.__setattr__(self, "geoid", os.fspath(self.geoid))
        if self.geoid == "":
            raise InputError("--geoid needs the path of a geoid's file")
        if self.geoid is not None and self.geoid_height is not None:
            raise InputError("--geoid and --geoid-height each give the geoid; keep one")
        if not abs(self.geoid_height or 0) <= GREATEST_GEOID_HEIGHT:
            raise InputError(f"--geoid-height must be in metres, within ±{GREATEST_GEOID_HEIGHT:g}, as in 34.2")
        if self.frame == "":
            raise InputError("--frame needs a reference frame, as in EPSG:7930 or ETRF2000")
        if self.epoch is not None:
            object.__setattr__(self, "epoch", str(self.epoch))
        _ = self.decimal_epoch


def _decimal_year(written: str) -> float:
    try:
        year = year_of(date.fromisoformat(written)) if "-" in written else float(written)
    except ValueError:
        year = math.nan
    if not EPOCHS[0] <= year <= EPOCHS[1]:
        raise InputError(f"--epoch {written}: write a date as in 2026-07-02, or a decimal year as in 2026.5")
    return year


def _last_name(name: str, steps: dict[str, str]) -> str:
    met = [name]
    while met[-1] in steps:
        met.append(steps[met[-1]])
        if met[-1] in met[:-1]:
            raise InputError(f"--alias goes round in a circle: {' = '.join(met)}; leave one out")
    return met[-1]
