"""Naming the observations that miss by metres.

Least squares smears a blunder over its neighbours, and rough approximations make good observations miss, so neither
residuals nor first misclosures can name it. They only raise the suspicion, and a robust fit decides.

That fit lowers Cauchy's loss Σ log(1 + (m/c)²) of the misclosures m, all in metres, by multiplying each weight by
1 / (1 + (m/c)²). The *reach* c starts wide enough for the errors of the approximations, and narrows round by round.

On the ellipsoid a sound observation can miss by metres: an astronomic latitude, a zenith angle over 30 km, a navigated
position. There a miss is gross only if it is also many deviations.
"""

import numpy as np
from scipy import sparse

from osnowa.core.codes import Code
from osnowa.core.errors import AdjustmentError
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.equations import Equations, Estimate
from osnowa.geodesy.adjustment.problem import Problem
from osnowa.geodesy.adjustment.reliability import Residuals
from osnowa.geodesy.adjustment.statistics import DETECTABLE, critical_residual
from osnowa.geodesy.arrays import Floats, Sparse
from osnowa.geodesy.network.ground_lengths import ground_lengths
from osnowa.geodesy.network.joined import sections_of

# A network that is misread as a whole misses everywhere, and more names would tell nothing new.
MOST_NAMED = 10
# Metres. When an adjustment fails, any observation may be the cause that misses by a printed digit.
WORTH_NAMING = 1e-4
# A blunder shows in its residual times its redundancy number. Those down to the inverse of this are looked for.
MOST_HIDDEN = 50
# Neither chance nor deviations that are stated a few times too hopefully give a miss of so many.
GROSS_DEVIATIONS = 15
# Of the tolerance. A gross error is estimated from its residual far better than to within this.
LEAST_ESTIMATE = 0.5

# The first reach, in median misclosures. An ordinary observation then keeps 16/17 of its weight.
FIRST_REACH = 4
# The last reach is the tolerance divided by this. An observation that misses by the tolerance keeps 1/401.
TOLERANCE_IN_REACHES = 20
# Each round costs a factorisation. So many, each dividing the reach by NARROWING, span seven powers of ten.
MOST_ROUNDS = 15
NARROWING = 3
# The fit has settled when the last reach is this many times its largest step, which then barely changes a weight.
REACH_IN_STEPS = 10
# A point that only blunders reach must stay determined, so no weight falls by more than half of the 16 digits.
LEAST_SHARE = 1e-8
# The loss ignores the stated weights, so a sound step may raise it a little. 1 is the loss of one miss by 1.3 reaches.
TOLERATED_LOSS = 1


def gross_misclosures(problem: Problem, start: Estimate, adjusted: Estimate, residuals: Residuals) -> list[Finding]:
    """A warning for each of the worst observations that miss by more than the network's tolerance, the worst first."""
    network = problem.equations.network
    if not _suspicious(problem, start, adjusted, residuals):
        return []
    findings = []
    for row, miss in _misses(problem, start, network.settings.gross_misclosure).items():
        text = f"Gross misclosure: {miss}. It was adjusted as given; correct it or exclude it."
        if network.observations.kind[row] == types.ZENITH_ANGLE:
            # On a level sight the distance does not feel a target height, and so cannot tell the two apart.
            text += " Check its target height too."
        findings.append(Finding(Code.GROSS_MISCLOSURE, text, network.points_of([row]), network.places_of([row])))
    return findings


def worst_observations(problem: Problem, start: Estimate) -> list[str]:
    """The likeliest causes of an adjustment's failure, each with the size of its miss."""
    return list(_misses(problem, start, WORTH_NAMING).values())


def _suspicious(problem: Problem, start: Estimate, adjusted: Estimate, residuals: Residuals) -> bool:
    """Whether the robust fit is worth its cost: a residual is gross, or a notable one goes with a gross first miss."""
    equations = problem.equations
    tolerance = equations.network.settings.gross_misclosure
    levers = _tempered(equations, _ground_levers(equations, adjusted.coordinates))
    largest_residual = np.abs(residuals.residual[equations.rows] * levers).max()
    if largest_residual < tolerance / MOST_HIDDEN:
        return False
    if largest_residual >= tolerance:
        return True
    if sections_of(equations.network) and not _may_hide_gross_error(equations, residuals, levers):
        return False
    _, first_misclosures = equations.linearise(start)
    return bool(np.abs(first_misclosures * levers).max() >= tolerance)


def _may_hide_gross_error(equations: Equations, residuals: Residuals, levers: Floats) -> bool:
    """Residuals of centimetres and starts that are off by metres are usual with GNSS, and alone raise no suspicion."""
    sizes = np.abs(residuals.standardised[equations.rows])
    errors = sizes * residuals.detectable[equations.rows] / DETECTABLE * levers
    is_large = errors > LEAST_ESTIMATE * equations.network.settings.gross_misclosure
    return bool((is_large & (sizes > critical_residual(len(equations)))).any())


def _ground_levers(equations: Equations, coordinates: Floats) -> Floats:
    """The equations give the sights of angles in metres of the map."""
    levers = equations.levers(coordinates)
    if equations.network.earth is not None:
        stations, station = np.unique(equations.observations.station[equations.angular], return_inverse=True)
        along_x = np.tile([1.0, 0.0], (len(stations), 1))
        levers[equations.angular] *= ground_lengths(equations.network, coordinates[stations], along_x)[station]
    return levers


def _tempered(equations: Equations, levers: Floats) -> Floats:
    """On the ellipsoid, they are shortened until the tolerance is at least GROSS_DEVIATIONS."""
    if not sections_of(equations.network):
        return levers
    tolerance = equations.network.settings.gross_misclosure
    return np.minimum(levers, tolerance / (GROSS_DEVIATIONS * equations.weights.sigma))


def _misses(problem: Problem, start: Estimate, tolerance: float) -> dict[int, str]:
    """By their rows in the network, the worst observations that miss the robust fit by more than `tolerance`."""
    equations = problem.equations
    sizes = np.abs(robust_misclosures(problem, start))
    count = int((sizes > tolerance).sum())
    worst = np.argsort(-sizes, kind="stable")[: min(count, MOST_NAMED)]
    rows = equations.rows[worst].tolist()
    misses = {
        row: f"{equations.network.describe(row)} is off by {size:.3f} m"
        for row, size in zip(rows, sizes[worst], strict=True)
    }
    if count > MOST_NAMED:
        misses[rows[-1]] += f", and {count - MOST_NAMED} more by less"
    return misses


def robust_misclosures(problem: Problem, estimate: Estimate) -> Floats:
    """In metres at the robust fit, or as near to it as sound steps lead. Only gross ones exceed the tolerance."""
    equations = problem.equations
    whole_levers = _ground_levers(equations, estimate.coordinates)
    levers = _tempered(equations, whole_levers)
    design, misclosures = equations.linearise(estimate)
    last_reach = equations.network.settings.gross_misclosure / TOLERANCE_IN_REACHES
    reach = max(FIRST_REACH * float(np.median(np.abs(misclosures * levers))), last_reach)
    for _ in range(MOST_ROUNDS):
        shares = np.maximum(1 / (1 + (misclosures * levers / reach) ** 2), LEAST_SHARE)
        try:
            step = _reweighted_step(problem, estimate, design, misclosures, shares)
        except (FloatingPointError, np.linalg.LinAlgError, AdjustmentError):
            break
        estimate = estimate.moved(equations.unknowns, step)
        design, new_misclosures = equations.linearise(estimate)
        sound = cauchy_loss(new_misclosures * levers, reach) < TOLERATED_LOSS + cauchy_loss(misclosures * levers, reach)
        if not sound:
            break
        misclosures = new_misclosures
        if reach == last_reach and np.abs(step).max(initial=0) < last_reach / REACH_IN_STEPS:
            break
        reach = max(reach / NARROWING, last_reach)
    is_gross = np.abs(misclosures * levers) > equations.network.settings.gross_misclosure
    return misclosures * np.where(is_gross, whole_levers, levers)


def _reweighted_step(
    problem: Problem, estimate: Estimate, design: Sparse, misclosures: Floats, shares: Floats
) -> Floats:
    """The step with these `shares` of the weights. Correlations are ignored, as they would spread a blunder."""
    equations = problem.equations
    weight = sparse.diags_array(shares / equations.weights.sigma**2, format="csr")
    system = problem.system(design, weight)
    return system.step(design.T @ (weight @ misclosures), equations.unknowns.gather(estimate.coordinates))


def cauchy_loss(metres: Floats, reach: float) -> float:
    return float(np.log1p((metres / reach) ** 2).sum())
