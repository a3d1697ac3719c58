"""The coefficient of refraction k. Over a level length d it takes k·d / 2R from a zenith angle.

The unknown is k itself, whatever was allowed for already. On the ellipsoid that is the model's own k. In the local
model, (1 − k)·d / 2R may have been taken from the angles in reading. If not, their sights are taken to run parallel to
the level surface, which is to assume k = 1.
"""

import numpy as np

from osnowa.core.codes import Code
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.parameters.base import Affected, ParameterKind
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.observations.base import Model
from osnowa.geodesy.reference.ellipsoid import MEAN_RADIUS

ELEVATION = types.KINDS["elevation"]

AS_THE_EARTH_CURVES = 1.0
# Even a sight that grazes hot ground or ice stays within about ±4.
WIDEST_REFRACTION = 10.0


def _bending(angles: Affected) -> Model:
    lengths, gradients = angles.as_type(types.DISTANCE)
    # The target appears higher, which lessens a zenith angle in the first face, and raises an elevation there.
    face = -np.cos(angles.observed) if angles.kind == ELEVATION else np.sin(angles.observed)
    per_metre = np.where(face < 0, 1.0, -1.0) / (2 * MEAN_RADIUS)
    return lengths * per_metre, [by_end * per_metre[:, None] for by_end in gradients]


def _allowed_for(survey: Network) -> float:
    if survey.earth is not None:
        return survey.earth.refraction
    return AS_THE_EARTH_CURVES if survey.reading.refraction is None else survey.reading.refraction


REFRACTION = ParameterKind(
    "refraction",
    (types.ZENITH_ANGLE, ELEVATION),
    _bending,
    WIDEST_REFRACTION,
    needs="zenith angles over long sights, observed from both ends or between points of known height",
    assumed=_allowed_for,
    answers=Code.CURVATURE_IGNORED,
)
