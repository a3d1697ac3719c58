"""Finding a tie point that is metres off, where a connected adjustment fails or is too strained to tell.

The tie tests are linear, and need an adjustment that converged near the truth. This needs neither. The network is
adjusted in a system of its own, which no tie point can strain, and fitted onto each pair of tie points in turn. A
pair of sound points puts all other sound ones in their places, so the fit that suits most points shows the rest.
"""

from itertools import combinations

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import OsnowaError, name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.parameters import with_estimate
from osnowa.geodesy.adjustment.prior import Block, locate
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.ties import coordinates_in
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.similarity import Similarity

# Of two tie points that disagree, either may be the wrong one.
FEWEST_TIES = 3

# Only the pairs of the first so many tie points are tried: 66 fits. It is enough that two of those points are sound.
TRIED = 12

# A pair that changes measured lengths by more than this share holds a wrong point. Less may be the scale of the map
# projection and the height above the ellipsoid, which are not reduced for here, and seldom exceed 0.001 each.
LIKELY_SCALE_ERROR = 2e-3


def find_misplaced_ties(network: Network, block: Block) -> list[Finding]:
    """A finding of the tie points that are off by more than the network's gross misclosure, if the rest agree."""
    block = block.select([label for label in block.labels if label[0] in network.points.index])
    points, axes = locate(block.labels, network.points.index)
    tied = np.unique(points[axes == 0])
    if len(tied) < FEWEST_TIES:
        return []
    higher = coordinates_in(block, network)
    try:
        local = _adjusted_alone(network, higher, anchor=int(tied[0]))
    except OsnowaError:
        return []

    has_scale = bool(types.IS_LENGTH[network.observations.kind].any())
    tolerance = network.settings.gross_misclosure
    misfits = _best_misfits(local[tied], higher[tied], has_scale, tolerance)
    misplaced = misfits > tolerance
    # Any two points fit a figure without scale, so there it takes a third to confirm them.
    fewest_agreeing = 2 if has_scale else 3
    if not misplaced.any() or (~misplaced).sum() < fewest_agreeing:
        return []

    names = network.points.ids[tied[misplaced]].tolist()
    named = [f"{name} (by {misfit:.1f} m)" for name, misfit in zip(names, misfits[misplaced], strict=True)]
    text = f"Tie points far from where the observations put them, probably misnamed: {name_some(named)}."
    return [Finding(Code.MISPLACED_TIES, text, tuple(names))]


def _adjusted_alone(network: Network, higher: Floats, anchor: int) -> Floats:
    """Coordinates from a free adjustment that uses no given or observed coordinate, and so no projection either.

    On the ellipsoid it needs one position, to tell where on the Earth it is.
    """
    coordinates = np.full_like(network.points.coordinates, np.nan)
    if network.earth is not None:
        coordinates[anchor] = higher[anchor]
    free = network.with_points(
        coordinates=coordinates,
        roles=np.where(network.observed_axes(), Role.DATUM, Role.UNUSED).astype(np.int8),
    )
    free = free.with_observations(unreduced=np.zeros(len(network.observations), dtype=bool))
    of_one_point = types.ENDS[network.observations.kind] == 1
    return adjust(with_estimate(free, ()), excluded=of_one_point).coordinates


def _best_misfits(local: Floats, higher: Floats, has_scale: bool, tolerance: float) -> Floats:
    """How far each tie point is from its place, in the best fit onto a pair; zeros if no pair will do."""
    candidates = []
    for first, second in combinations(range(min(len(local), TRIED)), 2):
        fit = Similarity.fit(local[[first, second]], higher[[first, second]])
        if not has_scale or abs(fit.scale - 1) < LIKELY_SCALE_ERROR:
            offsets = fit.apply(local) - higher
            candidates.append(np.nan_to_num(np.hypot(offsets[:, 0], offsets[:, 1])))
    # Misfits count only up to the tolerance, so that a wrong point weighs the same however far off it is.
    return min(candidates, key=lambda misfits: np.minimum(misfits, tolerance).sum(), default=np.zeros(len(local)))
