"""Whether a survey's reduced equations hold at other values of its junction coordinates than x₀.

They are linear, and the observations are not. Let the ends of a sight of the length s move by δ against each other,
a *strain* of ε = δ / s, which includes any turn. Then

    its derivatives change by the share ε, and so the covariances that rest on it by up to 2·ε;
    the linear equation omits up to δ² / 2s = ε²·s / 2, which adds up to ε²·L / 2 across a survey of the extent L.

The sights themselves are eliminated. But the inner points follow the junction points as an elastic sheet follows its
edge, so their strain is no larger than that between the junction points. It is measured across the whole survey, and
between neighbours. A survey that fixes or observes coordinates is held from within too, so a common shift of all
its junction points strains it. That is taken to fall on one sight, as long as the distance between neighbours.

Each survey's last step is an adjustment of its real observations, which checks this estimate (finishing.py).
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from osnowa.geodesy.adjustment.defect import SAME_MOTION
from osnowa.geodesy.adjustment.prior import Label, locate
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.junction import FAR_SHAPE, STALE_SHAPE, Root, change_of_shape
from osnowa.geodesy.connection.reduced import Outline, ReducedSurvey
from osnowa.geodesy.reference.similarity import Similarity

# Metres: half of the 0.01 mm that is promised, which leaves as much for the neighbours' errors.
OMITTED = 5e-6
# Among many neighbours one pair may be strained by this much, since a covariance rests on several sights.
LARGEST_STRAIN = 1e-4
# Metres. Reductions to a map depend on the place: 200 km from its meridian, this shift changes 20 km by 0.01 mm.
LARGEST_SHIFT = 0.1
# Metres: a short sight, for a survey whose junction points give no distance.
SHORT_SIGHT = 100.0
# A shift is free if it changes the equations by less than this share of their terms. Rounding leaves about 1e-10.
FREE_SHIFT = 1e-7


def still_holds(reduced: ReducedSurvey, values: Floats) -> bool:
    """Whether reducing the survey again at `values` would change no coordinate by 0.01 mm, nor a covariance by 1e-4."""
    if not reduced.labels:
        return True
    places = _by_point(reduced.labels, reduced.values)
    shifts = np.nan_to_num(_by_point(reduced.labels, values - reduced.values))
    if np.abs(shifts).max() > LARGEST_SHIFT:
        return False
    placed = np.isfinite(places[:, :2]).all(axis=1)
    # Heights alone are linear, but for slope sights. Those change by the second order only, as they are nearly level.
    if not placed.all() and np.abs(shifts[~placed]).max() ** 2 / (2 * SHORT_SIGHT) > OMITTED:
        return False
    if not placed.any():
        return True

    positions = places[placed, :2]
    between, sight = _between_neighbours(positions, shifts[placed])
    across = change_of_shape(reduced.outline, values)
    extent = max(float(np.ptp(positions, axis=0).max()), SHORT_SIGHT)
    omitted = max(_root_mean_square(between), across) ** 2 * extent / 2
    strains = between
    if _is_anchored(reduced):
        against_ground = np.linalg.norm(shifts[placed], axis=1) / sight
        omitted += float(against_ground.max()) ** 2 * sight / 2
        strains = np.maximum(between, against_ground)
    usual = max(_root_mean_square(strains), across)
    return bool(usual <= STALE_SHAPE and strains.max() <= LARGEST_STRAIN and omitted <= OMITTED)


def first_values(outlines: Sequence[Outline], roots: Sequence[Root] = ()) -> list[Floats | None]:
    """Where to reduce each survey for the first sum, or None if its own solution will do. Highest orders come first.

    Free motions can only be told from strains between surveys of nearly one shape and bearing.
    """
    may_be_free = any(root.block.is_free for root in roots) or any(np.isfinite(each.targets).any() for each in outlines)
    limit = SAME_MOTION / 3 if may_be_free else FAR_SHAPE
    known: dict[Label, float] = {}
    for root in roots:
        known |= zip(root.block.labels, root.block.values.tolist(), strict=True)
    starts = []
    for outline in outlines:
        above = np.array([known.get(label, np.nan) for label in outline.labels])
        start = _fitted_onto(outline, above) if change_of_shape(outline, above) > limit else None
        starts.append(start)
        for label, value in zip(outline.labels, outline.values if start is None else start, strict=True):
            known.setdefault(label, float(value))
    return starts


def _fitted_onto(outline: Outline, above: Floats) -> Floats:
    """`above`, and where that is NaN the survey's own values, moved along."""
    own = _by_point(outline.labels, outline.values)
    moved = Similarity.fit(own, _by_point(outline.labels, above)).apply(own)[
        locate(outline.labels, _index(outline.labels))
    ]
    return np.where(outline.fixed, outline.values, np.where(np.isfinite(above), above, moved))


def _between_neighbours(positions: Floats, shifts: Floats) -> tuple[Floats, float]:
    """Each point's strain against its nearest neighbour, and the usual distance between the two."""
    strains = np.zeros(len(positions))
    distances, nearest = KDTree(positions).query(positions, k=[2])
    apart = np.isfinite(distances[:, 0]) & (distances[:, 0] > 0)
    if not apart.any():
        return strains, SHORT_SIGHT
    strains[apart] = np.linalg.norm(shifts[apart] - shifts[nearest[apart, 0]], axis=1) / distances[apart, 0]
    return strains, float(np.median(distances[apart]))


def _root_mean_square(strains: Floats) -> float:
    return float(np.sqrt(np.mean(strains**2)))


def _is_anchored(reduced: ReducedSurvey) -> bool:
    """Whether its equations notice a common shift of its junction points."""
    axes = np.array([axis for _, axis in reduced.labels])
    common_shifts = (axes[:, None] == np.arange(3)).astype(float)
    return bool(np.linalg.norm(reduced.design @ common_shifts) > FREE_SHIFT * np.linalg.norm(reduced.design))


def _index(labels: Sequence[Label]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(name for name, _ in labels))}


def _by_point(labels: Sequence[Label], values: Floats) -> Floats:
    """(points, 3), with NaN for what has no label."""
    index = _index(labels)
    table = np.full((len(index), 3), np.nan)
    table[locate(labels, index)] = values
    return table
