"""The test of a baseline, or of an observed position, as a whole.

In the terms of reliability.py, let s be the vector's three entries of P·v, and W its 3 × 3 block of P·Qv·P. An unknown
error of the vector is estimated as −W⁻·s, and would take out of vᵀPv

    T = sᵀ·W⁻·s.

Without such an error T is χ², with the rank of W for its degrees of freedom: three, or fewer if the other observations
check it only in some directions. This holds within a correlated cluster too. T does not depend on how the axes lie,
as the w of a geocentric component does.

To rank a vector among single observations, and to test it at their level, T is given as the |w| that is as unlikely.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from osnowa.geodesy.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class VectorTests:
    """One row for each vector that was used."""

    rows: Ints  # (g, 3): its components among the network's observations
    statistic: Floats  # T; NaN if nothing checks it
    freedom: Ints
    residual_covariance: Floats  # (g, 3, 3): its block of Qv


def generalised_inverses(blocks: Floats, floors: Floats) -> tuple[Floats, Ints]:
    """W⁻ and the rank of each of (g, k, k) semidefinite blocks. A pivot under its entry of `floors` (g, k) is none.

    It is Gauss's elimination with the largest pivot first, on all blocks at once. Each step finds a direction e that
    is conjugate to the earlier ones, and adds e·eᵀ / pivot.
    """
    count, size, _ = blocks.shape
    each = np.arange(count)
    left = blocks.copy()
    directions = np.tile(np.eye(size), (count, 1, 1))
    inverses = np.zeros_like(left)
    ranks = np.zeros(count, dtype=np.int64)
    for _ in range(size):
        largest = (left.diagonal(axis1=1, axis2=2) / floors).argmax(axis=1)
        column = left[each, largest]
        direction = directions[each, largest]
        is_real = column[each, largest] > floors[each, largest]
        pivots = np.where(is_real, column[each, largest], np.inf)[:, None]
        inverses += _outer(direction / pivots, direction)
        left -= _outer(column / pivots, column)
        directions -= _outer(column / pivots, direction)
        ranks += is_real
    return inverses, ranks


def quadratic_forms(matrices: Floats, vectors: Floats) -> Floats:
    """xᵀ·M·x for (g, k, k) matrices and (g, k) vectors, which rounding cannot make negative."""
    return np.maximum(np.einsum("gi,gij,gj->g", vectors, matrices, vectors), 0)


def equivalent_residuals(statistic: Floats, freedom: Floats | Ints) -> Floats:
    """The |w| that is as unlikely as each χ² of one to three degrees of freedom; otherwise NaN.

    The tails are written as multiples of exp(−T/2) and kept as logarithms, since they underflow for a gross error.
    """
    root = np.sqrt(statistic / 2)
    of_one = special.erfcx(root)
    of_three = of_one + 2 * root / np.sqrt(np.pi)
    multiple = np.select([freedom == 1, freedom == 2, freedom == 3], [of_one, 1.0, of_three], np.nan)
    return np.abs(special.ndtri_exp(np.log(multiple / 2) - statistic / 2))


def judged_sizes(standardised: Floats, vector_statistic: Floats, vector_freedom: Floats) -> Floats:
    """What each observation is judged by: its |w|, or the equivalent of its vector's test. NaN if it has neither."""
    sizes = np.abs(standardised)
    tested = np.isfinite(vector_statistic)
    sizes[tested] = equivalent_residuals(vector_statistic[tested], vector_freedom[tested])
    return sizes


def _outer(one: Floats, other: Floats) -> Floats:
    return np.einsum("gi,gj->gij", one, other)
