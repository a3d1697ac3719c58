"""Horizontal and slope distances."""

import numpy as np

from osnowa.geodesy.observations.base import DefaultSigma, Model, ObservationType, Sights, ToPlane


def _distance(sights: Sights) -> Model:
    station, target = sights.ends
    difference = target - station
    length = np.sqrt(np.einsum("ij,ij->i", difference, difference))
    gradient = difference / np.maximum(length, 1e-30)[:, None]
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
