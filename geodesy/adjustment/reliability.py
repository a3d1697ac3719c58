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
"""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.statistics import DETECTABLE
from osnowa.geodesy.adjustment.weights import Weights
from osnowa.geodesy.arrays import Floats, Ints, Sparse, distinct, ranges
from osnowa.geodesy.solver.lookup import Lookup
from osnowa.geodesy.solver.threads import in_threads

# tᵢ is a difference of nearly equal numbers, and below this share of Pᵢᵢ it is taken for rounding. An error would
# have to be 4,000 deviations to be detected there.
UNCHECKED = 1e-6
# A row has some tens of pairs of entries, so the arrays of this many rows take a few megabytes each.
ROWS_AT_ONCE = 10_000
# Single look-ups grow with the cube of a correlated group's size. A larger group is multiplied out as dense matrices.
DENSE_GROUP = 24


@dataclass(frozen=True, eq=False)
class Residuals:
    """One row for each observation of the network; NaN where it was not used, or nothing checks it."""

    residual: Floats  # adjusted less observed
    adjusted_sigma: Floats  # a priori
    redundancy: Floats  # in a correlated group it may lie outside 0 to 1
    standardised: Floats  # a priori
    detectable: Floats  # the minimal detectable error
    external: Floats  # the most that such an error shifts any function of the unknowns, in its deviations


@dataclass(frozen=True, eq=False)
class _Diagonals:
    adjusted_variance: Floats  # of A·Q·Aᵀ
    leverage: Floats  # of P·A·Q·Aᵀ
    absorbed: Floats  # of P·A·Q·Aᵀ·P


def assess(equations: Equations, design: Sparse, inverse: Lookup, residuals: Floats) -> Residuals:
    """`inverse` is any generalised inverse of the normal matrix, on the pattern of the node graph."""
    weights = equations.weights
    diagonals = _diagonals(weights, design, inverse)
    own_weight = weights.matrix.diagonal()
    test_weight = own_weight - diagonals.absorbed
    checked = test_weight > UNCHECKED * own_weight
    test_root = np.sqrt(np.where(checked, test_weight, np.nan))  # √tᵢ

    def for_network(values: Floats) -> Floats:
        column = np.full(len(equations.network.observations), np.nan)
        column[equations.rows] = values
        return column

    return Residuals(
        residual=for_network(residuals),
        adjusted_sigma=for_network(np.sqrt(np.maximum(diagonals.adjusted_variance, 0))),
        redundancy=for_network(np.where(checked | weights.correlated, 1 - diagonals.leverage, 0.0)),
        standardised=for_network(weights.matrix @ residuals / test_root),
        detectable=for_network(DETECTABLE / test_root),
        external=for_network(DETECTABLE * np.sqrt(np.maximum(diagonals.absorbed, 0)) / test_root),
    )


def _diagonals(weights: Weights, design: Sparse, inverse: Lookup) -> _Diagonals:
    """They are first computed as if P were diagonal, and then anew for the rows of correlated groups."""
    own_weight = weights.matrix.diagonal()
    adjusted_variance = _diagonal_of_product(design, inverse, design)
    leverage = adjusted_variance * own_weight
    absorbed = adjusted_variance * own_weight**2
    for groups in weights.groups:
        if groups.shape[1] > DENSE_GROUP:
            for rows in groups:
                leverage[rows], absorbed[rows] = _large_group(rows, design, weights.matrix, inverse.matrix)
        else:
            rows = groups.ravel()
            weighted = weights.matrix[rows] @ design
            leverage[rows] = _diagonal_of_product(weighted, inverse, design[rows])
            absorbed[rows] = _diagonal_of_product(weighted, inverse, weighted)
    return _Diagonals(adjusted_variance, leverage, absorbed)


def _diagonal_of_product(left: Sparse, middle: Lookup, right: Sparse) -> Floats:
    """The diagonal of left·middle·rightᵀ."""
    row_count = right.shape[0]
    if not right.nnz:
        return np.zeros(row_count)

    def from_row(start: int) -> Floats:
        rows = slice(start, start + ROWS_AT_ONCE)
        return _sum_over_pairs(left[rows], middle, right[rows])

    return np.concatenate(in_threads(from_row, range(0, row_count, ROWS_AT_ONCE)))


def _sum_over_pairs(left: Sparse, middle: Lookup, right: Sparse) -> Floats:
    """For each row i, the sum of left[i, j]·middle[j, k]·right[i, k].

    Each pair (j, k) is looked up singly: a product of matrices would visit all of a hub's row in `middle`.
    """
    row_count = left.shape[0]
    row_of_entry = np.repeat(np.arange(row_count), np.diff(left.indptr))
    partner_counts = np.diff(right.indptr)[row_of_entry]
    partners = ranges(right.indptr[row_of_entry], partner_counts)
    terms = middle(np.repeat(left.indices, partner_counts), right.indices[partners])
    terms *= right.data[partners]
    terms *= np.repeat(left.data, partner_counts)
    return np.bincount(np.repeat(row_of_entry, partner_counts), terms, row_count).astype(float)


def _large_group(rows: Ints, design: Sparse, weight: Sparse, inverse: Sparse) -> tuple[Floats, Floats]:
    """The diagonals of P·A·Q·Aᵀ and P·A·Q·Aᵀ·P for one group."""
    columns = distinct(design[rows].indices)
    own_design = design[rows][:, columns]
    own_weight = weight[rows][:, rows].toarray()
    adjusted_covariance = own_design @ (own_design @ inverse[columns][:, columns].toarray()).T
    gain = own_weight @ adjusted_covariance
    return gain.diagonal(), np.einsum("ij,ij->i", gain, own_weight)
