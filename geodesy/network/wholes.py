"""Rows of observations that are not what they seem alone: the components of one measurement, and the holds of axes."""

from collections.abc import Sequence

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import Network, Observations
from osnowa.geodesy.reference.ellipsoid import MEAN_RADIUS

COMPONENTS = np.arange(3)

# Metres. A hold has 1 µm, and a longitude's is reckoned here as on the equator, which makes it this much at 89.4°.
# No coordinate is really observed so well.
LOOSEST_HOLD = 1e-4


def vector_rows(observations: Observations) -> Ints:
    """(g, 3): the rows of each baseline and observed position. Its components follow each other, as their types do."""
    every = np.ones(len(observations), dtype=bool)
    of_each_family = (range(first, first + len(COMPONENTS)) for first in np.flatnonzero(types.OPENS_WHOLE))
    return np.vstack([whole_measurements(observations, kinds, every) for kinds in of_each_family])


def with_whole_vectors(observations: Observations, chosen: Flags | Ints) -> Flags:
    """The `chosen` observations, and the other components of their vectors."""
    flags = np.zeros(len(observations), dtype=bool)
    flags[chosen] = True
    rows = vector_rows(observations)
    flags[rows[flags[rows].any(axis=1)]] = True
    return flags


def one_for_each_measurement(observations: Observations, rows: Ints) -> Ints:
    """The `rows` in their order, with each vector once, by its first component."""
    vectors = vector_rows(observations)
    first = np.arange(len(observations))
    first[vectors] = vectors[:, :1]
    return np.array(list(dict.fromkeys(first[rows].tolist())), dtype=np.int64)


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


def holds(observations: Observations) -> Flags:
    """The observations that stand for a station's being held on some of its axes. They are no measurements."""
    kind = observations.kind
    flags = ((types.ENDS == 1) & types.ELLIPSOID_ONLY)[kind]
    if flags.any():
        flags &= observations.sigma * np.where(types.ANGULAR[kind], MEAN_RADIUS, 1.0) < LOOSEST_HOLD
        flags[vector_rows(observations)] = False
    return flags
