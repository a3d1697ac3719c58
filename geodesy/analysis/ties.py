"""Are the tie points good enough, and how much does the method of connection matter?

What strains a lower order is the error of its tie points relative to each other. The difference of two coordinates
has the variance Kᵢᵢ + Kⱼⱼ − 2·Kᵢⱼ. Neighbours are strongly correlated, so a catalogue's deviations, which are the
diagonal of K alone, overstate it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import NotRequired, cast

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.findings import Warned, warned
from osnowa.core.quantities import Metres
from osnowa.geodesy.adjustment.prior import Block, locate
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.analysis.differences import Differences, Shown
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.reference.sheet import Sheet

# The pairs grow with the square of the tie points. This lists all those of 63.
MOST_PAIRS = 2000


class Deviations(TypedDict, total=False):
    """A priori deviations, on the axes that apply."""

    sx: Metres
    sy: Metres
    sz: Metres
    sn: Metres
    """On the ellipsoid with no projection, true north and east replace x and y."""
    se: Metres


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


def mutual_accuracy(block: Block, origin: str | None = None, sheet: Sheet | None = None) -> MutualAccuracy:
    """Of the points of the block, which is on this `sheet`. `origin` is one of them, or None for their centroid."""
    names = block.names
    points = _Points(block, sheet or Sheet())
    every_point = list(range(len(names)))
    relative = points.between(block.relative_covariance(origin), every_point, every_point)
    absolute = points.between(block.covariance, every_point, every_point)
    columns = (names, points.deviations(absolute, every_point), points.deviations(relative, every_point))
    ties: list[TieAccuracy] = [
        {"id": name, "absolute": own, "relative": from_origin} for name, own, from_origin in zip(*columns, strict=True)
    ]

    listed = list(islice(combinations(every_point, 2), MOST_PAIRS))
    firsts = [first for first, _ in listed]
    seconds = [second for _, second in listed]
    apart = absolute[firsts] + absolute[seconds]
    shared = points.between(block.covariance, firsts, seconds)
    full = points.deviations(apart - (shared + shared.transpose(0, 2, 1)), firsts)
    pairs: list[PairAccuracy] = [
        {"from": names[first], "to": names[second], "full": by_full, "diagonal": by_diagonal}
        for (first, second), by_full, by_diagonal in zip(listed, full, points.deviations(apart, firsts), strict=True)
    ]
    return {"origin": origin or "centroid", "ties": ties, "pairs": pairs}


def compare_methods(rigorous: Adjustment, others: Sequence[Trial]) -> MethodComparison:
    """Each trial's differences from the rigorous connection."""
    trials = [Trial(Method.RIGOROUS, 1.0, rigorous), *others]
    return {"methods": [_outcome(trial, rigorous) for trial in trials], **warned(rigorous.findings)}


class _Points:
    """The points of a block, by their numbers."""

    def __init__(self, block: Block, sheet: Sheet) -> None:
        names = block.names
        self._rows = np.full((len(names), 3), -1)  # of each coordinate in the block
        self._rows[locate(block.labels, {name: row for row, name in enumerate(names)})] = np.arange(len(block.labels))
        self._shown = Shown.of(sheet, np.where(self._rows >= 0, block.values[self._rows], np.nan))

    def between(self, covariance: Floats, firsts: list[int], seconds: list[int]) -> Floats:
        """The (3, 3) part of the matrix for each pair. It is NaN where either lacks an axis."""
        rows = self._rows[firsts][:, :, None]
        columns = self._rows[seconds][:, None, :]
        return np.where((rows >= 0) & (columns >= 0), covariance[rows, columns], np.nan)

    def deviations(self, covariances: Floats, at: list[int]) -> list[Deviations]:
        """Rounding can leave a variance of zero slightly negative."""
        variances = self._shown.covariances(covariances, at).diagonal(axis1=1, axis2=2)
        keys = [f"s{letter}" for letter in self._shown.letters]
        return [
            cast(Deviations, {key: sigma for key, sigma in zip(keys, sigmas, strict=True) if not math.isnan(sigma)})
            for sigmas in np.sqrt(np.maximum(variances, 0)).tolist()
        ]


def _outcome(trial: Trial, rigorous: Adjustment) -> MethodOutcome:
    if isinstance(trial.outcome, str):
        return {"method": trial.method, "tie_factor": trial.tie_factor, "error": trial.outcome}

    adjustment = trial.outcome
    determined = np.isfinite(rigorous.coordinates)
    compared = np.flatnonzero(determined.any(axis=1))
    names = rigorous.network.points.ids[compared].tolist()
    rows = [adjustment.network.points.index[name] for name in names]  # a joint adjustment has more points

    sheet = rigorous.network.sheet
    found, covariance = adjustment.network.sheet.carry(adjustment.coordinates[rows], adjustment.covariance[rows], sheet)
    shown = Shown.of(sheet, np.where(determined[compared], found, np.nan))
    differences = shown.vectors(found - rigorous.coordinates[compared])
    sigmas = np.sqrt(shown.covariances(covariance).diagonal(axis1=1, axis2=2))
    points: list[PointByMethod] = []
    for row, (name, has_axis) in enumerate(zip(names, determined[compared].tolist(), strict=True)):
        axes = [axis for axis in range(3) if has_axis[axis]]
        points.append({"id": name, **shown.entry(row, axes, differences[row], sigmas[row])})
    return {
        "method": trial.method,
        "tie_factor": trial.tie_factor,
        "weighted_squares": adjustment.squares,
        "degrees_of_freedom": adjustment.degrees_of_freedom,
        "largest_difference": float(np.nanmax(np.abs(differences))),
        "points": points,
    }
