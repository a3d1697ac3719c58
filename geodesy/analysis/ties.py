"""Are the tie points good enough, and how much does the method of connection matter?

What strains a lower order is the error of its tie points relative to each other. The difference of two coordinates
has the variance Kᵢᵢ + Kⱼⱼ − 2·Kᵢⱼ. Neighbours are strongly correlated, so a catalogue's deviations, which are the
diagonal of K alone, overstate it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import NotRequired, TypeAlias, cast

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.findings import Warned, warned
from osnowa.core.quantities import Metres
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.analysis.differences import Differences, differences_on
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.network.network import AXIS_NAMES

# The pairs grow with the square of the tie points. This lists all those of 63.
MOST_PAIRS = 2000

_Rows: TypeAlias = dict[int, int]
"""A point's row in a block, by axis."""


class Deviations(TypedDict, total=False):
    """A priori deviations, on the axes that apply."""

    sx: Metres
    sy: Metres
    sz: Metres


class TieAccuracy(TypedDict):
    """The accuracy of one tie point."""

    id: str
    absolute: Deviations
    relative: Deviations
    """Of its difference from the origin."""


# `from` is a keyword, so it cannot stand in a class.
_PairEnds = TypedDict("_PairEnds", {"from": str, "to": str})


class PairAccuracy(_PairEnds):
    """The accuracy of the difference of two tie points."""

    full: Deviations
    """By their full covariance."""
    diagonal: Deviations
    """By their variances alone."""


class MutualAccuracy(TypedDict):
    """The accuracy of tie points, absolute and relative to each other."""

    origin: str
    """A tie point, or centroid."""
    ties: list[TieAccuracy]
    pairs: list[PairAccuracy]


class PointByMethod(Differences):
    """A point as one method gives it, with its differences from the rigorous method and its a priori deviations."""

    id: str


class MethodOutcome(TypedDict):
    """What one method of connection gives: either an `error`, or all the other keys."""

    method: Method
    tie_factor: float
    error: NotRequired[str]
    weighted_squares: NotRequired[float]
    degrees_of_freedom: NotRequired[int]
    largest_difference: NotRequired[Metres]
    points: NotRequired[list[PointByMethod]]


class MethodComparison(Warned):
    """The methods of connection side by side. The warnings are those of the rigorous one."""

    methods: list[MethodOutcome]
    """The rigorous one first."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One way of connecting a network."""

    method: Method
    tie_factor: float
    outcome: Adjustment | str  # or why there is none


def mutual_accuracy(block: Block, origin: str | None = None) -> MutualAccuracy:
    """Of the points of the block. `origin` is one of them, or None for their centroid."""
    rows_of: dict[str, _Rows] = {}
    for row, (name, axis) in enumerate(block.labels):
        rows_of.setdefault(name, {})[axis] = row

    absolute = block.covariance.diagonal()
    relative = block.relative_covariance(origin).diagonal()
    ties: list[TieAccuracy] = [
        {"id": name, "absolute": _point_deviations(absolute, rows), "relative": _point_deviations(relative, rows)}
        for name, rows in rows_of.items()
    ]
    listed_pairs = islice(combinations(rows_of, 2), MOST_PAIRS)
    pairs = [_pair_accuracy(block.covariance, rows_of, first, second) for first, second in listed_pairs]
    return {"origin": origin or "centroid", "ties": ties, "pairs": pairs}


def compare_methods(rigorous: Adjustment, others: Sequence[Trial]) -> MethodComparison:
    """Each trial's differences from the rigorous connection."""
    trials = [Trial(Method.RIGOROUS, 1.0, rigorous), *others]
    return {"methods": [_outcome(trial, rigorous) for trial in trials], **warned(rigorous.findings)}


def _point_deviations(variances: Floats, rows: _Rows) -> Deviations:
    return _deviations({axis: variances[row] for axis, row in rows.items()})


def _pair_accuracy(covariance: Floats, rows_of: dict[str, _Rows], first: str, second: str) -> PairAccuracy:
    full = {}
    diagonal = {}
    for axis, i in rows_of[first].items():
        j = rows_of[second].get(axis)
        if j is not None:
            diagonal[axis] = covariance[i, i] + covariance[j, j]
            full[axis] = diagonal[axis] - 2 * covariance[i, j]
    return {"from": first, "to": second, "full": _deviations(full), "diagonal": _deviations(diagonal)}


def _deviations(variance_by_axis: dict[int, float]) -> Deviations:
    """Rounding can leave a variance of zero slightly negative."""
    deviations = {f"s{AXIS_NAMES[axis]}": math.sqrt(max(variance, 0)) for axis, variance in variance_by_axis.items()}
    return cast(Deviations, deviations)


def _outcome(trial: Trial, rigorous: Adjustment) -> MethodOutcome:
    if isinstance(trial.outcome, str):
        return {"method": trial.method, "tie_factor": trial.tie_factor, "error": trial.outcome}

    adjustment = trial.outcome
    determined = np.isfinite(rigorous.coordinates)
    compared = np.flatnonzero(determined.any(axis=1))
    names = rigorous.network.points.ids[compared].tolist()
    rows = [adjustment.network.points.index[name] for name in names]  # a joint adjustment has more points

    coordinates = np.where(determined[compared], adjustment.coordinates[rows], np.nan)
    differences = coordinates - rigorous.coordinates[compared]
    sigmas = np.sqrt(adjustment.covariance[rows].diagonal(axis1=1, axis2=2))
    points: list[PointByMethod] = []
    columns = (determined[compared].tolist(), coordinates.tolist(), differences.tolist(), sigmas.tolist())
    for name, has_axis, place, difference, sigma in zip(names, *columns, strict=True):
        axes = [axis for axis in range(3) if has_axis[axis]]
        points.append({"id": name, **differences_on(axes, place, difference, sigma)})
    return {
        "method": trial.method,
        "tie_factor": trial.tie_factor,
        "weighted_squares": adjustment.squares,
        "degrees_of_freedom": adjustment.degrees_of_freedom,
        "largest_difference": float(np.nanmax(np.abs(differences))),
        "points": points,
    }
