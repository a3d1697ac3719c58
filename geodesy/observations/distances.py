"""Horizontal and slope distances."""

import numpy as np

from osnowa.geodesy.observations.base import LEAST_DIVISOR, DefaultSigma, Model, ObservationType, Sights, ToPlane
from osnowa.geodesy.observations.sightlines import Sightlines
from osnowa.geodesy.reference.ellipsoid import transformed


def straight_length(sights: Sights) -> Model:
    """In two axes or three. The gradient by the target is the unit vector along the sight."""
    station, target = sights.ends
    difference = target - station
    length = np.sqrt(np.einsum("ij,ij->i", difference, difference))
    gradient = difference / np.maximum(length, LEAST_DIVISOR)[:, None]
    return length, [-gradient, gradient]


def _slope_on_ellipsoid(lines: Sightlines) -> Model:
    station, target = lines.ends
    horizon = lines.places.horizon
    vectors = lines.between_instruments()
    length = np.linalg.norm(vectors, axis=1)
    along = vectors / np.maximum(length, LEAST_DIVISOR)[:, None]
    return length, [-transformed(horizon[station], along), transformed(horizon[target], along)]


def _level_on_ellipsoid(lines: Sightlines) -> Model:
    """The distance at the mean height of the marks is l = √(|D|² − Δh²), so l·dl = D·dD − Δh·dΔh."""
    station, target = lines.ends
    places = lines.places
    vectors = lines.between_marks()
    rise = places.height[target] - places.height[station]
    length = np.sqrt(np.maximum(np.einsum("ij,ij->i", vectors, vectors) - rise**2, LEAST_DIVISOR))
    by_station = -transformed(places.horizon[station], vectors)
    by_target = transformed(places.horizon[target], vectors)
    by_station[:, 2] += rise
    by_target[:, 2] -= rise
    return length, [by_station / length[:, None], by_target / length[:, None]]


DISTANCE = ObservationType(
    "distance",
    straight_length,
    axes=(0, 1),
    is_length=True,
    default_sigma=DefaultSigma.DISTANCE,
    to_plane=ToPlane.REDUCED,
    words="dist hd horizontaldistance distances odleglosc odl odlegloscpozioma dlugosc bok",
    gama_tag="distance",
    on_ellipsoid=_level_on_ellipsoid,
)
SLOPE_DISTANCE = ObservationType(
    "slope-distance",
    straight_length,
    axes=(0, 1, 2),
    is_length=True,
    raised=True,
    default_sigma=DefaultSigma.DISTANCE,
    words="sdistance slope odlegloscskosna skosna odlegloscprzestrzenna",
    gama_tag="s-distance",
    on_ellipsoid=_slope_on_ellipsoid,
)
