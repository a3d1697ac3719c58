"""The checksums of networks and of adjusted points.

A stored checksum is only of use while it can be computed again in the same way. So a released version's module
never changes. A new field of a network needs a new module, whose COVERED names that field, and a new VERSION.
"""

from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.tables import Table
from osnowa.models.checksums import version1, version2
from osnowa.models.versioning import of_version

VERSION = 2

COMPARABLE = (1, 2)
"""The versions whose checksum of a network is also its present one."""

_MODULES = {1: version1, 2: version2}

COVERED = _MODULES[VERSION].COVERED


def network_checksum(network: Network, version: int = VERSION) -> str:
    """Of everything but the names of its files and its notes."""
    return of_version(_MODULES, version, "this checksum").network_checksum(network)


def observations_checksum(network: Network, version: int = VERSION) -> str:
    """Equal for one survey under two names."""
    return of_version(_MODULES, version, "this checksum").observations_checksum(network)


def points_checksum(points: Table, version: int = VERSION) -> str:
    """Of a result's coordinates, deviations and covariances."""
    return of_version(_MODULES, version, "this checksum").points_checksum(points)
