"""Measurements that take several rows: the components of a vector or a position, which follow each other."""

from collections.abc import Sequence

import numpy as np

from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import Network, Observations


def whole_measurements(observations: Observations, kinds: Sequence[int], chosen: Flags) -> Ints:
    """(g, k): the rows of each measurement of these k types, if all its components are there and are chosen."""
    size = len(kinds)
    firsts = np.flatnonzero(observations.kind[: max(len(observations) - size + 1, 0)] == kinds[0])
    rows = firsts[:, None] + np.arange(size)
    belongs = chosen[rows] & (observations.kind[rows] == kinds)
    for end in (observations.station, observations.target):
        belongs &= end[rows] == end[firsts, None]
    return rows[belongs.all(axis=1)]


def covariance_matrices(network: Network, measurements: Ints) -> Floats:
    """(g, k, k), of `whole_measurements`. Those between different measurements are left aside."""
    count, size = measurements.shape
    slot = np.full(len(network.observations), -1)
    slot[measurements.ravel()] = np.arange(measurements.size)
    covariances = network.covariances
    owner, row = np.divmod(slot[covariances.first], size)
    other_owner, column = np.divmod(slot[covariances.second], size)
    inside = (owner >= 0) & (owner == other_owner)

    matrices = np.zeros((count, size, size))
    matrices[owner[inside], row[inside], column[inside]] = covariances.value[inside]
    matrices += matrices.transpose(0, 2, 1)
    matrices[:, np.arange(size), np.arange(size)] = network.observations.sigma[measurements] ** 2
    return matrices
