"""The elements, attributes and units of GNU Gama XML, for its reader and its writer."""

import numpy as np

from osnowa.formats.units import ARC_SECOND, CC, MM
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.observations.base import DefaultSigma, ObservationType

NAMESPACE = "http://www.gnu.org/software/gama/gama-local"

KIND_OF_TAG = {each.gama_tag: kind for kind, each in enumerate(types.TYPES) if each.gama_tag}
"""The observation types that have an element of their own. Vectors and coordinates share theirs."""

_TYPE_OF_TAG = {tag: types.TYPES[kind] for tag, kind in KIND_OF_TAG.items()}


def _is_levelled(observed: ObservationType) -> bool:
    return observed.default_sigma is DefaultSigma.LEVELLING


def _attributes_of(observed: ObservationType) -> set[str]:
    shared = {"from", "val", "stdev", "extern"}
    if observed.ends == 3:
        return shared | {"bs", "fs", "from_dh", "bs_dh", "fs_dh"}
    if _is_levelled(observed):
        return shared | {"to", "dist"}
    return shared | {"to", "from_dh", "to_dh"}


ANGLE_DEFAULTS = {f"{each.name}-stdev": KIND_OF_TAG[tag] for tag, each in _TYPE_OF_TAG.items() if each.angular}
"""The attributes of <points-observations> that give one type of angle its default deviation."""

DISTANCE_DEFAULT = "distance-stdev"
"""The attribute that gives all distances theirs: up to three terms of a + b D^c, in mm with D in km."""

DOCUMENT = ""
"""The parent of the root element."""

CHILDREN = {
    DOCUMENT: {"gama-local", "gama-xml"},
    "gama-local": {"network"},
    "gama-xml": {"network"},
    "network": {"description", "parameters", "points-observations"},
    "points-observations": {"point", "obs", "height-differences", "vectors", "coordinates"},
    "obs": {*KIND_OF_TAG, "cov-mat"},
    "height-differences": {"cov-mat", *(tag for tag, each in _TYPE_OF_TAG.items() if _is_levelled(each))},
    "vectors": {"vec", "cov-mat"},
    "coordinates": {"point", "cov-mat"},
}
"""The elements that may stand in each element. One that is not listed takes none."""

ATTRIBUTES = {
    **{tag: _attributes_of(each) for tag, each in _TYPE_OF_TAG.items()},
    "vec": {"from", "to", "dx", "dy", "dz", "from_dh", "to_dh", "extern"},
    "point": {"id", "x", "y", "z", "fix", "adj", "extern"},
    "obs": {"from", "from_dh", "orientation", "extern"},
    "network": {"axes-xy", "angles", "epoch"},
    "points-observations": {*ANGLE_DEFAULTS, DISTANCE_DEFAULT},
    "cov-mat": {"dim", "band"},
    "parameters": {
        "sigma-apr",
        "sigma-act",
        "conf-pr",
        "tol-abs",
        "latitude",
        "ellipsoid",
        "algorithm",
        "cov-band",
        "language",
        "encoding",
        "angular",
        "angles",
        "update-constrained-coordinates",
    },
}
"""The attributes that each element may have. Those of an element that is not listed are not checked."""


def sigma_units(kind: Ints, in_degrees: Flags) -> Floats:
    """The unit in which the format states each observation's deviation and covariances."""
    of_angles = np.where(in_degrees, ARC_SECOND, CC)
    return np.where(types.ANGULAR[kind], of_angles, MM)
