"""The plane in which the figures of a network on the ellipsoid are closed."""

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.approximate.twin import Twin, flat_twin
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.joined import sections_of
from osnowa.geodesy.network.network import Network, Role


def twin_for_closing(network: Network, used: Flags, coordinates: Floats | None = None) -> Twin:
    """At these coordinates, or at `surveyed_coordinates`. With no horizontal angle there is no figure to close."""
    if not sections_of(network):
        return Twin(network, used, used)
    if not types.HORIZONTAL[network.observations.kind[used]].any():
        nothing = np.zeros_like(used)
        return Twin(network, nothing, nothing)
    return flat_twin(network, used, surveyed_coordinates(network, used) if coordinates is None else coordinates)


def surveyed_coordinates(network: Network, used: Flags) -> Floats:
    """What the observations give from the fixed points, and only then what is given of the others.

    A rough height would do for an adjustment, but here each 6 m of it are 1 ppm in the lengths.
    """
    points = network.points
    held = np.where(points.roles == Role.FIXED, points.coordinates, np.nan)
    surveyed = approximate_coordinates(network, used, held, may_invent=False)
    return approximate_coordinates(network, used, np.where(np.isnan(surveyed), points.coordinates, surveyed))
