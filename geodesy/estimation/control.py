"""The control points of an adjustment, and the warning about those that have moved."""

from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.details import SuspectPoint, Tie
from osnowa.geodesy.adjustment.prior import locate
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.estimation.task import Task, fits_roughly
from osnowa.geodesy.network.ground_lengths import ground_length
from osnowa.geodesy.network.network import Network, Role

# Fixed points that are set free in turn when an adjustment fails. Each costs an adjustment.
MOST_FREED = 6

# An astronomic place that misses tells of the plumb line, and not of the mark.
_PLACES_ITS_POINT = (types.ENDS == 1) & ~np.isin(types.NAMES, ("astronomic-latitude", "astronomic-longitude"))


def control_coordinates(adjustment: Adjustment, ties: Flags | None = None) -> Flags:
    """(n, 3): those that are fixed, observed themselves, known from a higher order, or determined `ties`."""
    network = adjustment.network
    control = network.points.roles == Role.FIXED
    control |= network.observed_axes(adjustment.used & _PLACES_ITS_POINT[network.observations.kind])
    control[locate(adjustment.normal_equations.prior.labels, network.points.index)] = True
    if ties is not None:
        control |= ties & np.isfinite(adjustment.coordinates)
    return control


def largest_at_points(network: Network, sizes: Floats) -> Floats:
    """For each point, the largest of these sizes among the observations that touch it."""
    largest = np.zeros(len(network.points) + 1)  # the last entry serves the ends that are −1
    for end in network.observations.ends:
        np.maximum.at(largest, end, sizes)
    return largest[:-1]


def misplaced_control(task: Task, misses: Floats) -> list[Finding]:
    """The fixed points of which any one, if set free, lets a failed task fit. `misses` tell which to try."""
    network = task.connected.network
    points = network.points
    fixed = np.flatnonzero((points.roles[:, 0] == Role.FIXED) & network.observed_axes(task.usable)[:, 0])
    likeliest = fixed[np.argsort(-largest_at_points(network, misses)[fixed], kind="stable")]
    findings = []
    for point in likeliest[:MOST_FREED].tolist():
        freed = _with_free_point(task, point).attempt()
        if freed is None or freed.test is None or not fits_roughly(freed):
            continue
        # Its position must be determined, and held by the other control.
        shift = ground_length(network, points.coordinates[point], (freed.coordinates - points.coordinates)[point, :2])
        if shift > network.settings.gross_misclosure:
            name = points.ids[point]
            text = (
                f"The observations fit if the control point {name} lies {shift:.3f} m from where it is held. "
                "Check its coordinates and its name."
            )
            findings.append(Finding(Code.MOVED_CONTROL, text, (name,), network.places_of_points([point])))
    return findings


def _with_free_point(task: Task, point: int) -> Task:
    network = task.connected.network
    roles = network.points.roles.copy()
    coordinates = network.points.coordinates.copy()
    roles[point, roles[point] == Role.FIXED] = Role.ADJUSTED
    coordinates[point] = np.nan
    freed = network.with_points(roles=roles, coordinates=coordinates)
    return replace(task, connected=replace(task.connected, network=freed), start=None)


def control_findings(suspects: list[SuspectPoint]) -> list[Finding]:
    if not suspects:
        return []
    named = name_some([f"{suspect['id']} (by {suspect['shift']:.3f} m)" for suspect in suspects])
    text = (
        f"Control points that disagree with the observations, perhaps moved or misnamed: {named}. They were held as "
        "given, and no observation was blamed for them. Check them, and then correct them or let them be adjusted."
    )
    return [Finding(Code.MOVED_CONTROL, text, tuple(suspect["id"] for suspect in suspects))]


def with_tie_test(adjustment: Adjustment, ties: list[Tie]) -> Adjustment:
    """A tie point stays a suspect only if its own test agrees, and then that test's warning names it.

    That test allows for the higher order's error, even where the method of connecting does not.
    """
    if "suspect_points" not in adjustment.details:
        return adjustment
    is_suspect = {tie["id"]: tie["suspect"] for tie in ties}
    suspects = [each for each in adjustment.details["suspect_points"] if is_suspect.get(each["id"], True)]
    findings = (
        *control_findings([each for each in suspects if each["id"] not in is_suspect]),
        *(finding for finding in adjustment.findings if not _is_superseded(finding, is_suspect)),
    )
    return replace(adjustment, details=adjustment.details | {"suspect_points": suspects}, findings=findings)


def _is_superseded(finding: Finding, is_suspect: dict[str, bool]) -> bool:
    """A common cause of a single point is an alternative to that point's shift, and falls with it."""
    if finding.code is Code.COMMON_CAUSE and len(finding.points) == 1:
        return not is_suspect.get(finding.points[0], True)
    return finding.code is Code.MOVED_CONTROL
