"""Height differences, the components of vectors, and observed coordinates."""

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.observations.base import DefaultSigma, Model, ObservationType, Sights, ToPlane


def difference(sights: Sights, axis: int = 0) -> Model:
    """`axis` counts among the type's own axes."""
    station, target = sights.ends
    gradient = _unit_gradient(target, axis)
    return (target - station)[:, axis], [-gradient, gradient]


def coordinate(sights: Sights, axis: int = 0) -> Model:
    """`axis` counts among the type's own axes."""
    (point,) = sights.ends
    return point[:, axis], [_unit_gradient(point, axis)]


def _unit_gradient(coordinates: Floats, axis: int) -> Floats:
    gradient = np.zeros_like(coordinates)
    gradient[:, axis] = 1
    return gradient


HEIGHT_DIFFERENCE = ObservationType(
    "height-difference",
    difference,
    axes=(2,),
    default_sigma=DefaultSigma.LEVELLING,
    to_plane=ToPlane.UNAFFECTED,
    words="dh levelling leveling przewyzszenie roznicawysokosci niwelacja",
    gama_tag="dh",
)
VECTOR = (
    ObservationType("dx", difference, axes=(0,), family="vector"),
    ObservationType("dy", difference, axes=(1,), family="vector"),
    ObservationType("dz", difference, axes=(2,), family="vector", raised=True, to_plane=ToPlane.UNAFFECTED),
)
COORDINATE = tuple(
    ObservationType(name, coordinate, axes=(axis,), ends=1, family="coordinates", to_plane=ToPlane.UNAFFECTED)
    for axis, name in enumerate("xyz")
)
