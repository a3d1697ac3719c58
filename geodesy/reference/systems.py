"""Coordinate systems, and their map projections."""

from functools import cache

import numpy as np
import pyproj

from osnowa.core.errors import InputError
from osnowa.geodesy.arrays import Complexes, Floats
from osnowa.geodesy.reference.frame import Frame

STEP = 20.0  # metres along a geodesic, each way, to find its tangent in the plane
MARGIN = 3.0  # degrees beyond a system's area of use
_COMPASS = {"north": 1, "south": -1, "east": 1j, "west": -1j}


@cache
def _system(name: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.CRSError:
        raise InputError(f"unknown coordinate system '{name}'; name one such as EPSG:2178") from None


def canonical_crs(name: str) -> str:
    """One spelling for each system, so that names can be compared."""
    system = _system(name)
    if system.is_geographic:
        raise InputError(f"{name} has latitudes and longitudes; name a projected system, in metres")
    return system.to_string()


class Projection:
    """A projected system. Plane positions are north + i·east in metres; the rest is in degrees."""

    def __init__(self, name: str) -> None:
        self.name, self.system = name, _system(name)
        plane = self.system.to_2d()
        if not plane.is_projected or plane.geodetic_crs is None or (geod := plane.get_geod()) is None:
            raise InputError(f"{name} is not a map projection; name one such as EPSG:2178")
        self.geod = geod
        self._axes = [_COMPASS.get(axis.direction, 0) * axis.unit_conversion_factor for axis in plane.axis_info]
        if (
            abs((self._axes[0] * np.conj(self._axes[1])).imag) < 1e-9
        ):  # a polar system names meridians, not compass points
            self._axes = [(1j if "east" in a.name.lower() else 1) * a.unit_conversion_factor for a in plane.axis_info]
        self._plane = plane
        geographic = pyproj.crs.GeographicCRS(datum=plane.geodetic_crs.datum)  # longitude first, in degrees
        self._to_geographic = pyproj.Transformer.from_crs(plane, geographic)

    def to_geographic(self, positions: Complexes) -> tuple[Floats, Floats]:
        return self._to_geographic.transform(*self._own_axes(positions))

    def to_plane(self, longitude: Floats, latitude: Floats) -> Complexes:
        first, second = self._to_geographic.transform(longitude, latitude, direction="INVERSE")
        return first * self._axes[0] + second * self._axes[1]

    def to_wgs84(self, positions: Complexes) -> tuple[Floats, Floats]:
        """Longitudes and latitudes. Positions far outside the system's area are refused."""
        transformer = pyproj.Transformer.from_crs(self._plane, "OGC:CRS84")
        longitude, latitude = transformer.transform(*self._own_axes(positions))
        inside = np.isfinite(longitude) & np.isfinite(latitude)
        if inside.all() and (area := self.system.area_of_use):
            inside = (area.south - MARGIN < latitude) & (latitude < area.north + MARGIN)
            if area.west < area.east:
                inside &= (area.west - MARGIN < longitude) & (longitude < area.east + MARGIN)
        if not inside.all():
            raise InputError(
                f"the points lie far outside the area of {self.name}; check it, and that x and y are not swapped"
            )
        return longitude, latitude

    def tangent(self, longitude: Floats, latitude: Floats, azimuth: Floats) -> Complexes:
        """The image of one metre along each azimuth."""
        ahead, behind = (
            self.geod.fwd(longitude, latitude, azimuth, np.full(len(azimuth), s))[:2] for s in (STEP, -STEP)
        )
        return (self.to_plane(*ahead) - self.to_plane(*behind)) / (2 * STEP)

    def _own_axes(self, positions: Complexes) -> tuple[Floats, Floats]:
        return (positions / self._axes[0]).real, (positions / self._axes[1]).real


def north_east(frame: Frame, coordinates: Floats) -> Complexes:
    return Frame(frame.axes, clockwise=True).to_complex(coordinates[:, :2])
