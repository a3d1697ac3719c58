"""Approximate coordinates so wrong that the iteration fails, or settles in a false minimum."""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.estimation.hints import LEAST_IMPROVEMENT
from osnowa.geodesy.estimation.task import Task, is_gross
from osnowa.geodesy.network.ground_lengths import ground_lengths
from osnowa.geodesy.network.joined import sections_of
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.similarity import Similarity

# Beside a point that is far off, one with less than this share of its error is merely rough, and is not named.
ROUGH_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Restart:
    task: Task
    adjustment: Adjustment
    finding: Finding


def restarted(task: Task, first: Adjustment | None) -> Restart | None:
    """The adjustment from computed approximations, if it is far better than the `first`, which is None if it failed."""
    network = task.connected.network
    doubted = (network.points.roles >= Role.ADJUSTED) & np.isfinite(network.points.coordinates) & ~task.tied
    if not doubted[:, :2].any():
        return None
    fresh = replace(task, start=_computed_start(task, doubted))
    adjustment = fresh.attempt()
    if adjustment is None or is_gross(adjustment) or (first is not None and not _is_better(adjustment, first)):
        return None
    return Restart(fresh, adjustment, _finding(network, doubted, adjustment.coordinates))


def _computed_start(task: Task, doubted: Flags) -> Floats:
    """NaN where the observations do not place a point, which then starts from where it is given."""
    network = task.connected.network
    points = network.points
    trusted = np.where(doubted, np.nan, points.coordinates)
    start = approximate_coordinates(network, task.usable, trusted)
    if sections_of(network) and np.isnan(start[:, 0]).all():
        # No place on the Earth is invented, so one of the given ones has to serve.
        anchor = _most_central(points.coordinates, network.observed_axes(task.usable)[:, 0])
        trusted[anchor] = points.coordinates[anchor]
        start = approximate_coordinates(network, task.usable, trusted)
    if (points.roles == Role.DATUM).any():
        # The figure of a free network was laid down anywhere.
        return Similarity.fit(start, points.coordinates).apply(start)
    return start


def _most_central(coordinates: Floats, chosen: Flags) -> int:
    """Of the chosen points, the one least likely to be far off."""
    distances = np.linalg.norm(coordinates[:, :2] - np.nanmedian(coordinates[:, :2], axis=0), axis=1)
    return int(np.where(chosen & np.isfinite(distances), distances, np.inf).argmin())


def _is_better(adjustment: Adjustment, first: Adjustment) -> bool:
    is_complete = adjustment.used.sum() >= first.used.sum()
    return bool(is_complete and adjustment.squares * LEAST_IMPROVEMENT**2 < first.squares)


def _finding(network: Network, doubted: Flags, adjusted: Floats) -> Finding:
    errors = ground_lengths(network, adjusted, np.nan_to_num(adjusted - network.points.coordinates) * doubted)
    wrong = np.flatnonzero(errors >= ROUGH_SHARE * errors.max())
    wrong = wrong[np.argsort(-errors[wrong], kind="stable")]
    names = network.points.ids[wrong].tolist()
    text = (
        f"The approximate coordinates of {name_some(names)} are off by up to {errors.max():.1f} m, and led to no sound "
        "solution. The adjustment was started again from computed ones. Correct them, or leave them empty."
    )
    return Finding(Code.BAD_START, text, tuple(names), network.places_of_points(wrong))
