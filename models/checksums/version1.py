"""Checksums of version 1. This module is released, and never changes.

Each is the SHA-256 of a line of JSON, with the arrays' names, types and shapes and with all texts, followed by the
arrays' little-endian bytes.
"""

import hashlib
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.tables import Table

_POINT_NUMBERS = ("coordinates", "roles", "file", "line")
_COVARIANCE_NUMBERS = ("first", "second", "value")
_OBSERVATION_NUMBERS = (
    *("kind", "station", "target", "backsight", "value", "sigma", "station_height", "target_height"),
    *("direction_set", "length", "in_degrees", "unreduced", "file", "line"),
)
_FRAME = ("axes", "clockwise")
_SETTINGS = ("confidence", "aposteriori", "gross_misclosure", "reduce_to_marks", "height")
_RESULT_NUMBERS = ("x", "y", "z", "sx", "sy", "sz", "qxx", "qxy", "qxz", "qyy", "qyz", "qzz")

COVERED = {
    "points": ("ids", *_POINT_NUMBERS),
    "observations": ("key", *_OBSERVATION_NUMBERS),
    "covariances": _COVARIANCE_NUMBERS,
    "frame": _FRAME,
    "settings": _SETTINGS,
    "crs": (),
    "description": (),
}
"""The parts of a network that its checksum covers, each with its fields."""


def network_checksum(network: Network) -> str:
    """Line numbers count, so that a message never points to where an observation used to be."""
    covariances = network.covariances
    in_key_order = np.lexsort((covariances.second, covariances.first))
    arrays = [
        *(getattr(network.points, name) for name in _POINT_NUMBERS),
        *(getattr(covariances, name)[in_key_order] for name in _COVARIANCE_NUMBERS),
        *(getattr(network.observations, name) for name in _OBSERVATION_NUMBERS),
    ]
    texts = json.dumps([network.points.ids.tolist(), _keys(network), _properties(network)], sort_keys=True)
    return _digest({str(number): array for number, array in enumerate(arrays)}, texts)


def observations_checksum(network: Network) -> str:
    """Of the observed values, their types and the names of the observed points, in any order."""
    # An irrational offset keeps equal values of two types apart.
    values = np.sort(network.observations.value + 1e-3 * np.pi * network.observations.kind)
    names = sorted(network.points.ids[network.observed_axes().any(axis=1)].tolist())
    return _digest({"values": values}, names)


def points_checksum(points: Table) -> str:
    return _digest({name: points[name] for name in _RESULT_NUMBERS}, points["point"].tolist())


def _keys(network: Network) -> dict[str, str]:
    keys = network.observations.key
    return {str(row): keys[row] for row in np.flatnonzero(np.not_equal(keys, np.array(None)))}


def _properties(network: Network) -> dict[str, object]:
    properties = {name: getattr(network.frame, name) for name in _FRAME}
    for name in _SETTINGS:
        value = getattr(network.settings, name)
        properties[name] = value if isinstance(value, bool | None) else float(value)
    return properties | {"crs": network.crs, "description": network.description}


def _digest(arrays: dict[str, NDArray[Any]], texts: object) -> str:
    listed = [[name, _stored_type(array), array.shape] for name, array in arrays.items()]
    header = json.dumps({"format": 1, "arrays": listed, "extra": texts})
    digest = hashlib.sha256(header.encode() + b"\n")
    for array in arrays.values():
        digest.update(_canonical(array).tobytes())
    return digest.hexdigest()


def _stored_type(array: NDArray[Any]) -> str:
    return "<f8" if array.dtype.kind == "f" else "<i4"


def _canonical(array: NDArray[Any]) -> NDArray[Any]:
    """Numbers in the form that they keep through any database: one NaN, no negative zero, one width."""
    if array.dtype.kind == "f":
        array = np.where(np.isnan(array), np.nan, array + 0.0)
    return array.astype(_stored_type(array), copy=False)
