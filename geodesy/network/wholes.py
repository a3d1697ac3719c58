"""Rows of observations that are not what they seem alone: the components of one measurement, and the holds of axes."""

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Ints
from osnowa.geodesy.network.components import whole_measurements
from osnowa.geodesy.network.network import Observations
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


def holds(observations: Observations) -> Flags:
    """The observations that stand for a station's being held on some of its axes. They are no measurements."""
    kind = observations.kind
    flags = ((types.ENDS == 1) & types.ELLIPSOID_ONLY)[kind]
    if flags.any():
        flags &= observations.sigma * np.where(types.ANGULAR[kind], MEAN_RADIUS, 1.0) < LOOSEST_HOLD
        flags[vector_rows(observations)] = False
    return flags
