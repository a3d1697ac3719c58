"""Small moves of points, in metres on the ground. A map of a network on the ellipsoid may be far from true scale."""

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.reference.charts import Chart, inverted
from osnowa.geodesy.reference.ellipsoid import transformed


def ground_length(network: Network, at: Floats, move: Floats) -> float:
    """Of one move along x and y, or along x, y and z, from these coordinates."""
    return float(ground_lengths(network, at[None], move[None])[0])


def ground_lengths(network: Network, at: Floats, moves: Floats) -> Floats:
    """Of (n, 2) or (n, 3) moves, each from its row of `at`. In a plane network, the map is the ground."""
    if network.earth is None:
        return np.linalg.norm(moves, axis=1)
    _, _, to_map = Chart(str(network.crs), network.frame.axes).located(at[:, :2])
    level = transformed(inverted(to_map), moves[:, :2])
    level = np.where(np.isnan(level), moves[:, :2], level)
    return np.linalg.norm(np.column_stack([level, moves[:, 2:]]), axis=1)
