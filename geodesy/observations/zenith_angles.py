"""Zenith angles in a local Cartesian frame: plumb lines are parallel and sights are straight."""

import numpy as np

from osnowa.geodesy.observations.base import DefaultSigma, Model, ObservationType, Sights


def _zenith_angle(sights: Sights) -> Model:
    station, target = sights.ends
    dx, dy, dz = (target - station).T
    level = np.hypot(dx, dy)
    squared = np.maximum(level * level + dz * dz, 1e-30)
    across = dz / (np.maximum(level, 1e-30) * squared)
    # A reading in the second face, above half a turn, is a full turn less the zenith angle.
    face = np.where(np.sin(sights.observed) < 0, -1.0, 1.0)
    gradient = np.column_stack([dx * across, dy * across, -level / squared]) * face[:, None]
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
