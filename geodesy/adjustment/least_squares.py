"""One least-squares adjustment, from a checked network to its result."""

import numpy as np
from scipy import sparse

from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import as_findings
from osnowa.core.progress import Progress, silent
from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.iteration import gross_misclosures, iterate
from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.prior import Prior
from osnowa.geodesy.adjustment.problem import pose, usable_observations
from osnowa.geodesy.adjustment.reliability import assess
from osnowa.geodesy.adjustment.result import Adjustment, Orientations, Sides, Status
from osnowa.geodesy.adjustment.statistics import ellipses
from osnowa.geodesy.adjustment.system import Cofactors
from osnowa.geodesy.arrays import Flags, Floats, Ints, distinct
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.solver.threads import one_blas_thread

ROUGH = 1e-3  # deviations: if the final coordinates change a reduction by more, the adjustment is repeated
WEAK_POINT = 0.02  # an error ellipse this large a share of a sight makes the linearisation doubtful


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

    The point `origin` comes first among datum points. `start` gives better approximate coordinates.
    """
    if np.isnan(network.observations.value).any():
        row = int(np.isnan(network.observations.value).argmax())
        raise InputError(f"the {network.describe(row)} has no value; a planned network can be analysed, not adjusted")
    excluded = np.zeros(len(network.observations), dtype=bool) if excluded is None else excluded
    with one_blas_thread():
        return _adjust(network, prior or Prior.none(), excluded, origin, start, progress)


def _adjust(
    network: Network, prior: Prior, excluded: Flags, origin: int | None, start: Floats | None, progress: Progress
) -> Adjustment:
    usable, unusable_warnings = usable_observations(network, excluded)
    approximate = _approximate(network, usable, start, progress)
    reductions = _reductions(network, approximate)
    reduced = network.with_observations(value=network.observations.value + reductions) if reductions.any() else network
    problem, first, systems = pose(reduced, usable, approximate, prior, origin, progress)
    solution = iterate(problem, first, systems, progress)
    equations, unknowns, estimate = problem.equations, problem.equations.unknowns, solution.estimate
    if (np.abs(_reductions(network, estimate.coordinates) - reductions) > ROUGH * network.observations.sigma).any():
        del solution
        return _adjust(network, prior, excluded, origin, estimate.coordinates, progress)

    progress("covariances")
    cofactors = solution.system.into_cofactors()
    progress("statistics")
    known = (network.points.roles == Role.FIXED) | ((unknowns.columns >= 0) & ~problem.floating)
    covariance = _covariances(cofactors, unknowns.columns, unknowns.columns, known)
    sides = _sides(equations, cofactors, covariance, known)
    coordinates = np.where(known, estimate.coordinates, np.nan)
    oriented = np.arange(unknowns.coordinate_count, len(unknowns))
    variances = np.maximum(cofactors.at(oriented, oriented), 0)
    status = np.where(excluded, Status.EXCLUDED, Status.UNUSABLE).astype(np.int8)
    status[equations.rows] = Status.USED
    return Adjustment(
        network=network,
        coordinates=coordinates,
        covariance=covariance,
        orientations=Orientations(
            equations.sets, unknowns.point[oriented], estimate.orientations % (2 * np.pi), variances
        ),
        sides=sides,
        status=status,
        residuals=assess(equations, solution.design, cofactors.regular, solution.residuals),
        reductions=reductions,
        weight_factors=np.ones(len(status)),
        squares=problem.squares(solution.residuals, estimate),
        degrees_of_freedom=problem.degrees_of_freedom,
        iterations=solution.iterations,
        check=solution.check,
        normal_equations=NormalEquations(
            network.points.ids,
            estimate.coordinates,
            unknowns,
            sparse.triu(solution.normal, format="csr"),
            solution.gradient,
            problem.datum,
            prior,
            problem.structure.dissection.block[unknowns.node],
        ),
        findings=as_findings(
            (
                *gross_misclosures(problem, first, solution),
                *unusable_warnings,
                *problem.warnings,
                *_weak_sides(network, coordinates, sides),
                *network.findings,
            )
        ),
    )


def _approximate(network: Network, usable: Flags, start: Floats | None, progress: Progress) -> Floats:
    points = network.points
    coordinates = points.coordinates.copy()
    if start is not None:
        better = np.isfinite(start) & (points.roles != Role.FIXED)
        coordinates[better] = start[better]
    if (np.isnan(coordinates) & (points.roles >= Role.ADJUSTED)).any():
        from osnowa.geodesy.approximate.coordinates import approximate_coordinates

        progress("approximate coordinates")
        return approximate_coordinates(network, usable, coordinates)
    return coordinates


def _reductions(network: Network, coordinates: Floats) -> Floats:
    if not network.observations.unreduced.any():
        return np.zeros(len(network.observations))
    from osnowa.geodesy.reduction.plane import reductions_to_plane

    return reductions_to_plane(network, coordinates)


def _covariances(cofactors: Cofactors, one: Ints, other: Ints, known: Flags) -> Floats:
    """(n, 3, 3) blocks of Q between two (n, 3) arrays of unknowns; NaN for axes not `known`."""
    blocks = np.zeros((len(one), 3, 3))
    for i, j in np.ndindex(3, 3):
        blocks[:, i, j] = cofactors.at(one[:, i], other[:, j])
    if one is other:
        blocks = (blocks + blocks.transpose(0, 2, 1)) / 2
        blocks[:, range(3), range(3)] = np.maximum(blocks[:, range(3), range(3)], 0)
    blocks[~(known[:, :, None] & known[:, None, :])] = np.nan
    return blocks


def _sides(equations: Equations, cofactors: Cofactors, covariance: Floats, known: Flags) -> Sides:
    observations, count, columns = equations.observations, len(known), equations.unknowns.columns
    stations, targets = np.tile(observations.station, 2), np.append(observations.target, observations.backsight)
    stations, targets = stations[targets >= 0].astype(np.int64), targets[targets >= 0]
    first, second = np.divmod(distinct(np.minimum(stations, targets) * count + np.maximum(stations, targets)), count)
    # Q between two points is at hand only if they share an equation in unknowns of both. Where one is held
    # on every observed axis, its other axes are not reported for that side.
    both = known[first] & known[second]
    anchor = columns.max(axis=1)
    joined = cofactors.has(anchor[first], anchor[second])
    both &= joined[:, None] | (columns[first] < 0) | (columns[second] < 0)
    between = _covariances(cofactors, columns[first], columns[second], both)
    return Sides(first, second, covariance[first] + covariance[second] - between - between.transpose(0, 2, 1))


def _weak_sides(network: Network, coordinates: Floats, sides: Sides) -> list[str]:
    major = ellipses(sides.covariance[:, :2, :2], network.frame)[0]
    lengths = np.hypot(*(coordinates[sides.first, :2] - coordinates[sides.second, :2]).T)
    weak = major > np.maximum(WEAK_POINT * lengths, 0.5)
    if not weak.any():
        return []
    ends = distinct(np.append(sides.first[weak], sides.second[weak]))
    names = network.points.ids[ends[network.points.roles[ends, 0] != Role.FIXED]].tolist()
    return [
        f"Very weakly determined, with errors of up to {major[weak].max():.3g} m: {name_some(names)}. Add observations."
    ]
