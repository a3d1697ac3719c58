"""Coordinate systems, and their map projections."""

from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from osnowa.core.errors import InputError
from osnowa.core.text import is_encodable
from osnowa.geodesy.arrays import Complexes, Flags, Floats
from osnowa.geodesy.reference.ellipsoid import Ellipsoid
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.wgs84 import OnWgs84, on_wgs84

# Most networks name no coordinate system, so pyproj is imported where one is first used.
if TYPE_CHECKING:
    import pyproj
    from pyproj._crs import AreaOfUse

# Metres along a geodesic, each way, to find its tangent in the plane. Coordinates are rounded to about 1e-9 m, which
# spoils the tangent by 1e-9 / STEP; the central difference errs by (STEP / Earth's radius)². Both are under 1e-10.
STEP = 20.0

# Degrees beyond a system's area of use. Networks do reach into the next zone, which is commonly 3° wide, whereas
# swapped axes or a wrong zone number put them much further off.
MARGIN = 3.0

# The cross product of two axes is 0 if they are parallel, and the square of their unit in metres if they are not.
PARALLEL_AXES = 1e-9

_COMPASS = {"north": 1, "south": -1, "east": 1j, "west": -1j}


def canonical_crs(name: str) -> str:
    """One spelling for each system, so that names can be compared.

    Raises InputError if the system is unknown, geographic or geocentric.
    """
    system = system_named(name)
    if system.is_geographic:
        raise InputError(f"{name} has latitudes and longitudes; name a projected system, in metres")
    if system.is_geocentric:
        raise InputError(f"{name} is geocentric; name a projected system, in metres")
    return system.to_string()


def near_area(area: "AreaOfUse | None", longitude: Floats, latitude: Floats) -> Flags:
    """Which of these places, in degrees, lie in an area of use or not far outside it."""
    near = np.isfinite(longitude) & np.isfinite(latitude)
    if area is None:
        return near
    near &= (area.south - MARGIN < latitude) & (latitude < area.north + MARGIN)
    crosses_date_line = area.west >= area.east
    if not crosses_date_line:
        near &= (area.west - MARGIN < longitude) & (longitude < area.east + MARGIN)
    return near


def north_east(frame: Frame, coordinates: Floats) -> Complexes:
    """The positions of a frame's (n, 3) coordinates as north + i·east, which is how a `Projection` takes them."""
    return Frame(frame.axes, clockwise=True).to_complex(coordinates[:, :2])


def geodesics(
    ellipsoid: Ellipsoid, first: tuple[Floats, Floats], second: tuple[Floats, Floats]
) -> tuple[Floats, Floats, Floats]:
    """Between latitudes and longitudes in radians: the azimuth at each end towards the other, and the length."""
    import pyproj  # noqa: PLC0415

    geod = pyproj.Geod(a=ellipsoid.major_axis, f=ellipsoid.flattening)
    return geod.inv(first[1], first[0], second[1], second[0], radians=True)


def geographic_on_wgs84(datum: str, longitude: Floats, latitude: Floats) -> OnWgs84:
    """From degrees on the datum of the system that `datum` names."""
    import pyproj  # noqa: PLC0415

    system = system_named(datum)
    geographic = pyproj.crs.GeographicCRS(datum=(system.geodetic_crs or system).datum)
    return on_wgs84(geographic, datum, longitude, latitude)


class Projection:
    """A projected system. Plane positions are north + i·east in metres; the rest is in degrees.

    Raises InputError if `name` is unknown, or is no map projection.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.system = system_named(name)
        plane = self.system.to_2d()
        geod = plane.get_geod()
        if not plane.is_projected or plane.geodetic_crs is None or geod is None:
            raise InputError(f"{name} is not a map projection; name one such as EPSG:2178")
        self.geod = geod
        self._plane = plane
        self._axes = _unit_steps(plane)
        # Longitude first, in degrees. The system's own geographic one may have latitude first, or count in gon.
        import pyproj  # noqa: PLC0415

        geographic = pyproj.crs.GeographicCRS(datum=plane.geodetic_crs.datum)
        self._to_geographic = pyproj.Transformer.from_crs(plane, geographic)

    def to_geographic(self, positions: Complexes) -> tuple[Floats, Floats]:
        """Longitudes and latitudes on the system's own datum."""
        return self._to_geographic.transform(*self._in_own_axes(positions))

    def to_plane(self, longitude: Floats, latitude: Floats) -> Complexes:
        """The inverse of `to_geographic`."""
        first, second = self._to_geographic.transform(longitude, latitude, direction="INVERSE")
        return first * self._axes[0] + second * self._axes[1]

    def to_wgs84(self, positions: Complexes, *, anywhere: bool = False) -> OnWgs84:
        """Unless `anywhere`, raises InputError far outside the system's area."""
        places = on_wgs84(self._plane, self.name, *self._in_own_axes(positions))
        if not anywhere:
            self._require_near_area(places.longitude, places.latitude)
        return places

    def _require_near_area(self, longitude: Floats, latitude: Floats) -> None:
        if not near_area(self.system.area_of_use, longitude, latitude).all():
            raise InputError(
                f"the points lie far outside the area of {self.name}; check it, and that x and y are not swapped"
            )

    def in_gis_axes(self, positions: Complexes) -> tuple[Floats, Floats]:
        """The system's own coordinates, in its own unit, but with an easting before a northing."""
        first, second = self._in_own_axes(positions)
        is_north_east = self._axes[0].real > 0 and self._axes[1].imag > 0
        return (second, first) if is_north_east else (first, second)

    def tangent(self, longitude: Floats, latitude: Floats, azimuth: Floats) -> Complexes:
        """The image of one metre along each azimuth."""
        ahead = self._reached(longitude, latitude, azimuth, STEP)
        behind = self._reached(longitude, latitude, azimuth, -STEP)
        return (ahead - behind) / (2 * STEP)

    def _reached(self, longitude: Floats, latitude: Floats, azimuth: Floats, length: float) -> Complexes:
        """Where geodesics of this length end, in the plane."""
        end_longitude, end_latitude, _ = self.geod.fwd(longitude, latitude, azimuth, np.full(len(azimuth), length))
        return self.to_plane(end_longitude, end_latitude)

    def _in_own_axes(self, positions: Complexes) -> tuple[Floats, Floats]:
        """The system's first and second coordinates, in its own unit."""
        return (positions / self._axes[0]).real, (positions / self._axes[1]).real


@cache
def system_named(name: str) -> "pyproj.CRS":
    """Raises InputError if it is unknown."""
    import pyproj  # noqa: PLC0415

    with suppress(pyproj.exceptions.CRSError):
        if is_encodable(name):  # PROJ would read only as far as a NUL
            return pyproj.CRS.from_user_input(name)
    raise InputError(f"unknown coordinate system '{name}'; name one such as EPSG:2178")


def _unit_steps(plane: "pyproj.CRS") -> list[complex]:
    """One unit along each of the system's axes, as north + i·east in metres."""
    steps = [_COMPASS.get(axis.direction, 0) * axis.unit_conversion_factor for axis in plane.axis_info]
    cross_product = (steps[0] * steps[1].conjugate()).imag
    if abs(cross_product) >= PARALLEL_AXES:
        return steps
    # Both axes of a polar system point north, or both south, each along its meridian. Only their names differ.
    return [(1j if "east" in axis.name.lower() else 1) * axis.unit_conversion_factor for axis in plane.axis_info]
