"""Which observations were made at one set-up of the instrument."""

import numpy as np

from osnowa.geodesy.arrays import Flags, Ints, group_members
from osnowa.geodesy.network.network import NO_SET, Observations


def setup_of(observations: Observations) -> Ints:
    """For each observation, the direction set that its station was last given above it in the file, or NO_SET.

    Only directions record their set-up. What stands above a station's first set goes with that set.
    """
    order = np.lexsort((observations.line, observations.file, observations.station))
    stations = observations.station[order]
    sets = observations.direction_set[order]
    count = len(order)
    has_set = sets != NO_SET
    above = np.maximum.accumulate(np.where(has_set, np.arange(count), 0))
    below = np.minimum.accumulate(np.where(has_set, np.arange(count), count - 1)[::-1])[::-1]
    nearest = np.where(has_set[above] & (stations[above] == stations), above, below)
    setups = np.empty(count, dtype=np.int64)
    setups[order] = np.where(stations[nearest] == stations, sets[nearest], NO_SET)
    return setups


def numbered(*columns: np.ndarray) -> Ints:
    """A number from 0 for each row, the same for rows that agree in all the columns."""
    numbers = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        values, ranks = np.unique(column, return_inverse=True)
        _, numbers = np.unique(numbers * len(values) + ranks, return_inverse=True)
    return numbers


def grouped(chosen: Flags, *columns: np.ndarray) -> list[Ints]:
    """The chosen rows, in groups that agree in all the columns."""
    rows = np.flatnonzero(chosen)
    if not len(rows):
        return []
    numbers = numbered(*(column[rows] for column in columns))
    return [rows[members] for members in group_members(numbers, int(numbers.max()) + 1)]
