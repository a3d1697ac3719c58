"""Gauss-Newton iteration to convergence.

Each step solves the normal equations for the gradient AᵀP·misclosures at the present estimate. The solution is
where that gradient vanishes (or cancels the prior's), whichever matrix the steps were solved with. So a factor is
reused while the design matrix has hardly changed.
"""

from dataclasses import dataclass

import numpy as np

from osnowa.core.errors import AdjustmentError
from osnowa.core.progress import Progress
from osnowa.geodesy.adjustment.equations import Equations, Estimate
from osnowa.geodesy.adjustment.gross_misclosures import worst_observations
from osnowa.geodesy.adjustment.problem import Factorisation, Posed, Problem
from osnowa.geodesy.arrays import Floats, Sparse, slices, wrap

# Sound data converge in a handful. Large residuals make the convergence linear, and this many halvings of the error
# still bring 1,000 km down to CONVERGED.
MOST_ITERATIONS = 40
# Metres: the largest correction of the last iteration. It is a hundredth of the 0.1 mm that is printed, and a
# thousand times the rounding of a coordinate of 5,000 km.
CONVERGED = 1e-6
# Metres: how far a recomputed observation may be from what the last step predicted; a tenth of what is printed.
FINAL_CHECK = 1e-5

# A factor is reused, and kept for the covariances, until a row of A has changed by this share: 1 mm on a sight of
# 100 m. The covariances are then off by a like share.
STALE_DESIGN = 1e-5
# With so few unknowns another factor costs next to nothing, and the limit is stricter.
FEW_UNKNOWNS = 1000
STALE_DESIGN_IF_FEW = 1e-8
# Stands for the size of a row in which nothing changed, which is divided by.
SMALLEST_ROW = 1e-9
# The changes of so many rows fit the cache, and take no room worth counting beside the factor.
ROWS_AT_ONCE = 20_000

# A step is halved only if it makes the fit far worse, since a good one may raise the squares on its way, as a move
# into the datum does. They may double, and grow besides by ten deviations for each observation.
TOLERATED_FACTOR = 2
TOLERATED_SQUARE = 100
# The last trial is 1/2048 of the step. It is taken in any case, and the limit on iterations ends a hopeless search.
MOST_TRIALS = 12


@dataclass(frozen=True, eq=False)
class Solution:
    """Where the iteration ended. The problem's factorisation is left at coordinates a hair's breadth from it."""

    estimate: Estimate
    residuals: Floats
    gradient: Floats  # AᵀP·misclosures at `estimate`; not zero where a prior pulls
    iterations: int
    check: float  # metres: the most by which a recomputed observation differs from observed + v


@dataclass(frozen=True, eq=False)
class _Fit:
    """The equations linearised at an estimate."""

    estimate: Estimate
    design: Sparse
    misclosures: Floats
    squares: float

    def gradient(self, equations: Equations) -> Floats:
        return self.design.T @ (equations.weights.matrix @ self.misclosures)


class _NotConvergedError(Exception):
    """Its text completes "the adjustment ..."."""


def iterate(posed: Posed, progress: Progress) -> Solution:
    """Solve from the start. Raises AdjustmentError, naming the likeliest observations, if that fails."""
    try:
        with np.errstate(over="raise", invalid="raise"):
            return _converge(posed, progress)
    except _NotConvergedError as error:
        failure = str(error)
    except (FloatingPointError, np.linalg.LinAlgError):
        failure = "diverges"

    progress("looking for the cause")
    posed.factorisation.release()
    worst = "\n".join(f"  {text}" for text in worst_observations(posed.problem, posed.start))
    raise AdjustmentError(
        f"the adjustment {failure}. Check the approximate coordinates, the axes, the sense and unit of the angles, "
        f"and above all these observations:\n{worst}"
    )


def _converge(posed: Posed, progress: Progress) -> Solution:
    problem = posed.problem
    factorisation = posed.factorisation
    equations = problem.equations
    unknowns = equations.unknowns
    fit = _first_fit(posed)
    corrections = []
    for iteration in range(1, MOST_ITERATIONS + 1):
        progress(f"iteration {iteration}")
        if _is_stale(factorisation, fit.design, unknowns.first_parameter):
            factorisation.renew(fit.design)
        step = factorisation.system.step(fit.gradient(equations), unknowns.gather(fit.estimate.coordinates))
        predicted_residuals = fit.design @ step - fit.misclosures
        in_metres = np.append(step[: unknowns.coordinate_count], step[equations.line_lengths])
        corrections.append(float(np.abs(in_metres).max(initial=0)))
        estimate = fit.estimate
        squares = fit.squares
        del fit  # its design matrix, before the next is made
        fit = _advance(problem, estimate, squares, step)
        if corrections[-1] < CONVERGED:
            if factorisation.system.factor.shifted:
                raise _NotConvergedError("ends in a figure that is singular, or too weak to compute")
            check = _final_check(equations, fit, predicted_residuals)
            return Solution(fit.estimate, -fit.misclosures, fit.gradient(equations), iteration, check)

    trend = "diverges" if corrections[-1] > corrections[0] else "oscillates"
    raise _NotConvergedError(
        f"{trend}: after {MOST_ITERATIONS} iterations points still move by {corrections[-1]:.3g} m"
    )


def _first_fit(posed: Posed) -> _Fit:
    """It shares the design matrix that is factored already."""
    squares = posed.problem.squares(posed.misclosures, posed.start)
    return _Fit(posed.start, posed.factorisation.design, posed.misclosures, squares)


def _advance(problem: Problem, start: Estimate, start_squares: float, step: Floats) -> _Fit:
    """The fit after the step, or after as much of it as is tolerable."""
    equations = problem.equations
    tolerated = TOLERATED_FACTOR * start_squares + TOLERATED_SQUARE * len(equations)
    for halvings in range(MOST_TRIALS):
        estimate = start.moved(equations.unknowns, step / 2**halvings)
        design, misclosures = equations.linearise(estimate)
        squares = problem.squares(misclosures, estimate)
        if squares < tolerated:
            break
    return _Fit(estimate, design, misclosures, squares)


def _final_check(equations: Equations, fit: _Fit, predicted_residuals: Floats) -> float:
    """The largest gap, in metres, between the residuals of the linear model and those of the coordinates."""
    gaps = predicted_residuals + fit.misclosures
    gaps[equations.angular] = wrap(gaps[equations.angular])
    check = float(np.abs(gaps * equations.levers(fit.estimate.coordinates)).max())
    if not check < FINAL_CHECK:  # NaN fails too
        raise _NotConvergedError(f"fails its final check by {check:.3g} m")
    return check


def _is_stale(factorisation: Factorisation, design: Sparse, first_parameter: int) -> bool:
    limit = STALE_DESIGN if design.shape[1] > FEW_UNKNOWNS else STALE_DESIGN_IF_FEW
    return _largest_change(factorisation.design, design, first_parameter) > limit


def _largest_change(old: Sparse, new: Sparse, first_parameter: int) -> float:
    """The largest relative change of a row, in its derivatives by coordinates.

    An orientation's derivative of −1 never changes. A parameter's is in another unit, and would drown the rest.
    """
    if old is new or not old.nnz:
        return 0.0
    parts = slices(old.shape[0], ROWS_AT_ONCE)
    return float(np.max([_largest_change_among(rows, old, new, first_parameter) for rows in parts]))


def _largest_change_among(rows: slice, old: Sparse, new: Sparse, first_parameter: int) -> float:
    pointers = old.indptr[rows.start : rows.stop + 1]
    entries = slice(pointers[0], pointers[-1])
    row_starts = pointers[:-1][np.diff(pointers) > 0] - pointers[0]
    changes = np.abs(new.data[entries] - old.data[entries])
    if first_parameter < old.shape[1]:
        changes[old.indices[entries] >= first_parameter] = 0
    magnitudes = np.abs(old.data[entries])
    magnitudes[changes == 0] = 0
    row_sizes = np.maximum(np.add.reduceat(magnitudes, row_starts), SMALLEST_ROW)
    return float((np.add.reduceat(changes, row_starts) / row_sizes).max(initial=0))
