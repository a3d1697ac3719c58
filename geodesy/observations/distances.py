"""Horizontal and slope distances."""

import numpy as np

from osnowa.geodesy.observations.base import LEAST_DIVISOR, DefaultSigma, Model, ObservationType, Sights, ToPlane


def _distance(sights: Sights) -> Model:
    """In two axes or three. The gradient by the target is the unit vector along the sight."""
    station, target = sights.ends
    difference = target - station
    length = np.sqrt(np.einsum("ij,ij->i", difference, difference))
    gradient = difference / np.maximum(length, LEAST_DIVISOR)[:, None]
    return length, [-gradient, gradient]


DISTANCE = ObservationType(
    "distance",
    _distance,
    axes=(0, 1),
    is_length=True,
    default_sigma=DefaultSigma.DISTANCE,
    to_plane=ToPlane.REDUCED,
    words="dist hd horizontaldistance distances odleglosc odl odlegloscpozioma dlugosc bok",
    gama_tag="distance",
)
SLOPE_DISTANCE = ObservationType(
    "slope-distance",
    _distance,
    axes=(0, 1, 2),
    is_length=True,
    raised=True,
    default_sigma=DefaultSigma.DISTANCE,
    words="sdistance slope odlegloscskosna skosna odlegloscprzestrzenna",
    gama_tag="s-distance",
)
