"""How far the points moved from their given coordinates, and which of those were far off.

A free network fits its observations whatever its datum points' coordinates are, so no residual shows a mistyped one.
It drags the whole network after it, and the other datum points shift too. It is found by fitting the network onto
the other datum points alone: they then agree, and it is left with all of its error.
"""

from typing import NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Complexes, Flags, Floats, Ints
from osnowa.geodesy.network.ground_lengths import ground_lengths
from osnowa.geodesy.network.network import Role

# A shift stands out if it is so many times the others', and the point's own deviation. Coordinates that are all
# rounded alike, or that random errors alone part from the adjusted ones, stay well below it.
STANDS_OUT = 10
# Metres. A mark that settles or a rough value is off by less, and comparing epochs is the test for those.
FAR_DATUM = 0.25
# A start that is wrong by this share of the point's sights is not one that was read off a map.
FAR_SHARE = 0.25
# Of datum points: with fewer, a fit onto the others has nothing to check it.
FEWEST_COMPARED = 3
# Several mistyped points are taken out one by one. More than this are a fault of the list as a whole.
MOST_MISTYPED = 5


class _Far(NamedTuple):
    point: int
    distance: float


def shifts_of(adjustment: Adjustment) -> Floats:
    """For each point, metres over the axes on which it was given a coordinate and has one now. NaN with none."""
    squares = (adjustment.coordinates - adjustment.network.points.coordinates) ** 2
    return np.where(np.isfinite(squares).any(axis=1), np.sqrt(np.nansum(squares, axis=1)), np.nan)


def far_starts(adjustment: Adjustment) -> list[Finding]:
    """Warnings of datum points that are far off. With none, of approximate positions that are."""
    points = adjustment.network.points
    moves = np.nan_to_num(adjustment.coordinates - points.coordinates)
    if np.abs(moves).max() < FAR_DATUM / STANDS_OUT:
        return []
    is_datum = (points.roles == Role.DATUM) & np.isfinite(adjustment.coordinates + points.coordinates)
    findings = [
        *(_mistyped(adjustment, far, "position") for far in _far_datum(adjustment, is_datum[:, 0], [0, 1])),
        *(_mistyped(adjustment, far, "height") for far in _far_datum(adjustment, is_datum[:, 2], [2])),
    ]
    return findings or _far_positions(adjustment, moves[:, :2])


def _explained(adjustment: Adjustment, axes: list[int]) -> Floats:
    """For each point, the shift that the errors of the observations could give it, blunders included."""
    variances = adjustment.covariance[:, axes, axes].sum(axis=1)
    test = adjustment.test
    return STANDS_OUT * np.sqrt(variances) * max(test.ratio if test else 1.0, 1.0)


def _far_datum(adjustment: Adjustment, is_datum: Flags, axes: list[int]) -> list[_Far]:
    """The worst are set aside one by one, until the rest agree and all that were set aside stand out."""
    datum = np.flatnonzero(is_datum)
    if len(datum) < FEWEST_COMPARED:
        return []
    adjusted = _as_complex(adjustment.coordinates[datum][:, axes])
    given = _as_complex(adjustment.network.points.coordinates[datum][:, axes])
    least = np.maximum(_explained(adjustment, axes)[datum], FAR_DATUM)
    kept = np.ones(len(datum), dtype=bool)
    for _ in range(min(MOST_MISTYPED, (len(datum) - 1) // 2)):
        kept[_worst(adjusted, given, kept, may_turn=len(axes) > 1)] = False
        misfits = _misfits(adjusted, given, kept, may_turn=len(axes) > 1)
        limits = np.maximum(least, STANDS_OUT * misfits[kept].max())
        if (misfits > limits)[~kept].all():
            return _on_ground(adjustment, datum[~kept], misfits[~kept], axes[0])
    return []


def _on_ground(adjustment: Adjustment, points: Ints, misfits: Floats, axis: int) -> list[_Far]:
    """The misfits are taken along one axis, as a map's scale hardly depends on the direction."""
    distances = ground_lengths(adjustment.network, adjustment.coordinates[points], np.outer(misfits, np.eye(3)[axis]))
    return list(map(_Far, points.tolist(), distances.tolist()))


def _as_complex(coordinates: Floats) -> Complexes:
    """Positions (m, 2) or heights (m, 1)."""
    return coordinates @ np.array([1, 1j])[: coordinates.shape[1]]


def _worst(adjusted: Complexes, given: Complexes, kept: Flags, *, may_turn: bool) -> int:
    """The point without which the rest fit best. A far point turns the fit its way, so a few are tried."""
    misfits = np.where(kept, _misfits(adjusted, given, kept, may_turn=may_turn), -1)
    tried = [point for point in np.argsort(-misfits)[:MOST_MISTYPED].tolist() if kept[point]]

    def squares_without(point: int) -> float:
        others = kept & (np.arange(len(kept)) != point)
        return float((_misfits(adjusted, given, others, may_turn=may_turn)[others] ** 2).sum())

    return min(tried, key=squares_without)


def _misfits(adjusted: Complexes, given: Complexes, kept: Flags, *, may_turn: bool) -> Floats:
    """Of all points, with the network fitted onto the `kept` ones. It is scaled only if a check then remains."""
    arms = adjusted - adjusted[kept].mean()
    targets = given - given[kept].mean()
    product = np.vdot(arms[kept], targets[kept])
    if not may_turn or not product:
        return np.abs(targets - arms)
    may_scale = kept.sum() >= FEWEST_COMPARED
    turn = product / (np.vdot(arms[kept], arms[kept]) if may_scale else abs(product))
    return np.abs(targets - turn * arms)


def _mistyped(adjustment: Adjustment, far: _Far, noun: str) -> Finding:
    network = adjustment.network
    name = network.points.ids[far.point]
    text = (
        f"The given {noun} of the datum point {name} is {far.distance:.3f} m from where the other datum points and "
        "the observations put it, and it drags the whole network. Correct it, or make it an ordinary new point."
    )
    return Finding(Code.BAD_START, text, (name,), network.places_of_points([far.point]))


def _far_positions(adjustment: Adjustment, moves: Floats) -> list[Finding]:
    """Those that moved much further than most. Starts that are all rough do no harm, once the fit has converged."""
    network = adjustment.network
    shifts = np.hypot(*moves.T)
    has_start = np.isfinite(adjustment.coordinates[:, 0] + network.points.coordinates[:, 0])
    movable = has_start & (network.points.roles[:, 0] != Role.FIXED)
    if not movable.any():
        return []
    usual = np.quantile(shifts[movable], 0.5, method="lower") if movable.sum() > 1 else 0.0
    far = movable & (shifts > max(STANDS_OUT * usual, network.settings.gross_misclosure))
    if far.any():
        far &= shifts > np.maximum(_explained(adjustment, [0, 1]), FAR_SHARE * _mean_sights(adjustment))
    if not far.any():
        return []
    rows: Ints = np.flatnonzero(far)
    lengths = ground_lengths(network, adjustment.coordinates[rows], moves[rows])
    named = name_some(
        [f"{network.points.ids[row]} by {length:.1f} m" for row, length in zip(rows, lengths, strict=True)]
    )
    text = f"Moved far from the approximate coordinates: {named}. Check those, and that the names are right."
    return [Finding(Code.BAD_START, text, tuple(network.points.ids[rows]), network.places_of_points(rows))]


def _mean_sights(adjustment: Adjustment) -> Floats:
    """For each point, the mean horizontal length of its sides."""
    sides = adjustment.sides
    lengths = np.hypot(*(adjustment.coordinates[sides.first, :2] - adjustment.coordinates[sides.second, :2]).T)
    placed = np.isfinite(lengths)
    ends = np.append(sides.first[placed], sides.second[placed])
    count = len(adjustment.coordinates)
    return np.bincount(ends, np.tile(lengths[placed], 2), count) / np.maximum(np.bincount(ends, minlength=count), 1)
