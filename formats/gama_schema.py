"""The elements, attributes and units of GNU Gama XML, for its reader and its writer."""

import numpy as np

from osnowa.formats.units import ARC_SECOND, CC, MM
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints

NAMESPACE = "http://www.gnu.org/software/gama/gama-local"

KIND_OF_TAG = {
    "direction": types.DIRECTION,
    "angle": types.ANGLE,
    "azimuth": types.AZIMUTH,
    "distance": types.DISTANCE,
    "s-distance": types.SLOPE_DISTANCE,
    "z-angle": types.ZENITH_ANGLE,
    "dh": types.HEIGHT_DIFFERENCE,
}

DEFAULT_SIGMAS = {
    "direction-stdev": types.DIRECTION,
    "angle-stdev": types.ANGLE,
    "azimuth-stdev": types.AZIMUTH,
    "zenith-angle-stdev": types.ZENITH_ANGLE,
}

CHILDREN = {
    "": {"gama-local", "gama-xml"},
    "gama-local": {"network"},
    "gama-xml": {"network"},
    "network": {"description", "parameters", "points-observations"},
    "points-observations": {"point", "obs", "height-differences", "vectors", "coordinates"},
    "obs": {*KIND_OF_TAG, "cov-mat"},
    "height-differences": {"dh", "cov-mat"},
    "vectors": {"vec", "cov-mat"},
    "coordinates": {"point", "cov-mat"},
}

_SIGHT = {"from", "to", "val", "stdev", "from_dh", "to_dh", "extern"}
ATTRIBUTES = {
    **dict.fromkeys(KIND_OF_TAG, _SIGHT),
    "angle": {"from", "bs", "fs", "val", "stdev", "from_dh", "bs_dh", "fs_dh", "extern"},
    "dh": {"from", "to", "val", "stdev", "dist", "extern"},
    "vec": {"from", "to", "dx", "dy", "dz", "from_dh", "to_dh", "extern"},
    "point": {"id", "x", "y", "z", "fix", "adj", "extern"},
    "obs": {"from", "from_dh", "orientation", "extern"},
    "network": {"axes-xy", "angles", "epoch"},
    "points-observations": {*DEFAULT_SIGMAS, "distance-stdev"},
    "cov-mat": {"dim", "band"},
    "parameters": {
        *("sigma-apr", "sigma-act", "conf-pr", "tol-abs", "latitude", "ellipsoid", "algorithm", "cov-band"),
        *("language", "encoding", "angular", "angles", "update-constrained-coordinates"),
    },
}


def sigma_units(kind: Ints, in_degrees: Flags) -> Floats:
    """The unit in which the format states each observation's deviation and covariances."""
    return np.where(types.ANGULAR[kind], np.where(in_degrees, ARC_SECOND, CC), MM)
