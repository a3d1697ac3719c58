"""Finding the points that moved, from the scores of a shift of each coordinate."""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.adjustment.statistics import chi_square_limit, level_for_each
from osnowa.geodesy.arrays import Floats, Ints

NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class PointTest:
    statistic: float  # χ² with `rank` degrees of freedom, if the point has not moved
    rank: int
    critical: float
    displacement: Floats  # the estimate, were this point to have moved
    covariance: Floats

    @property
    def excess(self) -> float:
        return self.statistic / self.critical if self.rank else 0.0


def pseudo_inverse(matrix: Floats, floor: float) -> tuple[Floats, int]:
    """Of a symmetric matrix, taking eigenvalues up to `floor` as zero; and its rank."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > floor
    return (vectors[:, kept] / values[kept]) @ vectors[:, kept].T, int(kept.sum())


def freed(scores: Floats, weight: Floats, columns: Floats, floor: float) -> tuple[Floats, Floats, float, int]:
    """Scores and weight once shifts along the orthonormal `columns` are unknowns; the χ² and rank that takes."""
    pull = weight @ columns
    inverse, rank = pseudo_inverse(columns.T @ pull, floor)
    estimate = inverse @ (columns.T @ scores)
    return scores - pull @ estimate, weight - pull @ inverse @ pull.T, float(estimate @ (columns.T @ scores)), rank


def find_moved(
    scores: Floats, weight: Floats, points: list[Ints], confidence: float
) -> tuple[list[PointTest], list[int]]:
    """Each point's test, and the moved ones. `scores` is W·d for differences d of weight W; `points` lists rows.

    The worst point is freed and the rest are tested again, until all pass. Points that the data cannot tell
    apart from the worst are named with it.
    """
    level = level_for_each(confidence, len(points))
    limits = [np.inf, *(chi_square_limit(rank, level) for rank in (1, 2, 3))]
    floors = [NEGLIGIBLE * max(weight.diagonal()[rows].max(), 1e-3 * weight.diagonal().max(), 1e-3) for rows in points]

    def test(number: int, scores: Floats, weight: Floats) -> PointTest:
        rows = points[number]
        covariance, rank = pseudo_inverse(weight[np.ix_(rows, rows)], floors[number])
        estimate = covariance @ scores[rows]
        return PointTest(float(estimate @ scores[rows]), rank, limits[rank], estimate, covariance)

    tests: dict[int, PointTest] = {}
    moved: list[int] = []
    while len(moved) < len(points):
        current = {number: test(number, scores, weight) for number in range(len(points)) if number not in moved}
        tests |= current
        worst = max(current, key=lambda number: current[number].excess)
        if current[worst].excess <= 1:
            break
        columns = np.zeros((len(scores), len(points[worst])))
        columns[points[worst], np.arange(len(points[worst]))] = 1
        scores, weight, *_ = freed(scores, weight, columns, floors[worst])
        alike = np.isclose([t.statistic for t in current.values()], current[worst].statistic, rtol=1e-6)
        moved += [
            n
            for n, same in zip(current, alike, strict=True)
            if n == worst or (same and not test(n, scores, weight).rank)
        ]
    return [tests[number] for number in range(len(points))], moved
