"""Groups of correlated observations, and their covariance matrices."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import Covariances

LARGEST_GROUP = 15_000  # its dense covariance matrix takes 1.8 GB


def correlated_groups(sigma: Floats, covariances: Covariances) -> Iterator[tuple[Ints, Floats | None]]:
    """For each size k > 1: the rows (g, k) of all groups of that size, and their matrices (g, k, k).

    Groups follow from the non-zero covariances, so a banded matrix of many vectors falls into 3 × 3 blocks.
    Above LARGEST_GROUP there are no matrices.
    """
    if not len(covariances):
        return
    count, first, second = len(sigma), covariances.first, covariances.second
    _, group = connected_components(sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count)))
    sizes = np.bincount(group)[group]
    order = np.argsort(group, kind="stable")
    slot = np.empty(count, dtype=np.int64)
    for size in np.unique(sizes[sizes > 1]):
        rows = order[sizes[order] == size].reshape(-1, size)
        if size > LARGEST_GROUP:
            yield rows, None
            continue
        slot[rows.ravel()] = np.arange(rows.size)
        inside = sizes[first] == size
        (which, i), j = np.divmod(slot[first[inside]], size), slot[second[inside]] % size
        matrices = np.zeros((len(rows), size, size))
        matrices[which, i, j] = matrices[which, j, i] = covariances.value[inside]
        matrices[:, np.arange(size), np.arange(size)] = sigma[rows] ** 2
        yield rows, matrices


def indefinite(matrices: Floats) -> Flags:
    """Which of a stack of covariance matrices are not positive definite to working precision."""
    deviations = np.sqrt(np.diagonal(matrices, axis1=1, axis2=2))
    with np.errstate(all="ignore"):
        correlations = matrices / deviations[:, :, None] / deviations[:, None, :]
    correlations = np.clip(np.nan_to_num(correlations), -2, 2)
    return np.linalg.eigvalsh(correlations)[:, 0] < 1e-13
