"""Finding the sights that keep a network from fitting, to ask whether their names are at fault.

A robust fit points them out, if the approximate coordinates are good. But those may have been computed through the
very sight. Then each sight is left out in turn, to see without which the others agree.
"""

from collections.abc import Iterator

import numpy as np

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import silent
from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.gross_misclosures import cauchy_loss, robust_misclosures
from osnowa.geodesy.adjustment.prior import Prior
from osnowa.geodesy.adjustment.problem import Posed, pose
from osnowa.geodesy.adjustment.result import Adjustment, Status
from osnowa.geodesy.adjustment.selection import Selection, usable_observations
from osnowa.geodesy.adjustment.unplaced import Unplaced
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.estimation.control import largest_at_points
from osnowa.geodesy.estimation.names import Fault, disagreeing_shots, name_faults
from osnowa.geodesy.estimation.sights import Sight, every_sight, sights_among
from osnowa.geodesy.estimation.task import Task, fits_roughly
from osnowa.geodesy.network.network import Role
from osnowa.geodesy.solver.threads import one_blas_thread

# If more observations miss by metres, the fault is not in a few names.
MOST_MISSING = 60
# Each point that is left out costs a computation of approximations for each shot to it.
MOST_POINTS = 20
# So does each sight that is left out in turn. These limits keep that to a few seconds.
MOST_TRIED = 60
MOST_OBSERVATIONS = 2000
# Approximations are rough, so the sight that they speak against most may be sound. Each trial is an adjustment.
MOST_TRIALS = 3


def faults_in_names(task: Task, misses: Floats) -> list[Fault]:
    """Of a task whose adjustment fails, or has gross misclosures. `misses` are its `robust_misses`."""
    chosen = task.usable & task.own
    for sights in _suspicions(task, chosen, misses):
        rows = np.concatenate([sight.rows for sight in sights])
        rest = task.without(rows).attempt()
        if rest is None or not fits_roughly(rest):
            continue
        faults = name_faults(rest, sights, chosen)
        # If one sight is enough, and more checks are left than it gave, the fit is no accident: that is the one.
        is_sure = len(sights) == 1 and not sights[0].is_setup and rest.degrees_of_freedom > len(rows)
        if faults or is_sure:
            return faults
    return []


def faults_in_names_left_out(task: Task, adjustment: Adjustment) -> list[Fault]:
    """Shots that disagree give no approximate coordinates, and their point seems undetermined."""
    network = adjustment.network
    left_out = (adjustment.status == Status.UNUSABLE) & task.own
    if not left_out.any():
        return []
    is_lost = (network.points.roles[:, 0] >= Role.ADJUSTED) & np.isnan(adjustment.coordinates[:, 0])
    targets = network.observations.target[left_out]
    counts = np.bincount(targets[targets >= 0], minlength=len(is_lost))
    points = np.flatnonzero(is_lost & (counts > 2))[:MOST_POINTS]  # two observations are one shot at most
    return [fault for point in points.tolist() for fault in disagreeing_shots(adjustment, point, left_out)]


def _suspicions(task: Task, chosen: Flags, misses: Floats) -> Iterator[list[Sight]]:
    """Sets of sights without which the network may fit, the cheapest to find first."""
    network = task.connected.network
    missing = np.flatnonzero(chosen & (misses > network.settings.gross_misclosure))
    if len(missing) <= MOST_MISSING and (sights := sights_among(network, chosen, missing)):
        yield sights
    if len(network.observations) > MOST_OBSERVATIONS:
        return
    at_points = largest_at_points(network, misses)
    likeliest = sorted(every_sight(network, chosen), key=lambda each: -at_points[[each.station, each.point]].min())
    by_agreement = sorted(likeliest[:MOST_TRIED], key=lambda each: _disagreement(task.without(each.rows)))
    for sight in by_agreement[:MOST_TRIALS]:
        yield [sight]


def robust_misses(task: Task) -> Floats:
    """In metres, for each observation. Zero where it is not used."""
    misses = np.zeros(len(task.status))
    try:
        with one_blas_thread():
            posed = _posed(task)
            posed.factorisation.release()
            misses[posed.problem.equations.rows] = np.abs(robust_misclosures(posed.problem, posed.start))
    except OsnowaError:
        return misses
    return np.nan_to_num(misses)


def _posed(task: Task) -> Posed:
    """Without the reductions to the plane, which are far below a gross miss."""
    network = task.connected.network
    prior = task.connected.prior or Prior.none()
    coordinates = _approximations(task)
    placed = np.isfinite(coordinates[:, 0])
    usable = usable_observations(network, task.status != Status.USED, placed)
    selection = Selection(Unplaced.of(network, usable.flags, placed), usable, prior)
    return pose(selection, coordinates, prior, task.connected.origin, silent)


def _disagreement(task: Task) -> float:
    """Of the observations with their own approximate coordinates."""
    network = task.connected.network
    coordinates = _approximations(task)
    placed = task.usable & ~network.touching(np.isnan(coordinates))
    if not placed.any():
        return np.inf
    equations = Equations(network.with_points(coordinates=coordinates), placed, np.zeros(coordinates.shape, dtype=bool))
    _, misclosures = equations.linearise(equations.start(coordinates))
    # An observation that cannot be placed counts as one that just misses, or losing points would seem a cure.
    lost = np.ones(int((task.usable & ~placed).sum()))
    tolerance = network.settings.gross_misclosure
    return cauchy_loss(np.append(misclosures * equations.levers(coordinates), lost * tolerance), tolerance)


def _approximations(task: Task) -> Floats:
    network = task.connected.network
    given = network.points.coordinates
    if task.start is not None:
        given = np.where(np.isfinite(task.start) & (network.points.roles != Role.FIXED), task.start, given)
    return approximate_coordinates(network, task.usable, given)
