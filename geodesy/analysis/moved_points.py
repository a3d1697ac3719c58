"""The search of connection/displacement.py, for a weight matrix W that is too large to hold.

The tests need only the scores and each point's own block of W′. Once the coordinates F are freed,

    W′ = W − W·F·R·Rᵀ·Fᵀ·W,    where R·Rᵀ is a generalised inverse of FᵀWF.

To free the columns C too, let P·Pᵀ = (CᵀW′C)⁺. Then W′ loses U·Uᵀ, with

    U = W′·C·P = W·(C − F·R·Rᵀ·Fᵀ·W·C)·P,

and R gains the columns that W multiplies there. So a moved point takes two products with W, and only R is kept.
"""

from typing import NamedTuple

import numpy as np

from osnowa.geodesy.adjustment.statistics import chi_square_limit, level_for_each
from osnowa.geodesy.analysis.difference_weight import DifferenceWeight
from osnowa.geodesy.analysis.stable_datum import Layout
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.connection.displacement import LEAST_SHARE, LEAST_WEIGHT, NEGLIGIBLE, SAME_STATISTIC


class _Tests(NamedTuple):
    """Of every point."""

    statistics: Floats
    ranks: Ints
    roots: Floats  # P, (points, 3, 3), with a column of zeros for each direction that is not checked


def find_moved_points(differences: Floats, weight: DifferenceWeight, layout: Layout, confidence: float) -> list[int]:
    """As `find_moved` names them, in the order in which they were found."""
    level = level_for_each(confidence, layout.point_count)
    critical_by_rank = np.array([np.inf, *(chi_square_limit(rank, level) for rank in (1, 2, 3))])
    search = _Search(differences, weight, layout)
    tests = search.tests()
    moved: list[int] = []
    while True:
        excess = tests.statistics / critical_by_rank[tests.ranks]
        excess[moved] = 0
        worst = int(excess.argmax())
        if excess[worst] <= 1:
            return moved
        failed_equally = np.isclose(tests.statistics, tests.statistics[worst], rtol=SAME_STATISTIC)
        search.free(worst, tests.roots[worst])
        tests = search.tests()
        inseparable = failed_equally & (tests.ranks == 0)
        inseparable[worst] = True
        inseparable[moved] = False
        moved += np.flatnonzero(inseparable).tolist()


class _Search:
    """s′ and the points' blocks of W′, as points are freed one after another."""

    def __init__(self, differences: Floats, weight: DifferenceWeight, layout: Layout) -> None:
        self._weight = weight
        self._layout = layout
        self._scores = weight.times(differences)
        self._blocks = weight.own_blocks.copy()
        self._freed_rows: Ints = np.empty(0, dtype=np.int64)  # F
        self._root: Floats = np.empty((0, 0))  # R

        largest = self._blocks.diagonal(axis1=1, axis2=2).max(axis=1)
        least = max(LEAST_SHARE * largest.max(), LEAST_WEIGHT)
        self._floors = NEGLIGIBLE * np.maximum(largest, least)

    def tests(self) -> _Tests:
        weights, directions = np.linalg.eigh(self._blocks)
        checked = weights > self._floors[:, None]
        roots = directions / np.sqrt(np.where(checked, weights, np.inf))[:, None, :]
        standardised = np.einsum("ni,nij->nj", self._layout.by_point(self._scores, lacking=0.0), roots)
        return _Tests((standardised**2).sum(axis=1), checked.sum(axis=1), roots)

    def free(self, point: int, root: Floats) -> None:
        row_by_axis = self._layout.row_at[point]
        rows = row_by_axis[row_by_axis >= 0]
        root = root[row_by_axis >= 0][:, root.any(axis=0)]
        columns = np.zeros((len(self._scores), root.shape[1]))
        columns[rows] = root
        coupling = self._weight.times(columns)[self._freed_rows]
        columns[self._freed_rows] = -self._root @ (self._root.T @ coupling)

        lost = self._weight.times(columns)  # U
        self._scores -= lost @ (root.T @ self._scores[rows])
        by_point = self._layout.by_point(lost, lacking=0.0)
        self._blocks -= by_point @ by_point.mT
        self._freed_rows = np.append(self._freed_rows, rows)
        self._root = np.hstack([np.pad(self._root, ((0, len(rows)), (0, 0))), columns[self._freed_rows]])
