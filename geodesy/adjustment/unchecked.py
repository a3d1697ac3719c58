"""The points that nothing checks, such as side shots.

An observation with no redundancy passes any error on to the unknowns. With the row a of the design matrix, an error
of one deviation σ moves them by Q·aᵀ/σ. Of the observation's own points, that moves the one which hangs on it, and
leaves in place the station that others determine. Q is needed only among those points, where it is at hand.
"""

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.equations import ORIENTATION, Equations
from osnowa.geodesy.adjustment.reliability import Residuals
from osnowa.geodesy.adjustment.system import Cofactors
from osnowa.geodesy.approximate.twin import FLAT_KINDS
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse, ranges

# Of the largest move that the observation gives. In a free network of n datum points, the datum takes 1/n of a move
# from each of the others, which is at most half of what is left to the point itself.
MOVES_MOST = 0.6
# Of the point's own deviation. An observation that counts as unchecked may still have a redundancy of 1e-6, whose
# root this is. A smaller move is nothing: the only direction of a set turns just its orientation.
MOVES_AT_ALL = 1e-3


def unchecked_points(equations: Equations, design: Sparse, cofactors: Cofactors, residuals: Residuals) -> Flags:
    """The points whose position or height one wrong observation would move, with no residual to show it."""
    unknowns = equations.unknowns
    unchecked = np.zeros(unknowns.point_count, dtype=bool)
    has_no_test = np.isnan(residuals.detectable[equations.rows])
    if not has_no_test.any():
        return unchecked
    rows = np.flatnonzero(has_no_test & ~_gives_datum(equations.observations.kind))
    own = design[rows]
    row_of_entry = np.repeat(np.arange(len(rows)), np.diff(own.indptr))
    moves = np.abs(_moves(own, row_of_entry, cofactors)) / equations.weights.sigma[rows][row_of_entry]
    moves[unknowns.axis[own.indices] == ORIENTATION] = 0

    largest = np.zeros(len(rows))
    np.maximum.at(largest, row_of_entry, moves)
    deviations = np.sqrt(np.maximum(cofactors.at(own.indices, own.indices), 0))
    moved = (moves > MOVES_MOST * largest[row_of_entry]) & (moves > MOVES_AT_ALL * deviations)
    unchecked[unknowns.point[own.indices[moved]]] = True
    return unchecked


def _gives_datum(kind: Ints) -> Flags:
    """Observed coordinates, a lone azimuth and a lone length place, turn or scale the whole, as fixed points do."""
    gives = types.ENDS[kind] == 1
    for of_a_sort in (FLAT_KINDS[kind] == types.AZIMUTH, types.IS_LENGTH[kind]):
        if of_a_sort.sum() == 1:
            gives |= of_a_sort
    return gives


def _moves(design: Sparse, row_of_entry: Ints, cofactors: Cofactors) -> Floats:
    """For each entry of each row a, the element of Q·aᵀ in its column."""
    partner_counts = np.diff(design.indptr)[row_of_entry]
    partners = ranges(design.indptr[row_of_entry], partner_counts)
    entries = np.repeat(np.arange(design.nnz), partner_counts)
    terms = cofactors.at(design.indices[entries], design.indices[partners]) * design.data[partners]
    return np.bincount(entries, terms, design.nnz).astype(float)
