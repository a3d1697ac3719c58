"""Checksums of version 2, which cover the ellipsoid and the extra unknowns. Once released, this module never changes.

What has neither keeps its checksum of version 1. Anything else has the digest of that checksum and of what is new.
"""

import json

import numpy as np

from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.tables import Table
from osnowa.models.checksums import version1
from osnowa.models.checksums.version1 import _digest, observations_checksum

__all__ = ["COVERED", "network_checksum", "observations_checksum", "points_checksum"]

_GEOID_NUMBERS = ("sampled_at", "height", "slope", "deflection")
_EARTH_NUMBERS = ("epoch", "refraction", "assumed_height")
_EARTH_TEXTS = ("geoid_source", "reference_frame", "frame_changes")
_PLACE_NUMBERS = (
    *("latitude", "longitude", "ellipsoidal_height", "geoid_height"),
    *("geocentric_x", "geocentric_y", "geocentric_z", "sn", "se", "su"),
    *("dn_dx", "dn_dy", "de_dx", "de_dy", "du_dx", "du_dy"),
)

COVERED = version1.COVERED | {
    "settings": (*version1.COVERED["settings"], "estimate"),
    "earth": ("geoid", "to_observed", *_EARTH_NUMBERS, *_EARTH_TEXTS),
}
"""The parts of a network that its checksum covers, each with its fields."""


def network_checksum(network: Network) -> str:
    checksum = version1.network_checksum(network)
    if network.settings.estimate:
        checksum = _digest({}, [checksum, list(network.settings.estimate)])
    if network.earth is not None:
        checksum = _with_earth(checksum, network.earth)
    return checksum


def points_checksum(points: Table) -> str:
    checksum = version1.points_checksum(points)
    if "latitude" not in points:
        return checksum
    return _digest({name: points[name] for name in _PLACE_NUMBERS}, checksum)


def _with_earth(checksum: str, earth: Earth) -> str:
    arrays = {name: getattr(earth.geoid, name) for name in _GEOID_NUMBERS}
    arrays["numbers"] = np.array([getattr(earth, name) for name in _EARTH_NUMBERS], dtype=float)  # None becomes NaN
    if earth.to_observed is not None:
        arrays["to_observed"] = np.array([earth.to_observed.shift, *earth.to_observed.strain], dtype=float)
    texts = json.dumps([getattr(earth, name) for name in _EARTH_TEXTS], sort_keys=True)
    return _digest(arrays, [checksum, texts])
