"""The observation types. A new one takes a module that defines an `ObservationType`, and a line at the end of TYPES.

`Observations.kind` is an index into TYPES, and into each array of traits here: `ANGULAR[observations.kind]` flags the
angles. Databases store a type's name, but their checksums cover its index. So no type is ever moved or removed.
"""

import numpy as np

from osnowa.geodesy.observations import (
    arcs,
    distances,
    geocentric,
    geographic,
    horizontal_angles,
    linear,
    zenith_angles,
)

TYPES = (
    horizontal_angles.DIRECTION,
    horizontal_angles.ANGLE,
    horizontal_angles.AZIMUTH,
    distances.DISTANCE,
    distances.SLOPE_DISTANCE,
    zenith_angles.ZENITH_ANGLE,
    linear.HEIGHT_DIFFERENCE,
    *linear.VECTOR,
    *linear.COORDINATE,
    *geocentric.BASELINE,
    *geocentric.POSITION,
    horizontal_angles.GEODETIC_AZIMUTH,
    zenith_angles.ELEVATION,
    arcs.CHORD,
    arcs.ARC,
    arcs.SEA_LEVEL_ARC,
    geographic.ELLIPSOIDAL_HEIGHT,
    geographic.LATITUDE,
    geographic.LONGITUDE,
    geographic.ASTRONOMIC_LATITUDE,
    geographic.ASTRONOMIC_LONGITUDE,
)

KINDS = {definition.name: kind for kind, definition in enumerate(TYPES)}

NAMES = np.array([definition.name for definition in TYPES], dtype=object)
ANGULAR = np.array([definition.angular for definition in TYPES])
HORIZONTAL = np.array([definition.horizontal for definition in TYPES])
IS_LENGTH = np.array([definition.is_length for definition in TYPES])
RAISED = np.array([definition.raised for definition in TYPES])
ELLIPSOID_ONLY = np.array([definition.ellipsoid_only for definition in TYPES])
FAMILIES = np.array([definition.family or definition.name for definition in TYPES], dtype=object)
OPENS_WHOLE = np.array([bool(each.whole) and each.family not in FAMILIES[:kind] for kind, each in enumerate(TYPES)])
"""The first of three types in a row whose observations are tested, rejected and reweighted together."""
ENDS = np.array([definition.ends for definition in TYPES])
TOUCHES = np.array([[axis in definition.axes for axis in range(3)] for definition in TYPES])
"""(types, 3): whether a type depends on x, y and z."""

# For code that knows one type's own geometry. Whatever holds for a class of types asks a trait.
DIRECTION = KINDS["direction"]
ANGLE = KINDS["angle"]
AZIMUTH = KINDS["azimuth"]
DISTANCE = KINDS["distance"]
SLOPE_DISTANCE = KINDS["slope-distance"]
ZENITH_ANGLE = KINDS["zenith-angle"]
ELEVATION = KINDS["elevation"]
HEIGHT_DIFFERENCE = KINDS["height-difference"]
VECTOR = (KINDS["dx"], KINDS["dy"], KINDS["dz"])
COORDINATE = (KINDS["x"], KINDS["y"], KINDS["z"])
BASELINE = (KINDS["baseline-x"], KINDS["baseline-y"], KINDS["baseline-z"])
POSITION = (KINDS["geocentric-x"], KINDS["geocentric-y"], KINDS["geocentric-z"])
