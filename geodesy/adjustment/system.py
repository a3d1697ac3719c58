"""Normal equations, factored and positioned in their datum.

N is AᵀPA, plus the prior's weight at the tied unknowns. In a free network it is singular: N·G = 0 for the free
motions G. Datum conditions as a border would join all datum points, and fill the factor. Instead, one unknown for
each motion gets a weight of its own. With H picking out these held unknowns, and S their weights,

    Ñ = N + H·S·Hᵀ

is regular and as sparse as N. Its inverse Q̃ is a generalised inverse of N, so it is right for all that the
observations determine. It also gives the motions: scale G so that HᵀG = I; then Ñ·G = H·S, and

    G = Q̃·H·S.

Let the datum be the conditions Bᵀ·(x − c) = 0 of datum.py, with R the covariance of their own error, and rescale G so
that BᵀG = I. Any solution x̃ is brought into that datum by the S-transformation

    x = x̃ + G·Bᵀ·(c − x̃),
    Q = (I − G·Bᵀ)·Q̃·(I − G·Bᵀ)ᵀ + G·R·Gᵀ.

Multiplied out, that is a correction of low rank, which any single entry of Q̃ can be given:

    Q = Q̃ − G·Vᵀ − V·Gᵀ,    with V = Q̃·B − G·(Bᵀ·Q̃·B + R) / 2.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from osnowa.core.errors import AdjustmentError
from osnowa.geodesy.adjustment.datum import Conditions, Datum, list_conditions, split_motions
from osnowa.geodesy.adjustment.equations import ORIENTATION, Unknowns
from osnowa.geodesy.adjustment.prior import Prior
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse
from osnowa.geodesy.solver.factor import Factor
from osnowa.geodesy.solver.lookup import Lookup
from osnowa.geodesy.solver.panels import Panels
from osnowa.geodesy.solver.structure import Structure

# A diagonal entry this small is no weight at all: it stands for a deviation of 1e15.
NO_WEIGHT = 1e-30
# Such an unknown is measured against an ordinary weight: that of 10 mm, or of 1e-5 rad (6 cc).
USUAL_COORDINATE_WEIGHT = 1e4
USUAL_ORIENTATION_WEIGHT = 1e10


@dataclass(frozen=True, eq=False)
class _Positioning:
    """The datum conditions, one column for each motion that they settle."""

    motions: Floats  # G
    conditions: Floats  # B
    targets: Floats  # each condition's own c
    noise: Floats  # R


@dataclass(frozen=True, eq=False)
class _Correction:
    """Q = Q̃ − G·Vᵀ − V·Gᵀ."""

    motions: Floats  # G
    spread: Floats  # V


@dataclass(frozen=True, eq=False)
class Assembled:
    """Ñ, laid out for factoring. It keeps no sparse matrix, so that none need take room beside the factor."""

    panels: Panels
    scale: Floats  # what each pivot is measured against
    datum: Datum
    prior: Prior
    tied: Ints


def assemble(
    structure: Structure, normal: Sparse, unknowns: Unknowns, datum: Datum, prior: Prior, tied: Ints
) -> Assembled:
    """The `normal` matrix of a network's own observations, plus a prior on the unknowns `tied`, and the holds."""
    matrix = _with_prior(normal, prior, tied)
    scale = pivot_scale(matrix.diagonal(), unknowns)
    if datum.defect:
        holds = datum.holds
        matrix = matrix + sparse.csr_array((scale[holds], (holds, holds)), shape=matrix.shape)
    return Assembled(Panels(structure, matrix), scale, datum, prior, tied)


class System:
    """The `assembled` equations, factored in place."""

    def __init__(self, assembled: Assembled) -> None:
        self.datum = assembled.datum
        self.prior = assembled.prior
        self.tied = assembled.tied
        self.scale = assembled.scale
        self.factor = Factor(assembled.panels.structure, assembled.panels, scale=self.scale)

    def step(self, gradient: Floats, values: Floats) -> Floats:
        """The correction to the unknowns, given AᵀP·misclosures and their present `values`."""
        right = gradient.copy()
        right[self.tied] += self.prior.weight @ (self.prior.values - values[self.tied])
        if self.prior.pull is not None:
            right[self.tied] += self.prior.pull
        step = self.factor.solve(right)
        positioning = self._positioning
        off_target = positioning.targets - values[:, None] - step[:, None]
        return step + positioning.motions @ np.einsum("ij,ij->j", positioning.conditions, off_target)

    @property
    def motions(self) -> Floats:
        """G, orthonormal on the datum coordinates."""
        return self._positioning.motions

    def covariance(self, columns: Ints) -> Floats:
        """The block of Q for these unknowns."""
        count = len(columns)
        chosen = sparse.csr_array((np.ones(count), (columns, np.arange(count))), shape=(len(self.scale), count))
        shift = self._correction.motions[columns] @ self._correction.spread[columns].T
        return self.factor.inverse_block(chosen) - shift - shift.T

    def times_covariance(self, columns: Floats) -> Floats:
        """Q·columns."""
        motions = self._correction.motions
        spread = self._correction.spread
        return self.factor.solve(columns) - motions @ (spread.T @ columns) - spread @ (motions.T @ columns)

    def into_cofactors(self) -> "Cofactors":
        """Q wherever two unknowns share an observation. The system is of no more use afterwards."""
        correction = self._correction  # it needs the factor, which the inverse overwrites
        return Cofactors(self.factor.into_selected_inverse(), correction)

    @cached_property
    def _correction(self) -> _Correction:
        positioning = self._positioning
        motions = positioning.motions
        if not motions.size:
            return _Correction(motions, motions)
        solved = self.factor.solve(positioning.conditions)
        variance = positioning.conditions.T @ solved + positioning.noise
        return _Correction(motions, solved - motions @ variance / 2)

    @cached_property
    def _positioning(self) -> _Positioning:
        if not len(self.datum.held):
            none = np.zeros((len(self.scale), 0))
            return _Positioning(motions=none, conditions=none, targets=none, noise=np.empty((0, 0)))
        sets = list_conditions(self.datum.tier, self.datum.target, self.prior, self.tied)
        return _position(self._free_motions(), sets)

    def _free_motions(self) -> Floats:
        """Q̃·H·S."""
        held = self.datum.held
        forces = np.zeros((len(self.scale), len(held)))
        forces[held, np.arange(len(held))] = self.scale[held]
        return self.factor.solve(forces)


class Cofactors:
    """Selected entries of Q. `regular` holds those of Q̃, which serve for functions of the observations."""

    def __init__(self, regular: Sparse, correction: _Correction) -> None:
        self.regular = Lookup(regular)
        self._motions = correction.motions
        self._spread = correction.spread

    def at(self, one: Ints, other: Ints) -> Floats:
        """Q[one, other] pair by pair; zero where either is −1."""
        values = np.zeros(len(one))
        present = (one >= 0) & (other >= 0)
        if present.any():
            rows = one[present]
            columns = other[present]
            shifts = self._motions[rows] * self._spread[columns] + self._spread[rows] * self._motions[columns]
            values[present] = self.regular(rows, columns) - shifts.sum(axis=1)
        return values

    def has(self, one: Ints, other: Ints) -> Flags:
        """Whether Q[one, other] is among the selected entries."""
        regular = self.regular.matrix
        pattern = sparse.csr_array((np.ones(regular.nnz, dtype=bool), regular.indices, regular.indptr), regular.shape)
        present = (one >= 0) & (other >= 0)
        selected = np.zeros(len(one), dtype=bool)
        selected[present] = Lookup(pattern)(one[present], other[present])
        return selected


def pivot_scale(diagonal: Floats, unknowns: Unknowns) -> Floats:
    """What each pivot is measured against. x and y share theirs, so that the axes' direction does not matter."""
    planar = unknowns.axis < 2
    mean_of_point = np.bincount(unknowns.point[planar], diagonal[planar], unknowns.point_count) / 2
    scale = np.where(planar, mean_of_point[unknowns.point], diagonal)
    usual = np.where(unknowns.axis == ORIENTATION, USUAL_ORIENTATION_WEIGHT, USUAL_COORDINATE_WEIGHT)
    return np.where(scale > NO_WEIGHT, scale, usual)


def _with_prior(normal: Sparse, prior: Prior, tied: Ints) -> Sparse:
    if not len(tied):
        return normal
    rows = np.repeat(tied, len(tied))
    columns = np.tile(tied, len(tied))
    return normal + sparse.csr_array((prior.weight.ravel(), (rows, columns)), shape=normal.shape)


def _position(left_over: Floats, sets: list[Conditions]) -> _Positioning:
    """Let each set of conditions in turn settle what it can of the motions that are `left_over`."""
    settled = []
    columns = []
    targets = []
    noises = []
    for each in sets:
        split = split_motions(left_over, each.rows)
        left_over = split.left_over
        settled.append(split.settled)
        columns.append(each.rows.T @ split.images)
        targets.append(np.broadcast_to(each.target[:, None], split.settled.shape))
        noises.append(_noise_along(split.images, each))
    if left_over.size:
        raise AdjustmentError("the datum points barely position the network; mark more, and further apart")

    conditions = np.hstack(columns)
    motions = np.hstack(settled)
    # A later set notices the motions that an earlier one settled, so BᵀG is only triangular. G·(BᵀG)⁻¹ makes it I.
    rescaled = np.linalg.solve((conditions.T @ motions).T, motions.T).T
    return _Positioning(rescaled, conditions, np.hstack(targets), linalg.block_diag(*noises))


def _noise_along(images: Floats, conditions: Conditions) -> Floats:
    if conditions.noise is None:
        count = images.shape[1]
        return np.zeros((count, count))
    return images.T @ conditions.noise @ images
