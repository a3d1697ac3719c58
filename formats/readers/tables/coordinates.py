"""The three coordinates in a row of a points table, of whichever kind its columns are."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.options import GREATEST_HEIGHT
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.latitudes import LATITUDE, LONGITUDE, read_degrees
from osnowa.formats.readers.tables.vocabulary import ELLIPSOIDAL_HEIGHT, GEOCENTRIC, GEOGRAPHIC
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import NO_COORDINATES, Triple
from osnowa.geodesy.reference.ellipsoid import Ellipsoid
from osnowa.geodesy.reference.frame import Frame

Kinds = tuple[int, int, int]
"""What three coordinates are, as the types of observation that would measure them."""

_X, _Y, _Z = types.COORDINATE
ON_ELLIPSOID: Kinds = (types.KINDS["latitude"], types.KINDS["longitude"], types.KINDS["ellipsoidal-height"])


class Coordinates(NamedTuple):
    values: Triple  # metres and radians; NaN for what is not given
    kinds: Kinds
    geocentric: Triple | None = None  # if `values` were computed from these


def coordinate_reader(cells: Cells, frame: Frame, ellipsoid: Ellipsoid) -> Callable[[Cells], Coordinates]:
    """What reads them from the row at which a cursor over these `cells` stands."""
    if not cells.columns.keys().isdisjoint(GEOCENTRIC):
        return partial(_geocentric, ellipsoid=ellipsoid)
    if not cells.columns.keys().isdisjoint(GEOGRAPHIC):
        return _geographic
    by_compass = "north" in cells.columns or "east" in cells.columns
    if by_compass and ("x" in cells.columns or "y" in cells.columns):
        cells.fault("the table has both x, y and north, east; keep one pair", Code.BAD_LAYOUT)
    return partial(_plane, compass_frame=frame if by_compass else None)


def _plane(cells: Cells, compass_frame: Frame | None) -> Coordinates:
    x, y = cells.length("x"), cells.length("y")
    height, height_kind = _height(cells)
    if compass_frame:
        x, y = _in_frame(cells.length("north"), cells.length("east"), compass_frame)
    return Coordinates((x, y, height), (_X, _Y, height_kind))


def _in_frame(north: float, east: float, frame: Frame) -> tuple[float, float]:
    """No matrix is used, since it would spread the NaN of one missing coordinate to the other."""
    towards = {"n": north, "s": -north, "e": east, "w": -east}
    return towards[frame.axes[0]], towards[frame.axes[1]]


def _geographic(cells: Cells) -> Coordinates:
    latitude = read_degrees(cells, "latitude", LATITUDE)
    longitude = read_degrees(cells, "longitude", LONGITUDE)
    height, height_kind = _height(cells)
    _require_together(cells, GEOGRAPHIC, "has only one of latitude and longitude; give both or neither")
    if math.isnan(latitude + longitude):
        latitude = longitude = math.nan
    return Coordinates((latitude, longitude, height), (*ON_ELLIPSOID[:2], height_kind))


def _geocentric(cells: Cells, ellipsoid: Ellipsoid) -> Coordinates:
    x, y, z = map(cells.length, GEOCENTRIC)
    _require_together(cells, GEOCENTRIC, "has only some of the geocentric X, Y and Z; give all or none")
    if math.isnan(x + y + z):
        return Coordinates(NO_COORDINATES, ON_ELLIPSOID)
    if abs(math.hypot(x, y, z) - ellipsoid.major_axis) > ellipsoid.major_axis * ellipsoid.flattening + GREATEST_HEIGHT:
        cells.fault("its geocentric X, Y and Z are far from the Earth's surface; correct them", Code.BAD_POINT)
        return Coordinates((0.0, 0.0, 0.0), ON_ELLIPSOID)
    latitude, longitude, height = (float(each[0]) for each in ellipsoid.geographic(np.array([[x, y, z]])))
    return Coordinates((latitude, longitude, height), ON_ELLIPSOID, geocentric=(x, y, z))


def _require_together(cells: Cells, columns: tuple[str, ...], complaint: str) -> None:
    """A missing column is a fault of the header, and not of every row."""
    if len({bool(cells.text(column)) for column in columns if column in cells.columns}) > 1:
        cells.fault(f"it {complaint}", Code.BAD_POINT)


def _height(cells: Cells) -> tuple[float, int]:
    orthometric = cells.length("z")
    if ELLIPSOIDAL_HEIGHT not in cells.columns:
        return orthometric, _Z
    ellipsoidal = cells.length(ELLIPSOIDAL_HEIGHT)
    if math.isnan(ellipsoidal):
        return orthometric, _Z
    if math.isnan(orthometric):
        return ellipsoidal, ON_ELLIPSOID[2]
    text = "where a point has both heights, the orthometric one is used; empty its cell to use the ellipsoidal one."
    cells.warn_of_sheet(text, Code.IGNORED_INPUT)
    return orthometric, _Z
