"""Graphs given by their edges."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from osnowa.geodesy.arrays import Ints


def connected_parts(count: int, one: Ints, other: Ints) -> tuple[int, Ints]:
    """The number of connected parts of a graph given by its edges, and each node's part."""
    edges = sparse.csr_array((np.ones(len(one), dtype=bool), (one, other)), shape=(count, count))
    return connected_components(edges, directed=False)
