"""What DNA and DynaML call things. Their readers and the writer share it."""

from osnowa.geodesy import observations as types

KINDS = {
    "A": types.ANGLE,
    "B": types.KINDS["geodetic-azimuth"],
    "C": types.KINDS["chord"],
    "D": types.DIRECTION,
    "E": types.KINDS["arc"],
    "H": types.KINDS["z"],
    "I": types.KINDS["astronomic-latitude"],
    "J": types.KINDS["astronomic-longitude"],
    "K": types.AZIMUTH,
    "L": types.HEIGHT_DIFFERENCE,
    "M": types.KINDS["sea-level-arc"],
    "P": types.KINDS["latitude"],
    "Q": types.KINDS["longitude"],
    "R": types.KINDS["ellipsoidal-height"],
    "S": types.SLOPE_DISTANCE,
    "V": types.ZENITH_ANGLE,
    "Z": types.KINDS["elevation"],
}
"""The measurements of one value, by their letters."""

DIRECTIONS = "D"
BASELINE = "G"
BASELINES = "X"
POSITIONS = "Y"
CLUSTERS = (BASELINE, BASELINES, POSITIONS)
LETTERS = tuple(sorted([*KINDS, *CLUSTERS]))

IGNORED = "*"
HELD = "C"
FREE = "F"

# The forms of coordinates. The first two differ in their height alone.
ORTHOMETRIC = "LLH"
ELLIPSOIDAL = "LLh"
GEOCENTRIC = "XYZ"
UTM = "UTM"

HORIZONTAL_AXES = {
    ORTHOMETRIC: (KINDS["P"], KINDS["Q"]),
    ELLIPSOIDAL: (KINDS["P"], KINDS["Q"]),
    UTM: (KINDS["Q"], KINDS["P"]),
}
"""What the first two constraints of a station hold, as types of observation."""

DEFAULT_FRAME = "GDA2020"
DEFAULT_EPOCH = 2020.0

# A packed angle is DDD.MMSSssssssss. These decimals reach 0.3 µm on the ground, and a double still holds them exactly.
PACKED_DECIMALS = 12

ROOT = "DnaXmlFormat"
SCALARS = ("Vscale", "Pscale", "Lscale", "Hscale")
COMPONENTS = ("X", "Y", "Z")
VARIANCES = ("SigmaXX", "SigmaXY", "SigmaXZ", "SigmaYY", "SigmaYZ", "SigmaZZ")
CROSS_TERMS = ("m11", "m12", "m13", "m21", "m22", "m23", "m31", "m32", "m33")
MEMBER_TAGS = {
    BASELINE: ("GPSBaseline", "GPSCovariance"),
    BASELINES: ("GPSBaseline", "GPSCovariance"),
    POSITIONS: ("Clusterpoint", "PointCovariance"),
}
"""The element of a cluster's member, and that of its covariance with a later one."""
