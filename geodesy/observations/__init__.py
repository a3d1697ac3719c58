"""The observation types. `Observations.kind` is an index into TYPES; databases store the name."""

import numpy as np

from osnowa.geodesy.observations import distances, horizontal_angles, linear, zenith_angles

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
)

KINDS = {kind.name: code for code, kind in enumerate(TYPES)}
NAMES = np.array(list(KINDS), dtype=object)
ANGULAR = np.array([kind.angular for kind in TYPES])
HORIZONTAL = np.array([kind.horizontal for kind in TYPES])
IS_LENGTH = np.array([kind.is_length for kind in TYPES])
RAISED = np.array([kind.raised for kind in TYPES])
FAMILIES = np.array([kind.family or kind.name for kind in TYPES], dtype=object)
ENDS = np.array([kind.ends for kind in TYPES])
TOUCHES = np.array([[axis in kind.axes for axis in range(3)] for kind in TYPES])

DIRECTION = KINDS["direction"]
ANGLE = KINDS["angle"]
AZIMUTH = KINDS["azimuth"]
DISTANCE = KINDS["distance"]
SLOPE_DISTANCE = KINDS["slope-distance"]
ZENITH_ANGLE = KINDS["zenith-angle"]
HEIGHT_DIFFERENCE = KINDS["height-difference"]
VECTOR = (KINDS["dx"], KINDS["dy"], KINDS["dz"])
COORDINATE = (KINDS["x"], KINDS["y"], KINDS["z"])
