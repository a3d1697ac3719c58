"""Height differences, the components of vectors, and observed coordinates."""

import numpy as np

from osnowa.geodesy.observations.base import Model, ObservationType, Sights


def _difference(sights: Sights) -> Model:
    station, target = sights.ends
    return (target - station)[:, 0], [-np.ones_like(station), np.ones_like(target)]


def _coordinate(sights: Sights) -> Model:
    (point,) = sights.ends
    return point[:, 0], [np.ones_like(point)]


HEIGHT_DIFFERENCE = ObservationType("height-difference", _difference, axes=(2,))
VECTOR = tuple(ObservationType(f"d{name}", _difference, (axis,), raised=axis == 2) for axis, name in enumerate("xyz"))
COORDINATE = tuple(ObservationType(name, _coordinate, (axis,), ends=1) for axis, name in enumerate("xyz"))
