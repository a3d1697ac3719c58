"""Warnings about the datum and the figure of a network that can be adjusted all the same."""

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.result import Sides
from osnowa.geodesy.adjustment.selection import name_coordinates, points_with
from osnowa.geodesy.adjustment.statistics import ellipses
from osnowa.geodesy.arrays import Flags, Floats, Ints, distinct
from osnowa.geodesy.graphs import connected_parts
from osnowa.geodesy.network.network import Network, Role

# An error e across a sight of length s lengthens it by e²/2s, which the linear model ignores. At this share of the
# sight that is 1 % of e.
WEAK_SHARE = 0.02
# Metres. Without it, ordinary errors on the very short sides of eccentric stations would draw the warning.
WEAK_ERROR = 0.5
# The text names the smallest parts, where a misnamed point is likeliest, and stays a few lines long.
PARTS_NAMED = 6
POINTS_NAMED_IN_A_PART = 8


def heights_without_datum(network: Network, adrift: Flags) -> Finding:
    text = f"Left out, as there is no datum for them: {name_coordinates(network, adrift)}. Fix a height."
    return Finding(Code.NO_DATUM, text, points_with(network, adrift))


def arbitrary_datum(network: Network, adjusted: Flags) -> Finding:
    points = network.points
    not_given = adjusted & (points.roles == Role.DATUM) & np.isnan(points.coordinates)
    text = "Datum points without coordinates position this free network, so its position is arbitrary."
    return Finding(Code.ARBITRARY_DATUM, text, points_with(network, not_given))


def separate_parts(network: Network, used: Flags, adjusted: Flags, tied: Flags) -> list[Finding]:
    """Parts that no observation joins, even through a fixed point, are often a misnamed point."""
    ids = network.points.ids
    findings = []
    for noun, axis in (("positions", 0), ("heights", 2)):
        part = _parts_on_axis(network, used, tied, axis)
        numbers, sizes = np.unique(part[adjusted[:, axis]], return_counts=True)
        if len(numbers) < 2:
            continue
        smallest = numbers[np.argsort(sizes)][:PARTS_NAMED]
        listed = ", ".join(f"({name_some(ids[part == each].tolist(), POINTS_NAMED_IN_A_PART)})" for each in smallest)
        text = (
            f"The {noun} fall into {len(numbers)} parts that are not connected, each adjusted on its own datum: "
            f"{listed}."
        )
        findings.append(Finding(Code.SEPARATE_PARTS, text, tuple(ids[np.isin(part, numbers)].tolist())))
    return findings


def weak_points(network: Network, coordinates: Floats, sides: Sides) -> list[Finding]:
    """The ends of sides whose a priori error ellipse is so large that the linearisation is doubtful."""
    errors = ellipses(sides.covariance[:, :2, :2], network.frame).major
    dx, dy = (coordinates[sides.first, :2] - coordinates[sides.second, :2]).T
    weak = errors > np.maximum(WEAK_SHARE * np.hypot(dx, dy), WEAK_ERROR)
    if not weak.any():
        return []
    ends = distinct(np.append(sides.first[weak], sides.second[weak]))
    unfixed = ends[network.points.roles[ends, 0] != Role.FIXED]
    names = network.points.ids[unfixed].tolist()
    largest = errors[weak].max()
    text = f"Very weakly determined, with errors of up to {largest:.3g} m: {name_some(names)}. Add observations."
    return [Finding(Code.WEAK_POINTS, text, tuple(names))]


def _parts_on_axis(network: Network, used: Flags, tied: Flags, axis: int) -> Ints:
    """Each point's part. Tied and observed coordinates are all in one system, so they count as joined."""
    observations = network.observations
    rows = used & types.TOUCHES[observations.kind, axis]
    with_target = rows & (observations.target >= 0)
    with_backsight = rows & (observations.backsight >= 0)
    is_absolute = tied[:, axis].copy()
    is_absolute[observations.station[rows & ~with_target]] = True
    absolute = np.flatnonzero(is_absolute)
    one = np.concatenate([observations.station[with_target], observations.station[with_backsight], absolute[:-1]])
    other = np.concatenate([observations.target[with_target], observations.backsight[with_backsight], absolute[1:]])
    _, part = connected_parts(len(network.points), one, other)
    return part
