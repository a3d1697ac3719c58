"""What the adjustment says of each observation: its residual, and how well the others check it (Baarda).

The observations have the covariance C = P⁻¹, and the unknowns Q. The adjusted observations then have A·Q·Aᵀ, and the
residuals Qv = C − A·Q·Aᵀ. No free motion changes an observation, so any generalised inverse serves as Q.

An error ∇ in observation i alone changes the residuals by −Qv·P·eᵢ·∇. Its own residual shows the share

    rᵢ = (Qv·P)ᵢᵢ = 1 − (P·A·Q·Aᵀ)ᵢᵢ,                    the redundancy number.

The best estimate of that error is −(P·v)ᵢ / tᵢ, and its weight is

    tᵢ = (P·Qv·P)ᵢᵢ = Pᵢᵢ − aᵢ,    with aᵢ = (P·A·Q·Aᵀ·P)ᵢᵢ.

So of the observation's weight, tᵢ goes to testing it, and the unknowns absorb aᵢ. Without an error,

    wᵢ = (P·v)ᵢ / √tᵢ,                                   the standardised residual,

is standard normal. The error shifts it by ∇·√tᵢ, and the test finds a shift of δ₀ (statistics.DETECTABLE). Hence

    ∇₀ = δ₀ / √tᵢ,                                       the minimal detectable error.

An error of that size moves the unknowns by dx = Q·Aᵀ·P·eᵢ·∇₀. By the Cauchy-Schwarz inequality, no function of them
moves by more of its own deviations than

    √(dxᵀ·N·dx) = δ₀·√(aᵢ / tᵢ),                         the external reliability.

For an uncorrelated observation these are the familiar v / (σ·√r), δ₀·σ / √r and δ₀·√((1 − r) / r).
All need Q only between unknowns that share an observation or a correlated group, which the selected inverse holds.
A baseline or an observed position is also tested as a whole (vectors.py), and is judged by that test alone.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.group_covariances import adjusted_covariances
from osnowa.geodesy.adjustment.statistics import DETECTABLE
from osnowa.geodesy.adjustment.vectors import VectorTests, generalised_inverses, judged_sizes, quadratic_forms
from osnowa.geodesy.adjustment.weights import Weights
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse, ranges, slices
from osnowa.geodesy.network.wholes import holds
from osnowa.geodesy.solver.lookup import Lookup
from osnowa.geodesy.solver.threads import in_threads

# tᵢ is a difference of nearly equal numbers, and below this share of Pᵢᵢ it is taken for rounding. An error would
# have to be 4,000 deviations to be detected there.
UNCHECKED = 1e-6
# A row has some tens of pairs of entries, so the arrays of this many rows take a few megabytes each.
ROWS_AT_ONCE = 10_000
# The three components of a vector are neighbours, so its block lies on the diagonal and the two beside it.
BAND = 3


@dataclass(frozen=True, eq=False)
class Residuals:
    """One row for each observation of the network; NaN where it was not used, or nothing checks it."""

    residual: Floats  # adjusted less observed
    adjusted_sigma: Floats  # a priori
    redundancy: Floats  # in a correlated group it may lie outside 0 to 1
    standardised: Floats  # a priori
    detectable: Floats  # the minimal detectable error
    external: Floats  # the most that such an error shifts any function of the unknowns, in its deviations
    vectors: VectorTests

    @cached_property
    def vector_statistic(self) -> Floats:
        """χ² of the vector that an observation is a component of."""
        return self._for_components(self.vectors.statistic)

    @cached_property
    def vector_freedom(self) -> Floats:
        return self._for_components(np.where(self.vectors.freedom > 0, self.vectors.freedom, np.nan))

    @cached_property
    def sizes(self) -> Floats:
        """What each observation is judged by: its |w|, or the |w| that is as unlikely as its vector's χ²."""
        return judged_sizes(self.standardised, self.vector_statistic, self.vector_freedom)

    @cached_property
    def representatives(self) -> Flags:
        """One row for each measurement: of a vector, the component with the largest |w|."""
        rows = self.vectors.rows
        largest = np.nan_to_num(np.abs(self.standardised[rows])).argmax(axis=1)
        flags = np.ones(len(self.residual), dtype=bool)
        flags[rows] = np.arange(rows.shape[1]) == largest[:, None]
        return flags

    def _for_components(self, of_vectors: Floats) -> Floats:
        column = np.full(len(self.residual), np.nan)
        column[self.vectors.rows] = of_vectors[:, None]
        return column


@dataclass(frozen=True, eq=False)
class _Diagonals:
    """A band is (BAND, m): each row's entry on the diagonal, and those with the next rows of its group."""

    adjusted: Floats  # the band of A·Q·Aᵀ
    leverage: Floats  # the diagonal of P·A·Q·Aᵀ
    absorbed: Floats  # the band of P·A·Q·Aᵀ·P


def assess(equations: Equations, design: Sparse, inverse: Lookup, residuals: Floats) -> Residuals:
    """`inverse` is any generalised inverse of the normal matrix, on the pattern of the node graph."""
    weights = equations.weights
    diagonals = _diagonals(weights, design, inverse)
    own_weight = weights.matrix.diagonal()
    absorbed = diagonals.absorbed[0]
    scores = weights.matrix @ residuals
    test_weight = own_weight - absorbed
    checked = (test_weight > UNCHECKED * own_weight) & ~holds(equations.observations)  # control has tests of its own
    test_root = np.sqrt(np.where(checked, test_weight, np.nan))  # √tᵢ

    def for_network(values: Floats) -> Floats:
        column = np.full(len(equations.network.observations), np.nan)
        column[equations.rows] = values
        return column

    return Residuals(
        residual=for_network(residuals),
        adjusted_sigma=for_network(np.sqrt(np.maximum(diagonals.adjusted[0], 0))),
        redundancy=for_network(np.where(checked | weights.correlated, 1 - diagonals.leverage, 0.0)),
        standardised=for_network(scores / test_root),
        detectable=for_network(DETECTABLE / test_root),
        external=for_network(DETECTABLE * np.sqrt(np.maximum(absorbed, 0)) / test_root),
        vectors=_vector_tests(equations, diagonals, scores),
    )


def _vector_tests(equations: Equations, diagonals: _Diagonals, scores: Floats) -> VectorTests:
    rows = equations.vectors
    weights = equations.weights
    own_weights = _vector_blocks(_band(weights.groups, weights.blocks, len(scores)), rows)
    floors = UNCHECKED * own_weights.diagonal(axis1=1, axis2=2)
    inverses, freedom = generalised_inverses(own_weights - _vector_blocks(diagonals.absorbed, rows), floors)
    statistic = np.where(freedom > 0, quadratic_forms(inverses, scores[rows]), np.nan)
    stated = _band(weights.groups, weights.covariances, len(scores))
    residual_covariance = _vector_blocks(stated - diagonals.adjusted, rows)
    return VectorTests(equations.rows[rows], statistic, freedom, residual_covariance)


def _band(groups: list[Ints], blocks: list[Floats], count: int) -> Floats:
    band = np.zeros((BAND, count))
    for members, stack in zip(groups, blocks, strict=True):
        for offset in range(BAND):
            band[offset, members[:, : members.shape[1] - offset]] = stack.diagonal(offset, 1, 2)
    return band


def _vector_blocks(band: Floats, rows: Ints) -> Floats:
    """The (g, 3, 3) blocks of a symmetric matrix."""
    one, other = np.indices((BAND, BAND))
    return band[np.abs(one - other), rows[:, np.minimum(one, other)]]


def _diagonals(weights: Weights, design: Sparse, inverse: Lookup) -> _Diagonals:
    count = design.shape[0]
    diagonals = _Diagonals(np.zeros((BAND, count)), np.zeros(count), np.zeros((BAND, count)))

    def fill_uncorrelated(rows: Ints) -> None:
        variance = _sum_over_pairs(design[rows], inverse)
        weight = weights.sigma[rows] ** -2
        diagonals.adjusted[0, rows] = variance
        diagonals.leverage[rows] = variance * weight
        diagonals.absorbed[0, rows] = variance * weight**2

    def fill_groups(batch: tuple[Ints, Floats]) -> None:
        groups, weight = batch
        adjusted = adjusted_covariances(groups, design, inverse)
        gain = weight @ adjusted
        diagonals.leverage[groups] = gain.diagonal(axis1=1, axis2=2)
        for offset in range(BAND):
            rows = groups[:, : groups.shape[1] - offset]
            diagonals.adjusted[offset, rows] = adjusted.diagonal(offset, 1, 2)
            diagonals.absorbed[offset, rows] = np.einsum("gij,gij->gi", gain[:, : rows.shape[1]], weight[:, offset:])

    if design.nnz:
        uncorrelated = np.flatnonzero(~weights.correlated)
        in_threads(fill_uncorrelated, [uncorrelated[part] for part in slices(len(uncorrelated), ROWS_AT_ONCE)])
        in_threads(fill_groups, _batches(weights))
    return diagonals


def _batches(weights: Weights) -> list[tuple[Ints, Floats]]:
    """Equally large groups with their weights, about ROWS_AT_ONCE rows at a time."""
    return [
        (groups[part], blocks[part])
        for groups, blocks in zip(weights.groups, weights.blocks, strict=True)
        for part in slices(len(groups), max(ROWS_AT_ONCE // groups.shape[1], 1))
    ]


def _sum_over_pairs(design: Sparse, inverse: Lookup) -> Floats:
    """For each row i, the sum of design[i, j]·inverse[j, k]·design[i, k].

    Each pair (j, k) is looked up singly: a product of matrices would visit all of a hub's row in `inverse`.
    """
    row_count = design.shape[0]
    row_of_entry = np.repeat(np.arange(row_count), np.diff(design.indptr))
    partner_counts = np.diff(design.indptr)[row_of_entry]
    partners = ranges(design.indptr[row_of_entry], partner_counts)
    terms = inverse(np.repeat(design.indices, partner_counts), design.indices[partners])
    terms *= design.data[partners]
    terms *= np.repeat(design.data, partner_counts)
    return np.bincount(np.repeat(row_of_entry, partner_counts), terms, row_count).astype(float)
