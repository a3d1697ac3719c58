"""One least-squares adjustment, from a checked network to its result."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.progress import Progress, silent
from osnowa.geodesy.adjustment.accuracy import adjusted_parameters, orientations_of, point_covariances, sides_of
from osnowa.geodesy.adjustment.doubts import weak_points
from osnowa.geodesy.adjustment.gross_misclosures import gross_misclosures
from osnowa.geodesy.adjustment.iteration import Solution, iterate
from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.prior import Prior
from osnowa.geodesy.adjustment.problem import Posed, Problem, pose
from osnowa.geodesy.adjustment.reliability import assess
from osnowa.geodesy.adjustment.result import Adjustment, Status
from osnowa.geodesy.adjustment.selection import Selection, Usable, usable_observations
from osnowa.geodesy.adjustment.shifts import far_starts
from osnowa.geodesy.adjustment.stale_geoid import stale_geoid
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.adjustment.unchecked import unchecked_points
from osnowa.geodesy.adjustment.unplaced import Unplaced
from osnowa.geodesy.approximate.coordinates import approximate_coordinates, require_place_on_earth
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reduction.plane import reductions_to_plane
from osnowa.geodesy.solver.threads import one_blas_thread

# In an observation's deviations. If the final coordinates change its reduction by more, the adjustment is repeated.
# Less is lost in the error of the observation itself.
STALE_REDUCTION = 1e-3


@dataclass(frozen=True, eq=False)
class _Solved:
    posed: Posed
    solution: Solution
    reductions: Floats  # that were added to the observed values


@dataclass(frozen=True, eq=False)
class BareSolution:
    """An adjustment without its covariances, statistics and warnings."""

    coordinates: Floats  # (n, 3); approximate where they are not determined
    used: Flags
    reductions: Floats
    fit: Fit


def adjust(
    network: Network,
    *,
    prior: Prior | None = None,
    excluded: Flags | None = None,
    origin: int | None = None,
    start: Floats | None = None,
    progress: Progress = silent,
) -> Adjustment:
    """Adjust `network`, with what a higher order knows as `prior`, and without the `excluded` observations.

    The point `origin` comes first among datum points. `start` gives better approximate coordinates, (n, 3) in metres.

    Raises InputError if an observation has no value or nothing can be adjusted, and AdjustmentError if the
    iteration finds no trustworthy solution.
    """
    _require_values(network)
    if excluded is None:
        excluded = np.zeros(len(network.observations), dtype=bool)
    with one_blas_thread():
        starting = _starting_coordinates(network, start)
        usable = usable_observations(network, excluded, placed=np.isfinite(starting[:, 0]))
        solved = _solve(network, usable, prior or Prior.none(), origin, starting, progress)
        adjustment = _result(network, solved, excluded, progress)
        return replace(adjustment, findings=(*far_starts(adjustment), *adjustment.findings))


def solve(network: Network, *, excluded: Flags) -> BareSolution:
    """As `adjust`, for a network that stands alone, at about half the cost."""
    _require_values(network)
    with one_blas_thread():
        starting = _starting_coordinates(network, None)
        usable = usable_observations(network, excluded, placed=np.isfinite(starting[:, 0]))
        solved = _solve(network, usable, Prior.none(), None, starting, silent)
    problem = solved.posed.problem
    estimate = solved.solution.estimate
    used = _status(excluded, problem.equations.rows) == Status.USED
    fit = Fit(problem.squares(solved.solution.residuals, estimate), problem.degrees_of_freedom)
    return BareSolution(estimate.coordinates, used, solved.reductions, fit)


def _require_values(network: Network) -> None:
    missing = np.isnan(network.observations.value)
    if missing.any():
        row = int(missing.argmax())
        text = f"the {network.describe(row)} has no value; a planned network can be analysed, not adjusted"
        raise InputError(Finding(Code.BAD_OBSERVATION, text, network.points_of([row]), network.places_of([row])))


def _solve(
    network: Network, usable: Usable, prior: Prior, origin: int | None, start: Floats, progress: Progress
) -> _Solved:
    """Reductions to the plane depend on the coordinates, so a rough start may call for a second solution."""
    unplaced = Unplaced.of(network, usable.flags, placed=np.isfinite(start[:, 0]))
    approximate = _approximate(unplaced, usable.flags, start, progress)
    reductions = _reductions(unplaced, usable.flags, approximate)
    selection = Selection(replace(unplaced, network=_reduced(network, reductions)), usable, prior)
    posed = pose(selection, approximate, prior, origin, progress)
    solution = iterate(posed, progress)

    adjusted = solution.estimate.coordinates
    changes = np.abs(_reductions(unplaced, usable.flags, adjusted) - reductions)
    if (changes > STALE_REDUCTION * network.observations.sigma).any():
        del posed, solution  # the factor, before the next is made
        return _solve(network, usable, prior, origin, adjusted, progress)
    return _Solved(posed, solution, reductions)


def _starting_coordinates(network: Network, start: Floats | None) -> Floats:
    points = network.points
    coordinates = points.coordinates.copy()
    if start is not None:
        better = np.isfinite(start) & (points.roles != Role.FIXED)
        coordinates[better] = start[better]
    return coordinates


def _approximate(unplaced: Unplaced, usable: Flags, coordinates: Floats, progress: Progress) -> Floats:
    network = unplaced.network
    lacking = np.isnan(coordinates) & (network.points.roles >= Role.ADJUSTED) & ~unplaced.positions
    if not lacking.any():
        return coordinates
    progress("approximate coordinates")
    found = approximate_coordinates(network, usable, coordinates, needed=unplaced.observed_axes(usable))
    require_place_on_earth(network, usable, found)
    found[unplaced.positions] = np.nan
    return found


def _reductions(unplaced: Unplaced, usable: Flags, coordinates: Floats) -> Floats:
    network = unplaced.network
    if not network.observations.unreduced.any():
        return np.zeros(len(network.observations))
    return reductions_to_plane(network, unplaced.with_marks_in_sight(usable, coordinates))


def _reduced(network: Network, reductions: Floats) -> Network:
    if not reductions.any():
        return network
    return network.with_observations(value=network.observations.value + reductions)


def _result(network: Network, solved: _Solved, excluded: Flags, progress: Progress) -> Adjustment:
    posed = solved.posed
    problem = posed.problem
    equations = problem.equations
    solution = solved.solution
    estimate = solution.estimate

    progress("covariances")
    cofactors = posed.factorisation.system.into_cofactors()

    progress("statistics")
    known = _known_coordinates(problem)
    coordinates = np.where(known, estimate.coordinates, np.nan)
    covariance = point_covariances(equations, cofactors, known)
    sides = sides_of(equations, cofactors, covariance, known)
    orientations = orientations_of(equations, cofactors, estimate)
    parameters = adjusted_parameters(equations, cofactors, estimate)
    residuals = assess(equations, posed.factorisation.design, cofactors.regular, solution.residuals)
    unchecked = unchecked_points(equations, posed.factorisation.design, cofactors, residuals)
    del cofactors  # a search for gross misclosures needs room for a factor of its own

    answered = {parameter.kind.answers for parameter in parameters}
    findings = (
        *gross_misclosures(problem, posed.start, estimate, residuals),
        *posed.findings,
        *weak_points(network, coordinates, sides),
        *stale_geoid(network, coordinates),
        *(finding for finding in network.findings if finding.code not in answered),
    )
    return Adjustment(
        network=network,
        coordinates=coordinates,
        covariance=covariance,
        orientations=orientations,
        sides=sides,
        status=_status(excluded, used_rows=equations.rows),
        residuals=residuals,
        unchecked=unchecked,
        reductions=solved.reductions,
        weight_factors=np.ones(len(network.observations)),
        squares=problem.squares(solution.residuals, estimate),
        degrees_of_freedom=problem.degrees_of_freedom,
        iterations=solution.iterations,
        check=solution.check,
        normal_equations=_normal_equations(posed, solution),
        findings=findings,
        parameters=parameters,
    )


def _known_coordinates(problem: Problem) -> Flags:
    """(n, 3): those that are fixed or determined."""
    fixed = problem.equations.network.points.roles == Role.FIXED
    adjusted = problem.equations.unknowns.columns >= 0
    return fixed | (adjusted & ~problem.floating)


def _status(excluded: Flags, used_rows: Ints) -> Ints:
    status = np.full(len(excluded), Status.UNUSABLE, dtype=np.int8)
    status[excluded] = Status.EXCLUDED
    status[used_rows] = Status.USED
    return status


def _normal_equations(posed: Posed, solution: Solution) -> NormalEquations:
    problem = posed.problem
    unknowns = problem.equations.unknowns
    # Forming it again costs 2 or 3 % of the time. Keeping it beside the factor would cost 7 % of the memory.
    normal = problem.normal(posed.factorisation.design, problem.equations.weights.matrix)
    return NormalEquations(
        ids=problem.equations.network.points.ids,
        coordinates=solution.estimate.coordinates,
        unknowns=unknowns,
        upper=sparse.triu(normal, format="csr"),
        gradient=solution.gradient,
        datum=problem.datum,
        prior=problem.prior,
        blocks=problem.structure.dissection.block[unknowns.node],
    )
