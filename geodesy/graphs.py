"""Graphs given by their edges."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from osnowa.geodesy.arrays import Ints, Sparse


def connected_parts(count: int, one: Ints, other: Ints) -> tuple[int, Ints]:
    """The number of connected parts, and each node's part, of `count` nodes with edges from `one` to `other`."""
    return connected_components(ones_at(one, other, (count, count)), directed=False)


def ones_at(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    """A Boolean matrix that is true at each pair of a row and a column."""
    return sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=shape)


def membership(groups: Ints, count: int) -> Sparse:
    """A Boolean matrix with a row for each member, which is true in the column of its group."""
    size = len(groups)
    return sparse.csr_array((np.ones(size, dtype=bool), groups, np.arange(size + 1)), shape=(size, count))
