"""Finding a tie point that is metres off, where a connected adjustment fails or is too strained to tell."""

from itertools import combinations

import numpy as np

from osnowa.core.errors import OsnowaError, name_some
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.prior import Block, locate
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.similarity import Similarity

TRIED = 12  # tie points, in all their pairs


def name_misplaced_ties(network: Network, block: Block) -> list[str]:
    """Adjust the network in a system of its own, and fit it onto the pair of tie points that suits most others."""
    block = block.select([label for label in block.labels if label[0] in network.points.index])
    points, axes = locate(block.labels, network.points.index)
    tied = np.unique(points[axes == 0])
    if len(tied) < 3:
        return []
    loose = network.with_points(
        coordinates=np.full_like(network.points.coordinates, np.nan),
        roles=(network.observed_axes() * Role.DATUM).astype(np.int8),
    )
    try:
        loose = loose.with_observations(unreduced=np.zeros(len(network.observations), dtype=bool))
        local = adjust(loose, excluded=np.isin(network.observations.kind, types.COORDINATE)).coordinates[tied]
    except OsnowaError:
        return []
    theirs = np.full_like(network.points.coordinates, np.nan)
    theirs[points, axes] = block.values
    theirs, scaled = theirs[tied], np.isin(network.observations.kind, (types.DISTANCE, types.SLOPE_DISTANCE)).any()
    tolerance, misfits = network.settings.gross_misclosure, []
    for pair in map(list, combinations(range(min(len(tied), TRIED)), 2)):
        fit = Similarity.fit(local[pair], theirs[pair])
        if not scaled or abs(abs(fit.turn) - 1) < 2e-3:
            misfits.append(np.nan_to_num(np.hypot(*(fit.apply(local) - theirs)[:, :2].T)))
    best = min(misfits, key=lambda misfit: np.minimum(misfit, tolerance).sum(), default=np.zeros(len(tied)))
    if not (best > tolerance).any() or (best <= tolerance).sum() < (2 if scaled else 3):
        return []
    named = [
        f"{network.points.ids[point]} (by {misfit:.1f} m)"
        for point, misfit in zip(tied, best, strict=True)
        if misfit > tolerance
    ]
    return [f"Tie points far from where the observations put them, probably misnamed: {name_some(named)}."]
