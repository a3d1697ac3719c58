"""What the documents of a result on the ellipsoid have beyond those of a local one.

The x and y of a map that Osnowa chose would mean nothing to a reader. They are left out, and whatever lay along them
is given in true north and east.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.quantities import Degrees, Metres
from osnowa.geodesy.adjustment.place_table import GEOCENTRIC, in_horizon, local_jacobians
from osnowa.geodesy.adjustment.tables import EarthSummary
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.charts import is_own_map
from osnowa.geodesy.reference.ellipsoid import horizons, propagated
from osnowa.geodesy.reference.helmert import FrameChange

# Metres, a priori. An observation of a micrometre holds an axis alone, and no real one comes near twice that.
HELD_DEVIATION = 2e-6

ON_MAP = ("x", "y", "sx", "sy")

_HELD_AXES = np.array(["north", "east", "X", "Y", "Z"])
_COVARIANCE = ("qxx", "qxy", "qxz", "qxy", "qyy", "qyz", "qxz", "qyz", "qzz")


class EarthKeys(TypedDict, total=False):
    """How a network stands on the Earth. One on the ellipsoid has all of these keys, and a local one none."""

    model: Literal["ellipsoid"]
    reference_frame: str | None
    """Of its coordinates, as the code of a geocentric system. Null if no file or option names one."""
    epoch: float | None
    """Of its coordinates, as a decimal year."""
    geoid: str | None
    """The geoid's file, or its constant height. Null if there is none, so that `z` is the ellipsoidal height."""
    frame_changes: list[FrameChange]
    """The transformations that were applied to observations or to the result."""


class PlaceKeys(TypedDict, total=False):
    """Where a point on the ellipsoid is, in its result's frame. It has only those keys whose values are known."""

    latitude_deg: Degrees
    longitude_deg: Degrees
    """From −180 to 180, positive to the east."""
    ellipsoidal_height: Metres
    geoid_height: Metres
    """The ellipsoidal height less `z`."""
    geocentric: list[Metres]
    """X, Y and Z."""
    sn: Metres
    """The standard deviation along true north, scaled as `sz` is."""
    se: Metres
    su: Metres
    held: list[Literal["north", "east", "X", "Y", "Z"]]
    """The axes on which an adjusted point is held, each by an observation with a deviation of a micrometre."""


def earth_keys(summary: EarthSummary) -> EarthKeys:
    if summary["model"] == "local":
        return {}
    return {
        "model": summary["model"],
        "reference_frame": summary["reference_frame"],
        "epoch": summary["epoch"],
        "geoid": summary["geoid_source"],
        "frame_changes": summary["frame_changes"],
    }


def shown_crs(crs: str | None) -> str | None:
    return None if is_own_map(crs) else crs


def place_columns(table: Table) -> Table:
    """The numbers of `PlaceKeys`, under their keys."""
    return {
        "latitude_deg": np.degrees(table["latitude"]),
        "longitude_deg": np.degrees(table["longitude"]),
        **{name: table[name] for name in ("ellipsoidal_height", "geoid_height", "sn", "se", "su")},
    }


def add_places(entries: Sequence[Any], table: Table, crs: str | None) -> None:
    """Complete the entries that were made of this table of points."""
    for key, column in place_columns(table).items():
        _add_where(entries, key, column, np.isfinite(column))
    geocentric = np.column_stack([table[name] for name in GEOCENTRIC])
    _add_where(entries, "geocentric", geocentric, np.isfinite(geocentric).all(axis=1))

    on_map = np.column_stack([table[name] for name in _COVARIANCE]).reshape(-1, 3, 3)
    covariances = in_horizon(local_jacobians(table), on_map)
    held = _held_axes(table, covariances)
    for row in np.flatnonzero(held.any(axis=1)).tolist():
        entries[row]["held"] = _HELD_AXES[held[row]].tolist()
    if is_own_map(crs):
        _take_off_map(entries, covariances)


def _add_where(entries: Sequence[Any], key: str, values: Floats, known: Flags) -> None:
    for row, value in zip(np.flatnonzero(known).tolist(), values[known].tolist(), strict=True):
        entries[row][key] = value


def _held_axes(table: Table, covariances: Floats) -> Flags:
    """A column for each of _HELD_AXES. What merely follows from other holds, as east does from X and Y, is left out."""
    to_geocentric = horizons(table["latitude"], table["longitude"]).transpose(0, 2, 1)
    geocentric = _is_held(propagated(to_geocentric, covariances))
    geocentric[table["height_role"] == "fixed"] = False
    horizontal = _is_held(covariances)[:, :2]
    horizontal[geocentric.any(axis=1)] = False
    return np.column_stack([horizontal, geocentric]) & (table["position_role"] == "adjusted")[:, None]


def _is_held(covariances: Floats) -> Flags:
    return covariances.diagonal(axis1=1, axis2=2) < HELD_DEVIATION**2


def _take_off_map(entries: Sequence[Any], covariances: Floats) -> None:
    for entry, covariance in zip(entries, covariances.tolist(), strict=True):
        if "x" not in entry:
            continue
        for key in ON_MAP:
            del entry[key]
        entry["covariance"] = covariance if "z" in entry else [row[:2] for row in covariance[:2]]
        entry["position_error"] = math.hypot(entry["sn"], entry["se"])
