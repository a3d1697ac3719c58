"""The errors of a distance meter: observed = true·(1 + scale) + constant.

Chords and arcs are computed from measurements, perhaps of many instruments, and take neither.
"""

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.parameters.base import Affected, ParameterKind
from osnowa.geodesy.observations.base import Model

MEASURED = (types.DISTANCE, types.SLOPE_DISTANCE)

# Neither the weather nor a forgotten reduction to the grid gives more than 1,000 ppm.
WIDEST_SCALE = 1e-3
# Metres. The constants of all prisms lie within a few centimetres of each other.
WIDEST_CONSTANT = 0.1


def _lengths(distances: Affected) -> Model:
    return distances.model


def _ones(distances: Affected) -> Model:
    return np.ones(len(distances.observed)), []


SCALE = ParameterKind(
    "scale",
    MEASURED,
    _lengths,
    WIDEST_SCALE,
    needs="distances, and another source of scale, such as two fixed or tie points, or GNSS baselines",
)
CONSTANT = ParameterKind(
    "constant",
    MEASURED,
    _ones,
    WIDEST_CONSTANT,
    needs="redundant distances of different lengths, such as a line measured whole and in parts",
)
