"""Normal equations, factored and positioned in their datum."""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from osnowa.core.errors import AdjustmentError
from osnowa.geodesy.adjustment.datum import Datum, list_conditions, split_motions
from osnowa.geodesy.adjustment.equations import ORIENTATION, Unknowns
from osnowa.geodesy.adjustment.prior import Prior
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse
from osnowa.geodesy.solver.factor import Factor
from osnowa.geodesy.solver.lookup import Lookup
from osnowa.geodesy.solver.structure import Structure


class System:
    """The normal matrix of a network's own observations, plus a prior on the unknowns `tied`.

    A free network is made regular by a weight on each held unknown. The inverse Q̃ of that matrix is right
    for all that the observations determine, and its columns at the held unknowns are the free motions G.
    With datum conditions Bᵀx = c scaled so that BᵀG = I, the S-transformation is of low rank:
    Q = Q̃ − G·Vᵀ − V·Gᵀ, where V = Q̃B − G·(BᵀQ̃B + noise) / 2.
    """

    def __init__(
        self, structure: Structure, normal: Sparse, unknowns: Unknowns, datum: Datum, prior: Prior, tied: Ints
    ) -> None:
        self.prior, self.tied = prior, tied
        if len(tied):
            entries = (prior.weight.ravel(), (np.repeat(tied, len(tied)), np.tile(tied, len(tied))))
            normal = normal + sparse.csr_array(entries, shape=normal.shape)
        scale = pivot_scale(normal.diagonal(), unknowns)
        if datum.defect:
            holds = np.concatenate([datum.held, datum.floating])
            normal = normal + sparse.csr_array((scale[holds], (holds, holds)), shape=normal.shape)
        self.factor = Factor(structure, normal, scale=scale)
        self._datum, self.scale = datum, scale

    def step(self, gradient: Floats, values: Floats) -> Floats:
        """The correction to the unknowns, given AᵀP·misclosures and their present `values`."""
        gradient = gradient.copy()
        gradient[self.tied] += self.prior.weight @ (self.prior.values - values[self.tied])
        step = self.factor.solve(gradient)
        motions, conditions, targets, _ = self._positioning
        return step + motions @ np.einsum("ij,ij->j", conditions, targets - values[:, None] - step[:, None])

    @property
    def motions(self) -> Floats:
        """G, orthonormal on the datum coordinates."""
        return self._positioning[0]

    @cached_property
    def transformation(self) -> tuple[Floats, Floats]:
        """G and V."""
        motions, conditions, _, noise = self._positioning
        if not motions.size:
            return motions, motions
        spread = self.factor.solve(conditions)
        return motions, spread - motions @ (conditions.T @ spread + noise) / 2

    def covariance(self, columns: Ints) -> Floats:
        """The block of Q for these unknowns."""
        count = len(columns)
        chosen = sparse.csr_array((np.ones(count), (columns, np.arange(count))), shape=(len(self.scale), count))
        motions, spread = self.transformation
        shift = motions[columns] @ spread[columns].T
        return self.factor.inverse_block(chosen) - shift - shift.T

    def times_covariance(self, columns: Floats) -> Floats:
        """Q·columns."""
        motions, spread = self.transformation
        return self.factor.solve(columns) - motions @ (spread.T @ columns) - spread @ (motions.T @ columns)

    def into_cofactors(self) -> "Cofactors":
        """Q wherever two unknowns share an observation. The system is of no more use afterwards."""
        motions, spread = self.transformation
        return Cofactors(self.factor.into_selected_inverse(), motions, spread)

    @cached_property
    def _positioning(self) -> tuple[Floats, Floats, Floats, Floats]:
        """G, B, the target of each condition, and their noise."""
        held, size = self._datum.held, len(self.scale)
        rest: Floats = np.zeros((size, len(held)))
        if not len(held):
            return rest, rest, rest, np.empty((0, 0))
        rest[held, np.arange(len(held))] = self.scale[held]
        rest = self.factor.solve(rest)
        motions, columns, targets, noises = [], [], [], []
        for condition in list_conditions(self._datum.tier, self._datum.target, self.prior, self.tied):
            settled, images, rest = split_motions(rest, condition.rows)
            motions.append(settled)
            columns.append(condition.rows.T @ images)
            targets.append(np.broadcast_to(condition.target[:, None], settled.shape))
            exact = np.zeros((images.shape[1],) * 2)
            noises.append(exact if condition.noise is None else images.T @ condition.noise @ images)
        if rest.size:
            raise AdjustmentError("the datum points barely position the network; mark more, and further apart")
        conditions, basis = np.hstack(columns), np.hstack(motions)
        basis = np.linalg.solve((conditions.T @ basis).T, basis.T).T
        return basis, conditions, np.hstack(targets), linalg.block_diag(*noises)


class Cofactors:
    """Selected entries of Q. `regular` holds those of Q̃, which serve for functions of the observations."""

    def __init__(self, regular: Sparse, motions: Floats, spread: Floats) -> None:
        self.regular, self._motions, self._spread = Lookup(regular), motions, spread

    def at(self, one: Ints, other: Ints) -> Floats:
        """Q[one, other] pair by pair; zero where either is −1."""
        values = np.zeros(len(one))
        present = (one >= 0) & (other >= 0)
        if present.any():
            one, other = one[present], other[present]
            shift = self._motions[one] * self._spread[other] + self._spread[one] * self._motions[other]
            values[present] = self.regular(one, other) - shift.sum(axis=1)
        return values

    def has(self, one: Ints, other: Ints) -> Flags:
        """Whether Q[one, other] is among the selected entries."""
        present = (one >= 0) & (other >= 0)
        regular = self.regular.matrix
        pattern = sparse.csr_array((np.ones(regular.nnz, dtype=bool), regular.indices, regular.indptr), regular.shape)
        present[present] = Lookup(pattern)(one[present], other[present])
        return present


def pivot_scale(diagonal: Floats, unknowns: Unknowns) -> Floats:
    """What each pivot is measured against. x and y share theirs, so that the axes' direction does not matter."""
    planar = unknowns.axis < 2
    shared = np.bincount(unknowns.point[planar], diagonal[planar], unknowns.point_count) / 2
    scale = np.where(planar, shared[unknowns.point], diagonal)
    return np.where(scale > 1e-30, scale, np.where(unknowns.axis == ORIENTATION, 1e10, 1e4))
