"""The weight matrix P = C⁻¹ of the observations: block diagonal, one block to a correlated group."""

import numpy as np
from scipy import sparse

from osnowa.geodesy.arrays import Floats, Ints, Sparse
from osnowa.geodesy.network.correlations import correlated_groups
from osnowa.geodesy.network.network import Covariances


class Weights:
    """P as a sparse `matrix`, with the rows of its correlated `groups`."""

    def __init__(self, sigma: Floats, covariances: Covariances) -> None:
        self.sigma = sigma
        self.groups: list[Ints] = []
        self.correlated = np.zeros(len(sigma), dtype=bool)
        rows, columns, values = [], [], []
        for members, matrices in correlated_groups(sigma, covariances):
            assert matrices is not None, "validation refuses such groups"
            self.groups.append(members)
            self.correlated[members] = True
            scale = sigma[members][:, :, None] * sigma[members][:, None, :]
            inverses = np.linalg.inv(matrices / scale) / scale
            rows.append(np.broadcast_to(members[:, :, None], scale.shape).ravel())
            columns.append(np.broadcast_to(members[:, None, :], scale.shape).ravel())
            values.append(((inverses + inverses.transpose(0, 2, 1)) / 2).ravel())
        self.matrix: Sparse = sparse.diags_array(np.where(self.correlated, 0, sigma**-2), format="csr")
        if self.groups:
            entries = (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns)))
            self.matrix = self.matrix + sparse.csr_array(entries, shape=self.matrix.shape)

    def squares(self, residuals: Floats) -> float:
        """vᵀ·P·v."""
        return float(residuals @ (self.matrix @ residuals))
