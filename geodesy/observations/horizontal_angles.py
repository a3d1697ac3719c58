"""Directions, angles and azimuths. A direction's orientation unknown is subtracted by the caller."""

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.observations.base import LEAST_DIVISOR, DefaultSigma, Model, ObservationType, Sights, ToPlane
from osnowa.geodesy.reference.frame import Frame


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
)
