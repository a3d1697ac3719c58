"""Arrays turned into the adjacency lists that a search through a network walks."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osnowa.geodesy.arrays import Ints


def rows_by_owner(owners: Ints, count: int, *columns: NDArray[Any]) -> list[list[Any]]:
    """For each of `count` owners, its rows of the `columns` as tuples of Python numbers, in their original order."""
    order = np.argsort(owners, kind="stable")
    rows = list(zip(*(column[order].tolist() for column in columns), strict=True))
    starts = np.searchsorted(owners[order], np.arange(count + 1)).tolist()
    return [rows[start:stop] for start, stop in pairwise(starts)]
