"""Gauss-Newton iteration to convergence, and the diagnosis of gross misclosures."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from osnowa.core.codes import Code
from osnowa.core.errors import AdjustmentError
from osnowa.core.findings import Finding
from osnowa.core.progress import Progress
from osnowa.geodesy.adjustment.equations import Estimate
from osnowa.geodesy.adjustment.problem import Problem
from osnowa.geodesy.adjustment.system import System
from osnowa.geodesy.arrays import Floats, Sparse, wrap

MOST_ITERATIONS = 40
CONVERGED = 1e-6  # metres: the largest correction of the last iteration
STALE_DESIGN = 1e-5  # a factor is reused, and kept for the covariances, until a row of A has changed by this
SMALL, STALE_IF_SMALL = 1000, 1e-8  # with so few unknowns, another factor costs next to nothing
FINAL_CHECK = 1e-5  # metres
GROSS_NAMED = 10


@dataclass(eq=False)
class Solution:
    """`design`, `normal` and `system` belong together, to coordinates a hair's breadth from `estimate`."""

    estimate: Estimate
    design: Sparse
    normal: Sparse
    system: System
    residuals: Floats
    gradient: Floats  # AᵀP·misclosures at `estimate`; not zero where a prior pulls
    iterations: int
    check: float  # metres: the most by which a recomputed observation differs from observed + v


class NotConvergedError(Exception):
    pass


def iterate(problem: Problem, start: Estimate, first: list[System], progress: Progress) -> Solution:
    """Solve from `start`, whose factored system is taken out of `first`."""
    try:
        with np.errstate(over="raise", invalid="raise"):
            return _iterate(problem, start, first, progress)
    except (NotConvergedError, FloatingPointError, np.linalg.LinAlgError) as error:
        cause = str(error) if isinstance(error, NotConvergedError) else "diverges"
    progress("looking for the cause")
    worst = "\n".join(f"  {text}" for text in _name_misclosures(problem, _robust_misclosures(problem, start), 1e-4))
    raise AdjustmentError(
        f"the adjustment {cause}. Check the approximate coordinates, the axes, the sense and unit of the angles, "
        f"and above all these observations:\n{worst}"
    )


def gross_misclosures(problem: Problem, start: Estimate, solution: Solution) -> list[Finding]:
    """A warning for each observation that misses by more than the tolerance, the worst first.

    Least squares smears a blunder over its neighbours, and rough approximations make good observations miss,
    so neither residuals nor first misclosures can name it. They only raise the suspicion; a robust fit decides.
    """
    equations, tolerance = problem.equations, problem.equations.network.settings.gross_misclosure
    levers = equations.levers(solution.estimate.coordinates)
    largest = np.abs(solution.residuals * levers).max()
    if largest < tolerance / 50:
        return []
    if largest < tolerance and np.abs(equations.linearise(start)[1] * levers).max() < tolerance:
        return []
    named = _name_misclosures(problem, _robust_misclosures(problem, start), tolerance)
    return [
        Finding(Code.GROSS_MISCLOSURE, f"Gross misclosure: {text}. It was adjusted as given; correct it or exclude it.")
        for text in named
    ]


def _iterate(problem: Problem, estimate: Estimate, first: list[System], progress: Progress) -> Solution:
    equations, unknowns = problem.equations, problem.equations.unknowns
    design, misclosures = equations.linearise(estimate)
    system, factored, normal = first.pop(), design, None
    squares, sizes = problem.squares(misclosures, estimate), []
    for iteration in range(1, MOST_ITERATIONS + 1):
        progress(f"iteration {iteration}")
        if _change(factored, design) > (STALE_DESIGN if len(unknowns) > SMALL else STALE_IF_SMALL):
            del system
            factored, normal = design, problem.normal(design)
            system = problem.system(normal)
        step = system.step(design.T @ (equations.weights.matrix @ misclosures), unknowns.gather(estimate.coordinates))
        predicted = design @ step - misclosures
        sizes.append(float(np.abs(step[: unknowns.coordinate_count]).max(initial=0)))
        for halvings in range(12):
            moved = estimate.moved(unknowns, step / 2**halvings)
            design, misclosures = equations.linearise(moved)
            if (new_squares := problem.squares(misclosures, moved)) < 2 * squares + 100 * len(equations):
                break
        estimate, squares = moved, new_squares
        if sizes[-1] < CONVERGED:
            if system.factor.shifted:
                raise NotConvergedError("ends in a figure that is singular, or too weak to compute")
            gaps = predicted + misclosures
            gaps[equations.angular] = wrap(gaps[equations.angular])
            check = float(np.abs(gaps * equations.levers(estimate.coordinates)).max())
            if not check < FINAL_CHECK:
                raise NotConvergedError(f"fails its final check by {check:.3g} m")
            normal = problem.normal(factored) if normal is None else normal
            gradient = design.T @ (equations.weights.matrix @ misclosures)
            return Solution(estimate, factored, normal, system, -misclosures, gradient, iteration, check)
    trend = "diverges" if sizes[-1] > sizes[0] else "oscillates"
    raise NotConvergedError(f"{trend}: after {MOST_ITERATIONS} iterations points still move by {sizes[-1]:.3g} m")


def _change(old: Sparse, new: Sparse) -> float:
    """The largest relative change of a row. An orientation's derivative of −1 never changes, and is left out."""
    if old is new or not old.nnz:
        return 0.0
    starts = old.indptr[:-1][np.diff(old.indptr) > 0]
    moved = np.abs(new.data - old.data)
    size = np.add.reduceat(np.abs(old.data) * (moved > 0), starts)
    return float((np.add.reduceat(moved, starts) / np.maximum(size, 1e-9)).max())


def _robust_misclosures(problem: Problem, estimate: Estimate) -> Floats:
    """Misclosures in metres after reweighted iterations that give ever less weight to what misses."""
    equations, unknowns = problem.equations, problem.equations.unknowns
    levers = equations.levers(estimate.coordinates)
    design, misclosures = equations.linearise(estimate)
    floor = equations.network.settings.gross_misclosure / 20
    reach = max(4 * float(np.median(np.abs(misclosures * levers))), floor)
    for _ in range(15):
        shares = np.maximum(1 / (1 + (misclosures * levers / reach) ** 2), 1e-8)
        weight = sparse.diags_array(shares / equations.weights.sigma**2, format="csr")
        try:
            system = problem.system(problem.normal(design, weight))
            step = system.step(design.T @ (weight @ misclosures), unknowns.gather(estimate.coordinates))
        except (FloatingPointError, np.linalg.LinAlgError, AdjustmentError):
            break
        del system
        moved = estimate.moved(unknowns, step)
        design, latest = equations.linearise(moved)
        if not np.log1p((latest * levers / reach) ** 2).sum() < 1 + np.log1p((misclosures * levers / reach) ** 2).sum():
            break
        estimate, misclosures = moved, latest
        if reach == floor and np.abs(step).max(initial=0) < floor / 10:
            break
        reach = max(reach / 3, floor)
    return misclosures * levers


def _name_misclosures(problem: Problem, misclosures: Floats, tolerance: float) -> list[str]:
    equations, sizes = problem.equations, np.abs(misclosures)
    worst = np.argsort(-sizes, kind="stable")[: int((sizes > tolerance).sum())]
    named = [
        f"{equations.network.describe(equations.rows[row])} is off by {sizes[row]:.3f} m" for row in worst[:GROSS_NAMED]
    ]
    if len(worst) > GROSS_NAMED:
        named[-1] += f", and {len(worst) - GROSS_NAMED} more by less"
    return named
