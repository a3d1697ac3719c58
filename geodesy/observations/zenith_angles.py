"""Zenith angles. In a Cartesian frame, plumb lines are parallel and sights are straight.

On the ellipsoid the curvature is in the geometry. Refraction bends a sight of the level length l to k times the Earth's
curvature, so that the target appears higher by k·l / 2R.
"""

from dataclasses import replace

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.observations.base import LEAST_DIVISOR, DefaultSigma, Model, ObservationType, Sights
from osnowa.geodesy.observations.sightlines import Sightlines, View
from osnowa.geodesy.reference.ellipsoid import MEAN_RADIUS


def _zenith_angles(sights: Floats, observed: Floats, bending: float = 0.0) -> tuple[Floats, Floats]:
    """Of (m, 3) sights, with their gradients. `bending` is in radians for each metre of the level length l.

    With the slope length s, the gradient of atan2(l, dz) is (dx·dz / l, dy·dz / l, −l) / s².
    """
    dx, dy, dz = sights.T
    level = np.hypot(dx, dy)
    squared_slope = np.maximum(level * level + dz * dz, LEAST_DIVISOR)
    outwards = (dz - bending * squared_slope) / (np.maximum(level, LEAST_DIVISOR) * squared_slope)
    # A reading in the second face, above half a turn, is a full turn less the zenith angle.
    face = np.where(np.sin(observed) < 0, -1.0, 1.0)
    gradient = np.column_stack([dx * outwards, dy * outwards, -level / squared_slope]) * face[:, None]
    return face * (np.arctan2(level, dz) - bending * level), gradient


def _zenith_angle(sights: Sights) -> Model:
    station, target = sights.ends
    angles, gradient = _zenith_angles(target - station, sights.observed)
    return angles, [-gradient, gradient]


def _zenith_angle_on_ellipsoid(lines: Sightlines) -> Model:
    view = View(lines, lines.between_instruments(), lines.places.plumb_line)
    angles, gradient = _zenith_angles(view.sight, lines.observed, bending=lines.refraction / (2 * MEAN_RADIUS))
    return angles, list(view.derivatives(gradient))


def _vertical_angle(sights: Sights) -> Model:
    return _from_horizon(_zenith_angle(replace(sights, observed=np.pi / 2 - sights.observed)))


def _vertical_angle_on_ellipsoid(lines: Sightlines) -> Model:
    return _from_horizon(_zenith_angle_on_ellipsoid(replace(lines, observed=np.pi / 2 - lines.observed)))


def _from_horizon(from_zenith: Model) -> Model:
    angles, gradients = from_zenith
    return np.pi / 2 - angles, [-gradient for gradient in gradients]


ZENITH_ANGLE = ObservationType(
    "zenith-angle",
    _zenith_angle,
    axes=(0, 1, 2),
    angular=True,
    raised=True,
    default_sigma=DefaultSigma.ANGLE,
    words="zangle zenith katzenitalny zenitalny",
    gama_tag="z-angle",
    on_ellipsoid=_zenith_angle_on_ellipsoid,
)
ELEVATION = ObservationType(
    "elevation",
    _vertical_angle,
    axes=(0, 1, 2),
    angular=True,
    raised=True,
    default_sigma=DefaultSigma.ANGLE,
    on_ellipsoid=_vertical_angle_on_ellipsoid,
    ellipsoid_only=True,
)
