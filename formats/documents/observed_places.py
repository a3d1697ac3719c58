"""Observed coordinates on the ellipsoid, in terms that people can read.

A millimetre on the ground is 0.0001 cc of latitude, so a latitude or longitude has its small values in metres too.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from osnowa.formats.documents.places import HELD_DEVIATION
from osnowa.formats.units import CC, DEGREE, GON
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.ellipsoid import GRS80

GEODETIC = ("latitude", "longitude")
GEOGRAPHIC = (*GEODETIC, "astronomic-latitude", "astronomic-longitude")

_HOLDING = (*GEODETIC, *types.NAMES[list(types.POSITION)])
_SMALL_VALUES = ("sigma", "residual", "adjusted_sigma", "detectable")


def complete_observed_places(entries: Sequence[Any], points: Table) -> None:
    """`points` is the table of the result that has these entries of observations."""
    observed = [entry for entry in entries if entry["to"] is None]
    row_of = {name: row for row, name in enumerate(points["point"].tolist())} if observed else {}
    per_radian = _metres_per_radian(points)
    for entry in observed:
        if entry["type"] in GEOGRAPHIC:
            _add_degrees(entry)
        if entry["type"] in GEODETIC and entry["from"] in row_of:
            _add_metres(entry, float(per_radian[row_of[entry["from"]], GEODETIC.index(entry["type"])]))
        if entry["type"] in _HOLDING and entry.get("sigma", np.inf) < HELD_DEVIATION:
            entry["held"] = True


def _metres_per_radian(points: Table) -> Floats:
    """(n, 2): of latitude and of longitude. Other ellipsoids differ by 1e-4, which no residual would show."""
    meridian, transverse = GRS80.radii(points["latitude"])
    height = np.nan_to_num(points["ellipsoidal_height"])
    return np.column_stack([meridian + height, (transverse + height) * np.cos(points["latitude"])])


def _add_degrees(entry: dict[str, Any]) -> None:
    for key in ("observed", "adjusted"):
        if entry[f"{key}_gon"] is not None:
            entry[f"{key}_deg"] = entry[f"{key}_gon"] * GON / DEGREE


def _add_metres(entry: dict[str, Any], per_radian: float) -> None:
    if np.isnan(per_radian):  # the point has no position
        return
    for key in _SMALL_VALUES:
        cc = entry[f"{key}_cc"]
        entry[key] = None if cc is None else cc * CC * per_radian
