"""What the adjustment says of each observation: its residual, and how well the others check it."""

from dataclasses import dataclass, fields

import numpy as np

from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.statistics import DETECTABLE
from osnowa.geodesy.arrays import Floats, Ints, Sparse, distinct, ranges
from osnowa.geodesy.solver.lookup import Lookup
from osnowa.geodesy.solver.threads import in_threads

UNCHECKED = 1e-6  # a redundancy number below this is rounding
ROWS_AT_ONCE = 10_000
DENSE_GROUP = 24


@dataclass(frozen=True, eq=False)
class Residuals:
    """One row for each observation of the network; NaN where it was not used, or nothing checks it."""

    residual: Floats  # adjusted less observed
    adjusted_sigma: Floats  # a priori
    redundancy: Floats  # (Qv·P)ii; in a correlated group it may lie outside 0 to 1
    standardised: Floats  # Baarda's w = (Pv)i / sqrt((P·Qv·P)ii), a priori
    detectable: Floats  # the minimal detectable error
    external: Floats  # the most that such an error shifts any function of the unknowns, in its deviations


def assess(equations: Equations, design: Sparse, inverse: Lookup, residuals: Floats) -> Residuals:
    """`inverse` is any generalised inverse of the normal matrix, on the pattern of the node graph."""
    weights = equations.weights
    own_weight = weights.matrix.diagonal()
    adjusted = _diagonal(design, inverse, design)
    leverage, absorbed = adjusted * own_weight, adjusted * own_weight**2
    for members in weights.groups:
        if members.shape[1] > DENSE_GROUP:
            for rows in members:
                leverage[rows], absorbed[rows] = _dense_group(rows, design, weights.matrix, inverse.matrix)
        else:
            rows = members.ravel()
            weighted = weights.matrix[rows] @ design
            leverage[rows] = _diagonal(weighted, inverse, design[rows])
            absorbed[rows] = _diagonal(weighted, inverse, weighted)
    checked = own_weight - absorbed > UNCHECKED * own_weight
    test_sigma = np.sqrt(np.where(checked, own_weight - absorbed, np.nan))
    used = Residuals(
        residuals,
        np.sqrt(np.maximum(adjusted, 0)),
        np.where(checked | weights.correlated, 1 - leverage, 0.0),
        weights.matrix @ residuals / test_sigma,
        DETECTABLE / test_sigma,
        DETECTABLE * np.sqrt(np.maximum(absorbed, 0)) / test_sigma,
    )
    columns = np.full((len(fields(Residuals)), len(equations.network.observations)), np.nan)
    for column, spec in zip(columns, fields(Residuals), strict=True):
        column[equations.rows] = getattr(used, spec.name)
    return Residuals(*columns)


def _diagonal(left: Sparse, middle: Lookup, right: Sparse) -> Floats:
    """The diagonal of left·middle·rightᵀ."""
    if not right.nnz:
        return np.zeros(right.shape[0])

    def part(start: int) -> Floats:
        one, other = left[start : start + ROWS_AT_ONCE], right[start : start + ROWS_AT_ONCE]
        # Every pair of entries in a row, looked up singly: a product of matrices would visit all of a hub's row.
        rows = np.repeat(np.arange(one.shape[0]), np.diff(one.indptr))
        counts = np.diff(other.indptr)[rows]
        slots = ranges(other.indptr[rows], counts)
        terms = middle(np.repeat(one.indices, counts), other.indices[slots]) * other.data[slots]
        return np.bincount(np.repeat(rows, counts), terms * np.repeat(one.data, counts), one.shape[0]).astype(float)

    return np.concatenate(in_threads(part, range(0, right.shape[0], ROWS_AT_ONCE)))


def _dense_group(rows: Ints, design: Sparse, weight: Sparse, inverse: Sparse) -> tuple[Floats, Floats]:
    """The diagonals of P·A·Q·Aᵀ and P·A·Q·Aᵀ·P for one large group."""
    part = design[rows]
    columns = distinct(part.indices)
    part, block = part[:, columns], weight[rows][:, rows].toarray()
    gain = block @ (part @ (part @ inverse[columns][:, columns].toarray()).T)
    return gain.diagonal(), np.einsum("ij,ij->i", gain, block)
