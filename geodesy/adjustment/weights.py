"""The weight matrix P = C⁻¹ of the observations: block diagonal, one block to a correlated group."""

import numpy as np
from scipy import sparse

from osnowa.geodesy.arrays import Floats, Ints, Sparse
from osnowa.geodesy.network.correlations import correlated_groups
from osnowa.geodesy.network.network import Covariances


class Weights:
    """P as a sparse `matrix`. Each array of `groups` holds the rows (g, k) of all correlated groups of one size.

    `blocks` are their (g, k, k) parts of P, and `covariances` those of C. Each of the `vectors` (g, 3) lies within
    one group, correlated or not.
    """

    def __init__(self, sigma: Floats, covariances: Covariances, vectors: Ints | None = None) -> None:
        self.sigma = sigma
        self.groups: list[Ints] = []
        self.correlated = np.zeros(len(sigma), dtype=bool)
        self.blocks: list[Floats] = []
        self.covariances: list[Floats] = []
        for members, matrices in correlated_groups(sigma, covariances, vectors):
            assert matrices is not None, "validation refuses such groups"
            self.groups.append(members)
            self.correlated[members] = True
            self.covariances.append(matrices)
            self.blocks.append(_inverses(matrices, sigma[members]))
        self.matrix: Sparse = sparse.diags_array(np.where(self.correlated, 0, sigma**-2), format="csr")
        if self.groups:
            self.matrix = self.matrix + _block_matrix(self.groups, self.blocks, len(sigma))

    def squares(self, residuals: Floats) -> float:
        """vᵀ·P·v."""
        return float(residuals @ (self.matrix @ residuals))


def _inverses(covariances: Floats, sigma: Floats) -> Floats:
    """Of a stack (g, k, k). They are inverted as correlations, since a group may mix metres and radians."""
    scale = sigma[:, :, None] * sigma[:, None, :]
    inverses = np.linalg.inv(covariances / scale) / scale
    return (inverses + inverses.transpose(0, 2, 1)) / 2


def _block_matrix(groups: list[Ints], blocks: list[Floats], size: int) -> Sparse:
    rows = []
    columns = []
    for members, stack in zip(groups, blocks, strict=True):
        rows.append(np.broadcast_to(members[:, :, None], stack.shape).ravel())
        columns.append(np.broadcast_to(members[:, None, :], stack.shape).ravel())
    values = np.concatenate([stack.ravel() for stack in blocks])
    return sparse.csr_array((values, (np.concatenate(rows), np.concatenate(columns))), shape=(size, size))
