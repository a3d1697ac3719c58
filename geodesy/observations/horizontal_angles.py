"""Directions, angles and azimuths. A direction's orientation unknown is subtracted by the caller.

On the ellipsoid they are measured about the plumb line, from mark to mark. Only the geodetic azimuth is about the
normal: it is that of the normal section, and not of the geodesic.
"""

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.observations.base import LEAST_DIVISOR, DefaultSigma, Model, ObservationType, Sights, ToPlane
from osnowa.geodesy.observations.sightlines import Sightlines, View
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.places import Vertical


def _bearings(frame: Frame, differences: Floats) -> tuple[Floats, Floats]:
    """The bearings of (m, 2) sights, and their gradients by the far end's x and y.

    In the bearing plane, a sight (u, v) has the bearing atan2(v, u), whose gradient is (−v, u) / (u² + v²).
    """
    to_bearing_plane = frame.to_bearing_plane
    u, v = to_bearing_plane @ differences.T
    squared_length = np.maximum(u * u + v * v, LEAST_DIVISOR)
    gradient = np.column_stack([-v / squared_length, u / squared_length])
    return np.arctan2(v, u), gradient @ to_bearing_plane


def _bearing(sights: Sights) -> Model:
    station, target = sights.ends
    bearing, gradient = _bearings(sights.frame, target - station)
    return bearing, [-gradient, gradient]


def _angle(sights: Sights) -> Model:
    station, foresight, backsight = sights.ends
    forward, by_foresight = _bearings(sights.frame, foresight - station)
    back, by_backsight = _bearings(sights.frame, backsight - station)
    by_station = by_backsight - by_foresight
    return forward - back, [by_station, by_foresight, -by_backsight]


def _seen_bearing(view: View, sense: float) -> Model:
    north, east, _ = view.sight.T
    squared_length = np.maximum(north * north + east * east, LEAST_DIVISOR)
    gradient = np.column_stack([-east, north, np.zeros_like(north)]) / squared_length[:, None]
    return sense * np.arctan2(east, north), list(view.derivatives(sense * gradient))


def _direction_on_ellipsoid(lines: Sightlines, end: int = 1) -> Model:
    """The meridian turns as the station moves, without bound near a pole. The set's orientation takes that up."""
    return _seen_bearing(View(lines, lines.between_marks(end), lines.places.plumb_line, end), lines.sense)


def _angle_on_ellipsoid(lines: Sightlines) -> Model:
    forward, (by_station, by_foresight) = _direction_on_ellipsoid(lines)
    back, (by_station_back, by_backsight) = _direction_on_ellipsoid(lines, end=2)
    return forward - back, [by_station - by_station_back, by_foresight, -by_backsight]


def _azimuth_about(vertical: Vertical, lines: Sightlines) -> Model:
    view = View(lines, lines.between_marks(), vertical)
    azimuth, (by_station, by_target) = _seen_bearing(view, lines.sense)
    by_station[:, :2] += lines.sense * view.turn_of_meridian()
    return azimuth, [by_station, by_target]


DIRECTION = ObservationType(
    "direction",
    _bearing,
    axes=(0, 1),
    angular=True,
    horizontal=True,
    default_sigma=DefaultSigma.DIRECTION,
    to_plane=ToPlane.REDUCED,
    words="dir hz directions kierunek kier kierunki",
    gama_tag="direction",
    on_ellipsoid=_direction_on_ellipsoid,
)
AZIMUTH = ObservationType(
    "azimuth",
    _bearing,
    axes=(0, 1),
    angular=True,
    horizontal=True,
    default_sigma=DefaultSigma.ANGLE,
    to_plane=ToPlane.REDUCED,
    words="az bearing azymut",
    gama_tag="azimuth",
    on_ellipsoid=lambda lines: _azimuth_about(lines.places.plumb_line, lines),
)
ANGLE = ObservationType(
    "angle",
    _angle,
    axes=(0, 1),
    ends=3,
    angular=True,
    horizontal=True,
    default_sigma=DefaultSigma.ANGLE,
    to_plane=ToPlane.REDUCED,
    words="angles kat katy katpoziomy",
    gama_tag="angle",
    on_ellipsoid=_angle_on_ellipsoid,
)
GEODETIC_AZIMUTH = ObservationType(
    "geodetic-azimuth",
    _bearing,
    axes=(0, 1),
    angular=True,
    horizontal=True,
    default_sigma=DefaultSigma.ANGLE,
    words="azymutgeodezyjny",
    on_ellipsoid=lambda lines: _azimuth_about(lines.places.normal, lines),
    ellipsoid_only=True,
)
