"""Coordinate systems, and the reduction of observations from the ellipsoid to a conformal plane."""

from dataclasses import replace
from functools import cache

import numpy as np
import pyproj

from osnowa.geodesy import observation_types as types
from osnowa.geodesy.arrays import Complexes, Floats, wrap
from osnowa.geodesy.errors import InputError
from osnowa.geodesy.frame import Frame
from osnowa.geodesy.network import Network

REDUCED = (types.DIRECTION, types.ANGLE, types.AZIMUTH, types.DISTANCE)
SPATIAL = (types.SLOPE_DISTANCE, types.ZENITH_ANGLE, *types.VECTOR[:2])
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


def mark_unreduced(network: Network, height: float | None) -> Network:
    """Flag the observations that need reducing, if all of the network can be."""
    Projection(network.crs or "")
    kind = network.observations.kind
    if (spatial := np.isin(kind, SPATIAL)).any():
        what = network.describe(int(spatial.argmax()))
        raise InputError(f"the {what} cannot be reduced to the plane; give horizontal distances and height differences")
    return replace(network, settings=replace(network.settings, height=height)).with_observations(
        unreduced=np.isin(kind, REDUCED)
    )


def reductions_to_plane(network: Network, coordinates: Floats) -> Floats:
    """What to add to each unreduced observation. An unreduced azimuth is geodetic, counted from the meridian."""
    projection, observations = Projection(network.crs or ""), network.observations
    positions = np.append(north_east(network.frame, coordinates), 0)
    placed = np.isfinite(positions)
    station, target, backsight = observations.ends
    rows = np.flatnonzero(observations.unreduced & placed[station] & placed[target] & placed[backsight])
    reductions = np.zeros(len(observations))
    if not len(rows):
        return reductions
    kind, starts = observations.kind[rows], positions[station[rows]]
    _require_conformal(projection, starts[:: max(len(starts) // 50, 1)])
    turn, convergence, scale, radius = _sights(projection, starts, positions[target[rows]])
    if (angles := kind == types.ANGLE).any():
        turn[angles] -= _sights(projection, starts[angles], positions[backsight[rows[angles]]])[0]
    heights = np.where(np.isnan(coordinates[:, 2]), network.settings.height or 0.0, coordinates[:, 2])
    stretch = scale * radius / (radius + (heights[station[rows]] + heights[target[rows]]) / 2) - 1
    angular = np.where(kind == types.AZIMUTH, convergence, turn) * (1 if network.frame.clockwise else -1)
    reductions[rows] = np.where(kind == types.DISTANCE, stretch * observations.value[rows], angular)
    return reductions


def _sights(projection: Projection, starts: Complexes, ends: Complexes) -> tuple[Floats, Floats, Floats, Floats]:
    """The chord's bearing less the geodesic's in the plane, and less its azimuth; its scale; the Earth's radius."""
    geod, (longitude, latitude) = projection.geod, projection.to_geographic(starts)
    azimuth, _, length = geod.inv(longitude, latitude, *projection.to_geographic(ends))
    chord = ends - starts
    flattened = 1 - geod.es * np.sin(np.radians(latitude)) ** 2
    across, along = geod.a / np.sqrt(flattened), geod.a * (1 - geod.es) / flattened**1.5
    radius = 1 / (np.cos(np.radians(azimuth)) ** 2 / along + np.sin(np.radians(azimuth)) ** 2 / across)
    turn = np.angle(chord / projection.tangent(longitude, latitude, azimuth))
    return turn, wrap(np.angle(chord) - np.radians(azimuth)), np.abs(chord) / np.maximum(length, 1e-9), radius


def _require_conformal(projection: Projection, sample: Complexes) -> None:
    projection.to_wgs84(sample)
    longitude, latitude = projection.to_geographic(sample)
    north, east = (projection.tangent(longitude, latitude, np.full(len(sample), azimuth)) for azimuth in (0.0, 90.0))
    if np.abs(east / north - 1j).max() > 1e-7:
        raise InputError(f"{projection.name} is not conformal, so angles cannot be reduced to it; choose one that is")
