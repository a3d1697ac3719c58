"""Horizontal and slope distances."""

import numpy as np

from osnowa.geodesy.observations.base import Model, ObservationType, Sights


def _distance(sights: Sights) -> Model:
    station, target = sights.ends
    difference = target - station
    length = np.sqrt(np.einsum("ij,ij->i", difference, difference))
    gradient = difference / np.maximum(length, 1e-30)[:, None]
    return length, [-gradient, gradient]


DISTANCE = ObservationType("distance", _distance, axes=(0, 1))
SLOPE_DISTANCE = ObservationType("slope-distance", _distance, axes=(0, 1, 2), raised=True)
