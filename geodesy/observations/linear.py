"""Height differences, the components of vectors, and observed coordinates."""

import numpy as np

from osnowa.geodesy.observations.base import DefaultSigma, Model, ObservationType, Sights, ToPlane


def _difference(sights: Sights) -> Model:
    station, target = sights.ends
    return (target - station)[:, 0], [-np.ones_like(station), np.ones_like(target)]


def _coordinate(sights: Sights) -> Model:
    (point,) = sights.ends
    return point[:, 0], [np.ones_like(point)]


HEIGHT_DIFFERENCE = ObservationType(
    "height-difference",
    _difference,
    axes=(2,),
    default_sigma=DefaultSigma.LEVELLING,
    to_plane=ToPlane.UNAFFECTED,
    words="dh levelling leveling przewyzszenie roznicawysokosci niwelacja",
    gama_tag="dh",
)
VECTOR = (
    ObservationType("dx", _difference, axes=(0,), family="vector"),
    ObservationType("dy", _difference, axes=(1,), family="vector"),
    ObservationType("dz", _difference, axes=(2,), family="vector", raised=True, to_plane=ToPlane.UNAFFECTED),
)
COORDINATE = tuple(
    ObservationType(name, _coordinate, axes=(axis,), ends=1, family="coordinates", to_plane=ToPlane.UNAFFECTED)
    for axis, name in enumerate("xyz")
)
