"""Finding the points that moved.

Let d be the differences between two determinations of the same coordinates, and W their weight matrix, which may
be singular. If nothing moved, d is noise. The alternative is a displacement ∇ along some columns C, such as the
coordinates of one point:

    E(d) = C·∇.

Only W and the scores s = W·d enter its least-squares estimate, so d itself need not be determined:

    ∇ = (CᵀWC)⁺·Cᵀs,   with covariance (CᵀWC)⁺,
    T = ∇ᵀ·Cᵀs.

T is by how much dᵀWd falls when ∇ is allowed. If nothing moved, it is χ² with as many degrees of freedom as CᵀWC
has rank. For one point, CᵀWC is its own block of W. The rank is below the number of its coordinates if the data
say nothing of some direction, as across a single distance.

One moved point raises the T of its neighbours too. So the worst point is freed: its ∇ becomes an unknown, and
eliminating that leaves

    s' = s − W·C·∇,   W' = W − W·C·(CᵀWC)⁺·CᵀW.

The others are then tested again with s' and W', until all pass.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osnowa.geodesy.adjustment.statistics import chi_square_limit, level_for_each
from osnowa.geodesy.arrays import Floats, Ints

# An eigenvalue of a point's block is zero below this share of its weight. W' is a difference of nearly equal
# numbers, so it keeps some rounding; a real direction this weak has 30,000 times the deviation of the best.
NEGLIGIBLE = 1e-9

# A point that the data do not check has only rounding for a weight, which cannot be its own measure. So the measure
# is at least this share of the largest weight, and at least LEAST_WEIGHT in case no point is checked.
LEAST_SHARE = 1e-3
LEAST_WEIGHT = 1e-3  # 1/m², a deviation of about 30 m

# Points that the data cannot tell apart have the same T in theory. This relative difference allows for rounding.
SAME_STATISTIC = 1e-6


@dataclass(frozen=True)
class PointTest:
    """Whether one point moved."""

    statistic: float  # T: χ² with `rank` degrees of freedom, if the point has not moved
    rank: int  # 0 if the data do not check the point
    critical: float
    displacement: Floats  # ∇: the estimate, were this point to have moved
    covariance: Floats

    @property
    def excess(self) -> float:
        """Above 1 if the test fails. It makes points of different rank comparable."""
        return self.statistic / self.critical if self.rank else 0.0


class PointTests(NamedTuple):
    """The test of each point, and the numbers of those that moved, in the order in which they were found.

    A moved point has the test that it failed. The others have theirs with all moved points freed.
    """

    tests: list[PointTest]
    moved: list[int]


class PseudoInverse(NamedTuple):
    matrix: Floats
    rank: int


@dataclass(frozen=True, eq=False)
class Freed:
    """s' and W' once some displacements are unknowns, and the χ² and degrees of freedom that those take away."""

    scores: Floats
    weight: Floats
    statistic: float
    rank: int


def pseudo_inverse(matrix: Floats, floor: float) -> PseudoInverse:
    """Of a symmetric matrix, taking eigenvalues up to `floor` as zero."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > floor
    basis = vectors[:, kept]
    return PseudoInverse((basis / values[kept]) @ basis.T, int(kept.sum()))


def freed(scores: Floats, weight: Floats, columns: Floats, floor: float) -> Freed:
    """Make unknowns of the displacements along the orthonormal `columns`. Weights up to `floor` count as none."""
    coupling = weight @ columns
    own_scores = columns.T @ scores
    covariance, rank = pseudo_inverse(columns.T @ coupling, floor)
    displacement = covariance @ own_scores
    return Freed(
        scores=scores - coupling @ displacement,
        weight=weight - coupling @ covariance @ coupling.T,
        statistic=float(displacement @ own_scores),
        rank=rank,
    )


def find_moved(scores: Floats, weight: Floats, points: list[Ints], confidence: float) -> PointTests:
    """Test each point, given as its rows of s and W. If none moved, all pass together with this `confidence`.

    Points that the data cannot tell apart from a moved one are named with it.
    """
    search = _Search(scores, weight, points, confidence)
    tests: dict[int, PointTest] = {}
    moved: list[int] = []
    while len(moved) < len(points):
        remaining = {point: search.test(point) for point in range(len(points)) if point not in moved}
        tests |= remaining
        worst = max(remaining, key=lambda point: remaining[point].excess)
        if remaining[worst].excess <= 1:
            break
        search.free(worst)
        moved += _inseparable_from(worst, remaining, search)
    return PointTests([tests[point] for point in range(len(points))], moved)


class _Search:
    """s and W, as points are freed one after another."""

    def __init__(self, scores: Floats, weight: Floats, points: list[Ints], confidence: float) -> None:
        self._scores = scores
        self._weight = weight
        self._points = points

        level = level_for_each(confidence, len(points))
        self._critical_by_rank = [np.inf, *(chi_square_limit(rank, level) for rank in (1, 2, 3))]

        diagonal = weight.diagonal()
        least = max(LEAST_SHARE * diagonal.max(initial=0.0), LEAST_WEIGHT)
        self._floors = [NEGLIGIBLE * max(diagonal[rows].max(), least) for rows in points]

    def test(self, point: int) -> PointTest:
        rows = self._points[point]
        covariance, rank = pseudo_inverse(self._weight[np.ix_(rows, rows)], self._floors[point])
        displacement = covariance @ self._scores[rows]
        statistic = float(displacement @ self._scores[rows])
        return PointTest(statistic, rank, self._critical_by_rank[rank], displacement, covariance)

    def free(self, point: int) -> None:
        rows = self._points[point]
        columns = np.zeros((len(self._scores), len(rows)))
        columns[rows, np.arange(len(rows))] = 1
        rest = freed(self._scores, self._weight, columns, self._floors[point])
        self._scores = rest.scores
        self._weight = rest.weight


def _inseparable_from(worst: int, before: dict[int, PointTest], search: _Search) -> list[int]:
    """`worst`, which has just been freed, and the points that failed equally `before` and are now checked by nothing.

    So it is with two points alone: their distance shows that one has moved, but not which.
    """
    statistics = [test.statistic for test in before.values()]
    failed_equally = np.isclose(statistics, before[worst].statistic, rtol=SAME_STATISTIC)
    return [
        point
        for point, equal in zip(before, failed_equally, strict=True)
        if point == worst or (equal and search.test(point).rank == 0)
    ]
