"""A·Q·Aᵀ within each correlated group: the covariance of its adjusted observations."""

import numpy as np

from osnowa.geodesy.arrays import Floats, Ints, Sparse, distinct
from osnowa.geodesy.solver.lookup import Lookup

# A larger group has so many unknowns that its block of Q is better cut out whole than looked up entry by entry.
DENSE_GROUP = 24


def adjusted_covariances(groups: Ints, design: Sparse, inverse: Lookup) -> Floats:
    """(g, k, k) for the rows (g, k) of equally large groups."""
    if groups.shape[1] > DENSE_GROUP:
        return np.array([_of_large_group(design[rows], inverse.matrix) for rows in groups])
    own_designs, columns = _compressed(design[groups.ravel()], groups.shape[1])
    width = columns.shape[1]
    one, other = np.triu_indices(width)
    cofactors = np.empty((len(groups), width, width))
    upper = inverse(columns[:, one].ravel(), columns[:, other].ravel()).reshape(len(groups), len(one))
    cofactors[:, one, other] = upper
    cofactors[:, other, one] = upper
    return own_designs @ cofactors @ own_designs.transpose(0, 2, 1)


def _compressed(design: Sparse, size: int) -> tuple[Floats, Ints]:
    """For each `size` rows in turn: their dense (size, c) matrix, and its c unknowns. Spare columns are zero."""
    count = design.shape[0] // size
    unknown_count = max(design.shape[1], 1)
    group, row = np.divmod(np.repeat(np.arange(design.shape[0]), np.diff(design.indptr)), size)
    keys, key_of_entry = np.unique(group * unknown_count + design.indices, return_inverse=True)
    group_of_key, unknown = np.divmod(keys, unknown_count)
    place = np.arange(len(keys)) - np.searchsorted(group_of_key, np.arange(count))[group_of_key]

    columns = np.zeros((count, place.max(initial=-1) + 1), dtype=design.indices.dtype)
    columns[group_of_key, place] = unknown
    matrices = np.zeros((count, size, columns.shape[1]))
    matrices[group, row, place[key_of_entry]] = design.data
    return matrices, columns


def _of_large_group(design: Sparse, inverse: Sparse) -> Floats:
    columns = distinct(design.indices)
    own_design = design[:, columns]
    return own_design @ (own_design @ inverse[columns][:, columns].toarray()).T
