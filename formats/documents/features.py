"""A point in force as the columns of a GIS layer."""

from functools import cache
from typing import get_args

from typing_extensions import get_type_hints

from osnowa.formats.documents.archive import CoordinateEntry

_ON_MAP = ("x", "y", "sx", "sy")
_ON_ELLIPSOID = ("latitude_deg", "longitude_deg", "sn", "se", "ellipsoidal_height")
_FIRST = ("id", "x", "y", "z", "sx", "sy", "sz", *_ON_ELLIPSOID)
_JSON_TYPES = {str: "string", int: "integer", float: "number"}


@cache
def property_types(*, has_map: bool, has_latitudes: bool) -> dict[str, str]:
    """The JSON type of each key that a point of such a register can have. The name and coordinates come first."""
    declared = get_type_hints(CoordinateEntry)
    lacking = (*(() if has_map else _ON_MAP), *(() if has_latitudes else _ON_ELLIPSOID))
    keys = [key for key in dict.fromkeys([*_FIRST, *declared]) if key not in lacking]
    return {key: _JSON_TYPES[(get_args(declared[key]) or [declared[key]])[0]] for key in keys}
