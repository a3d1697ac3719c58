"""Directions, angles and azimuths. A direction's orientation unknown is subtracted by the caller."""

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.observations.base import DefaultSigma, Model, ObservationType, Sights, ToPlane
from osnowa.geodesy.reference.frame import Frame


def _bearings(frame: Frame, differences: Floats) -> tuple[Floats, Floats]:
    turn = frame.to_bearing_plane
    u, v = turn @ differences.T
    squared = np.maximum(u * u + v * v, 1e-30)
    return np.arctan2(v, u), np.column_stack([-v / squared, u / squared]) @ turn


def _bearing(sights: Sights) -> Model:
    station, target = sights.ends
    bearing, gradient = _bearings(sights.frame, target - station)
    return bearing, [-gradient, gradient]


def _angle(sights: Sights) -> Model:
    station, foresight, backsight = sights.ends
    forward, by_foresight = _bearings(sights.frame, foresight - station)
    back, by_backsight = _bearings(sights.frame, backsight - station)
    return forward - back, [by_backsight - by_foresight, by_foresight, -by_backsight]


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
