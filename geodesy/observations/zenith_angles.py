"""Zenith angles in a local Cartesian frame: plumb lines are parallel and sights are straight."""

import numpy as np

from osnowa.geodesy.observations.base import LEAST_DIVISOR, DefaultSigma, Model, ObservationType, Sights


def _zenith_angle(sights: Sights) -> Model:
    """With the level length l and the slope length s, the angle is atan2(l, dz).

    Its gradient by the target is (dx·dz / l, dy·dz / l, −l) / s².
    """
    station, target = sights.ends
    dx, dy, dz = (target - station).T
    level = np.hypot(dx, dy)
    squared_slope = np.maximum(level * level + dz * dz, LEAST_DIVISOR)
    outwards = dz / (np.maximum(level, LEAST_DIVISOR) * squared_slope)
    # A reading in the second face, above half a turn, is a full turn less the zenith angle.
    face = np.where(np.sin(sights.observed) < 0, -1.0, 1.0)
    gradient = np.column_stack([dx * outwards, dy * outwards, -level / squared_slope]) * face[:, None]
    return face * np.arctan2(level, dz), [-gradient, gradient]


ZENITH_ANGLE = ObservationType(
    "zenith-angle",
    _zenith_angle,
    axes=(0, 1, 2),
    angular=True,
    raised=True,
    default_sigma=DefaultSigma.ANGLE,
    words="zangle zenith katzenitalny zenitalny",
    gama_tag="z-angle",
)
