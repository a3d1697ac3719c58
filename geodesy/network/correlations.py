"""Groups of correlated observations, and their covariance matrices."""

from collections.abc import Iterator

import numpy as np

from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.graphs import connected_parts
from osnowa.geodesy.network.network import Covariances

LARGEST_GROUP = 15_000  # its dense covariance matrix takes 1.8 GB
# Of a correlation matrix, whose eigenvalues average 1. It is some 450 roundings, so a smaller one may truly be zero.
LEAST_EIGENVALUE = 1e-13
# Any correlation beyond ±1 makes a matrix indefinite. Cutting it off here keeps it so, and keeps LAPACK from overflow.
LARGEST_CORRELATION = 2


def correlated_groups(
    sigma: Floats, covariances: Covariances, together: Ints | None = None
) -> Iterator[tuple[Ints, Floats | None]]:
    """For each size k > 1: the rows (g, k) of all groups of that size, and their matrices (g, k, k).

    Groups follow from the non-zero covariances, so a banded matrix of many vectors falls into 3 × 3 blocks.
    The observations in each row of `together` share a group in any case. Above LARGEST_GROUP there are no matrices.
    """
    one, other = covariances.first, covariances.second
    if together is not None:
        one = np.append(one, together[:, :-1])
        other = np.append(other, together[:, 1:])
    if not len(one):
        return
    _, group = connected_parts(len(sigma), one, other)
    group_size = np.bincount(group)[group]
    by_group = np.argsort(group, kind="stable")
    for size in np.unique(group_size[group_size > 1]):
        groups = by_group[group_size[by_group] == size].reshape(-1, size)
        if size > LARGEST_GROUP:
            yield groups, None
        else:
            yield groups, _matrices(groups, sigma, covariances, group_size[covariances.first] == size)


def _matrices(groups: Ints, sigma: Floats, covariances: Covariances, inside: Flags) -> Floats:
    """The covariance matrices of equally large groups. `inside` flags the covariances that belong to them."""
    count, size = groups.shape
    slot = np.empty(len(sigma), dtype=np.int64)
    slot[groups.ravel()] = np.arange(groups.size)
    group, row = np.divmod(slot[covariances.first[inside]], size)
    column = slot[covariances.second[inside]] % size
    values = covariances.value[inside]
    diagonal = np.arange(size)

    matrices = np.zeros((count, size, size))
    matrices[group, row, column] = values
    matrices[group, column, row] = values
    matrices[:, diagonal, diagonal] = sigma[groups] ** 2
    return matrices


def indefinite(matrices: Floats) -> Flags:
    """Which of a stack of covariance matrices are not positive definite to working precision.

    Correlations are judged in place of covariances, so that the units of the observations do not matter.
    """
    deviations = np.sqrt(np.diagonal(matrices, axis1=1, axis2=2))
    with np.errstate(all="ignore"):
        correlations = matrices / deviations[:, :, None] / deviations[:, None, :]
    correlations = np.clip(np.nan_to_num(correlations), -LARGEST_CORRELATION, LARGEST_CORRELATION)
    return np.linalg.eigvalsh(correlations)[:, 0] < LEAST_EIGENVALUE
