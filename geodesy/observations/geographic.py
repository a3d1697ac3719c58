"""Observed latitudes, longitudes and ellipsoidal heights. The astronomic ones are those of the plumb line."""

from collections.abc import Callable

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.observations.base import Model, ObservationType, Sights
from osnowa.geodesy.observations.linear import coordinate
from osnowa.geodesy.observations.sightlines import Sightlines
from osnowa.geodesy.reference.ellipsoid import MEAN_RADIUS
from osnowa.geodesy.reference.places import Vertical


def _latitudes(lines: Sightlines, vertical: Vertical) -> Model:
    (point,) = lines.ends
    return vertical.latitude[point], [_regardless_of_height(vertical.latitude_gradient[point])]


def _longitudes(lines: Sightlines, vertical: Vertical) -> Model:
    (point,) = lines.ends
    return vertical.longitude[point], [_regardless_of_height(vertical.longitude_gradient[point])]


def _regardless_of_height(gradient: Floats) -> Floats:
    return np.column_stack([gradient, np.zeros(len(gradient))])


def _height(lines: Sightlines) -> Model:
    (point,) = lines.ends
    return lines.places.height[point], [np.tile([0.0, 0.0, 1.0], (len(point), 1))]


def _flat_latitude(sights: Sights) -> Model:
    return _along(sights, sights.frame.to_north_east[0])


def _flat_longitude(sights: Sights) -> Model:
    return _along(sights, sights.frame.to_north_east[1])


def _along(sights: Sights, direction: Floats) -> Model:
    (point,) = sights.ends
    gradient = direction / MEAN_RADIUS
    return point @ gradient, [np.tile(gradient, (len(point), 1))]


def _angle_type(
    name: str, flat: Callable[[Sights], Model], curved: Callable[[Sightlines], Model], words: str
) -> ObservationType:
    return ObservationType(
        name, flat, axes=(0, 1), ends=1, angular=True, words=words, on_ellipsoid=curved, ellipsoid_only=True
    )


LATITUDE = _angle_type(
    "latitude",
    _flat_latitude,
    lambda lines: _latitudes(lines, lines.places.normal),
    words="lat geodeticlatitude szerokoscgeodezyjna szerokoscgeograficzna szergeogr",
)
LONGITUDE = _angle_type(
    "longitude",
    _flat_longitude,
    lambda lines: _longitudes(lines, lines.places.normal),
    words="lon lng geodeticlongitude dlugoscgeodezyjna dlugoscgeograficzna dlgeogr",
)
ASTRONOMIC_LATITUDE = _angle_type(
    "astronomic-latitude",
    _flat_latitude,
    lambda lines: _latitudes(lines, lines.places.plumb_line),
    words="astronomicallatitude szerokoscastronomiczna",
)
ASTRONOMIC_LONGITUDE = _angle_type(
    "astronomic-longitude",
    _flat_longitude,
    lambda lines: _longitudes(lines, lines.places.plumb_line),
    words="astronomicallongitude dlugoscastronomiczna",
)
ELLIPSOIDAL_HEIGHT = ObservationType(
    "ellipsoidal-height",
    coordinate,
    axes=(2,),
    ends=1,
    words="ellipsoidheight ellheight ellht ellh hel hell hellipsoidal "
    "heightaboveellipsoid hae helips wysokoscelipsoidalna wyselips",
    on_ellipsoid=_height,
    ellipsoid_only=True,
)
