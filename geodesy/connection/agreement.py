"""Do the network's own observations agree with the higher order about the tie points?

The test is the same for every method of connecting, as it uses only the observations and the higher order's block:
its coordinates t₀ with their covariance K.

1. The observations are condensed to equations of unit weight in the tie coordinates t (condensing.py). Linearised
   at the adjusted coordinates t̂ they are R·(t − t̂) = m, and so at the higher order's

       R·(t − t₀) = m₀,   where m₀ = m + R·(t̂ − t₀).

2. Let the marks have moved by ∇ since the higher order was observed. m₀ has the errors of the observations and
   those of t₀, which are independent, so

       E(m₀) = R·∇,   Cov(m₀) = S = I + R·K·Rᵀ.

3. If nothing moved, m₀ᵀS⁻¹m₀ is χ² with a degree of freedom for each row of R. This is the joint test. It is by
   how much vᵀPv grows when the network is connected rigorously.

4. The normal equations for ∇ have the scores s = RᵀS⁻¹m₀ and the weight W = RᵀS⁻¹R. From these, displacement.py
   finds the single points that moved.

If M = RᵀR is regular, W is the familiar (M⁻¹ + K)⁻¹. But only S is inverted here, and its eigenvalues are 1 or
more. So the network may be free (M singular), and a tie point may have been fixed in the higher order (K singular).

A free higher order does not know where it lies as a whole. Its motions are therefore made unknowns before any test.
All deviations are a priori.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from typing_extensions import TypedDict

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.core.quantities import Metres
from osnowa.geodesy.adjustment.details import Coordinates, Details, Tie, TieTest
from osnowa.geodesy.adjustment.prior import Block, locate
from osnowa.geodesy.adjustment.statistics import chi_square_limit, level_for_each
from osnowa.geodesy.arrays import Flags, Floats, Ints, group_members
from osnowa.geodesy.connection.condensing import Condensed, condense
from osnowa.geodesy.connection.displacement import PointTest, find_moved, freed
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.solver.threads import one_blas_thread

# Calling a mark moved sends someone to check it, so that is done at a level this many times lower than the
# network's own: at 95 %, in one sound connection of 200.
STRICTER_FOR_SUSPECTS = 10

# Motions that differ by less than this share at the tie points are the same there, as a turn and a shift are at a
# single point. A prior counts a block's motions by the same share, so both find the same degrees of freedom.
SAME_MOTION = 1e-7

# A motion with less than this share of the largest weight is one that the network does not notice either. Its weight
# is not quite zero, as the motions belong to the higher order's coordinates and W to the adjusted ones.
UNNOTICED_MOTION = 1e-7

# Metres. A smaller deviation is that of a fixed coordinate, or rounding, and no shift is measured in it.
ERRORLESS = 1e-9


@dataclass(frozen=True, eq=False)
class PointAgreement:
    """How one point of a block agrees with the observations."""

    name: str
    rows: Ints  # of the block; `test.displacement` is in the same order
    test: PointTest


@dataclass(frozen=True, eq=False)
class Agreement:
    """How a block of coordinates agrees with a network's observations."""

    shifts: Floats  # t̂ − t₀, for each row of the block
    statistic: float  # χ² of all points together
    degrees_of_freedom: int
    confidence: float
    points: list[PointAgreement]  # in the block's order
    moved: list[PointAgreement]  # in the order in which they were found

    @property
    def critical(self) -> float | None:
        """Of the joint test. None if the observations do not check the block."""
        if not self.degrees_of_freedom:
            return None
        return chi_square_limit(self.degrees_of_freedom, 1 - self.confidence)

    @property
    def passed(self) -> bool | None:
        critical = self.critical
        return None if critical is None else self.statistic <= critical

    @property
    def worst(self) -> PointAgreement:
        return max(self.points, key=lambda point: point.test.excess)

    @property
    def doubtful(self) -> bool:
        """Whether the joint test fails, or the worst point does at the network's own level and not a suspect's."""
        if self.passed is False:
            return True
        test = self.worst.test
        level = level_for_each(self.confidence, len(self.points))
        return test.rank > 0 and test.statistic > chi_square_limit(test.rank, level)


def measure_agreement(network: Network, used: Flags, coordinates: Floats, block: Block) -> Agreement:
    """Test any block of the network's points against its `used` observations, whatever roles those points have.

    `network` is as adjusted, with reduced values and final weights, and `coordinates` are its adjusted ones. The
    block must be independent of the used observations.
    """
    located = locate(block.labels, network.points.index)
    shifts = coordinates[located] - block.values
    confidence = network.settings.confidence
    rows = _rows_by_point(block)
    with one_blas_thread():
        misfit = _weigh(condense(network, used, coordinates, located), shifts, block.covariance)
        if block.motions.size:
            misfit = _without_motions(misfit, block.motions)
        # With no degree of freedom, what is left of the weight is rounding.
        weight = misfit.weight if misfit.degrees_of_freedom > 0 else np.zeros_like(misfit.weight)
        tests, moved = find_moved(misfit.scores, weight, rows, 1 - (1 - confidence) / STRICTER_FOR_SUSPECTS)
    points = [PointAgreement(*point) for point in zip(block.names, rows, tests, strict=True)]
    return Agreement(
        shifts=shifts,
        statistic=misfit.statistic,
        degrees_of_freedom=misfit.degrees_of_freedom,
        confidence=confidence,
        points=points,
        moved=[points[number] for number in moved],
    )


def judge_ties(network: Network, used: Flags, coordinates: Floats, block: Block) -> tuple[Details, list[Finding]]:
    """The `ties` and `tie_test` of a result, and what to warn of. The arguments are those of `measure_agreement`."""
    agreement = measure_agreement(network, used, coordinates, block)
    details: Details = {
        "ties": [_tie_entry(point, agreement, block) for point in agreement.points],
        "tie_test": _joint_entry(agreement),
    }
    return details, _tie_findings(agreement)


@dataclass(frozen=True, eq=False)
class _Misfit:
    scores: Floats  # s
    weight: Floats  # W
    statistic: float
    degrees_of_freedom: int


def _rows_by_point(block: Block) -> list[Ints]:
    numbers = {name: number for number, name in enumerate(block.names)}
    return group_members(np.array([numbers[name] for name, _ in block.labels]), len(numbers))


def _weigh(equations: Condensed, shifts: Floats, covariance: Floats) -> _Misfit:
    """Steps 1 to 4. With S = L·Lᵀ, the equations L⁻¹R·∇ = L⁻¹m₀ have unit weight again."""
    design = equations.design
    misclosures = equations.misclosures + design @ shifts
    count = len(design)
    if count:
        lower = np.linalg.cholesky(np.eye(count) + design @ covariance @ design.T)
        design = linalg.solve_triangular(lower, design, lower=True)
        misclosures = linalg.solve_triangular(lower, misclosures, lower=True)
        del lower  # as large as W
    return _Misfit(
        scores=design.T @ misclosures,
        weight=design.T @ design,
        statistic=float(misclosures @ misclosures),
        degrees_of_freedom=count,
    )


def _without_motions(misfit: _Misfit, motions: Floats) -> _Misfit:
    floor = UNNOTICED_MOTION * misfit.weight.diagonal().max()
    rest = freed(misfit.scores, misfit.weight, linalg.orth(motions, SAME_MOTION), floor)
    return _Misfit(
        scores=rest.scores,
        weight=rest.weight,
        statistic=max(misfit.statistic - rest.statistic, 0.0),
        degrees_of_freedom=misfit.degrees_of_freedom - rest.rank,
    )


class _AxisKeys(Coordinates, total=False):
    """The keys that a `Tie` has for each of its tied axes."""

    sx: Metres
    sy: Metres
    sz: Metres
    dx: Metres
    dy: Metres
    dz: Metres
    misfit_x: Metres
    misfit_y: Metres
    misfit_z: Metres


class _TestKeys(TypedDict, total=False):
    """The keys that a `Tie` has if the observations check it."""

    statistic: float
    critical: float


def _tie_entry(point: PointAgreement, agreement: Agreement, block: Block) -> Tie:
    axes: _AxisKeys = {}
    shift_ratios = []
    for row, misfit in zip(point.rows, point.test.displacement.tolist(), strict=True):
        _, axis = block.labels[row]
        sigma = float(np.sqrt(block.covariance[row, row]))
        shift = float(agreement.shifts[row])
        axes.update(_axis_keys(axis, float(block.values[row]), sigma, shift, misfit))
        if sigma > ERRORLESS:
            shift_ratios.append(abs(shift) / sigma)

    tested: _TestKeys = {}
    if point.test.rank:
        tested = {"statistic": point.test.statistic, "critical": point.test.critical}
    return {
        "id": point.name,
        **axes,
        "shift_ratio": max(shift_ratios, default=None),
        **tested,
        "suspect": point in agreement.moved,
    }


def _axis_keys(axis: int, value: float, sigma: float, shift: float, misfit: float) -> _AxisKeys:
    if axis == 0:
        return {"x": value, "sx": sigma, "dx": shift, "misfit_x": misfit}
    if axis == 1:
        return {"y": value, "sy": sigma, "dy": shift, "misfit_y": misfit}
    return {"z": value, "sz": sigma, "dz": shift, "misfit_z": misfit}


def _joint_entry(agreement: Agreement) -> TieTest:
    return {
        "statistic": agreement.statistic,
        "degrees_of_freedom": agreement.degrees_of_freedom,
        "critical": agreement.critical,
        "passed": agreement.passed,
    }


def _tie_findings(agreement: Agreement) -> list[Finding]:
    if agreement.moved:
        named = name_some([_with_misfit(point) for point in agreement.moved])
        text = (
            f"Tie points that disagree with the observations, perhaps moved or misnamed: {named}. "
            "Check them, or leave them out with --ties."
        )
        return [Finding(Code.MOVED_TIES, text, tuple(point.name for point in agreement.moved))]
    if agreement.doubtful:
        worst = agreement.worst
        text = f"The tie points agree poorly with the observations, and least of all {_with_misfit(worst)}. Check it."
        return [Finding(Code.DOUBTFUL_TIES, text, (worst.name,))]
    return []


def _with_misfit(point: PointAgreement) -> str:
    return f"{point.name} (by {np.linalg.norm(point.test.displacement):.3f} m)"
