"""GNSS baselines and positions: components along the geocentric axes."""

from functools import partial

from osnowa.geodesy.observations.base import Model, ObservationType
from osnowa.geodesy.observations.linear import coordinate, difference
from osnowa.geodesy.observations.sightlines import Sightlines


def _baseline(axis: int, lines: Sightlines) -> Model:
    station, target = lines.ends
    by_place = lines.places.horizon[:, :, axis]
    return lines.between_instruments()[:, axis], [-by_place[station], by_place[target]]


def _position(axis: int, lines: Sightlines) -> Model:
    (point,) = lines.ends
    return lines.places.geocentric[point, axis], [lines.places.horizon[point, :, axis]]


BASELINE = tuple(
    ObservationType(
        f"baseline-{name}",
        partial(difference, axis=axis),
        axes=(0, 1, 2),
        raised=True,
        family="baseline",
        whole="baseline",
        on_ellipsoid=partial(_baseline, axis),
        ellipsoid_only=True,
    )
    for axis, name in enumerate("xyz")
)
POSITION = tuple(
    ObservationType(
        f"geocentric-{name}",
        partial(coordinate, axis=axis),
        axes=(0, 1, 2),
        ends=1,
        family="geocentric",
        whole="position",
        on_ellipsoid=partial(_position, axis),
        ellipsoid_only=True,
    )
    for axis, name in enumerate("xyz")
)
