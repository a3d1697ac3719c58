"""Comparing two results: each point's shift, and whether it is significant.

If the results are independent, a point's shift d has the covariance K = K₁ + K₂. If the point has not moved,
dᵀK⁻¹d follows χ² with one degree of freedom for each of its coordinates. The level of each point's test is chosen so
that all pass together with the wanted confidence. Results that hang on one higher order share its error, which
cancels in their difference: with the covariance X between them, K = K₁ + K₂ − X − Xᵀ.

The shifts between free networks depend on their datums, so those are first put on a common one (stable_datum.py).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.codes import Code
from osnowa.core.findings import Finding, Warned, warned
from osnowa.core.quantities import Metres, SquareMetres
from osnowa.geodesy.adjustment.prior import Block, Label, locate
from osnowa.geodesy.adjustment.statistics import chi_square_limit, level_for_each
from osnowa.geodesy.adjustment.tables import Summary
from osnowa.geodesy.analysis.differences import Differences, Shown
from osnowa.geodesy.analysis.sparse_epochs import SparseEpoch, shifts_of_sparse_epochs
from osnowa.geodesy.analysis.stable_datum import RESOLUTION, Shifts, shifts_on_stable_points
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.network.network import AXIS_NAMES, Network
from osnowa.geodesy.network.tables import Table, observation_table
from osnowa.geodesy.reference.sheet import Sheet

# To say that a structure has moved is a costly alarm, so a false one is made this many times rarer than the
# network's confidence allows: one comparison in 200, at 95 %.
RARER_ALARMS = 10

# Two surveys seldom read the same value on the same line, while a corrected file keeps nearly all its values.
REPEATED_SHARE = 0.5

FreeEpochs: TypeAlias = tuple[Block, Block] | tuple[SparseEpoch, SparseEpoch]


class ShiftTest(TypedDict):
    """The test of one point's shift. All is None if the results are correlated."""

    statistic: float | None
    """dᵀK⁻¹d, for the shift d with covariance K."""
    critical: float | None
    significant: bool | None


class PointShift(Differences, ShiftTest):
    """A point's coordinates in the first result, and its shift to the second with that shift's deviations."""

    id: str
    shift: Metres
    """The length of the shift."""
    covariance: list[list[SquareMetres]]
    """Of the shift, over the axes that are compared."""


class Comparison(Warned):
    """The shifts of the points from one result to another."""

    test_applies: bool
    """False if the results share observations, other than those of a higher order that both hold."""
    sigma_scale: float
    """By which the a priori deviations are multiplied."""
    datum: Literal["stable points", "as adjusted"]
    moved: list[str]
    points: list[PointShift]


@dataclass(frozen=True, eq=False)
class CommonPoints:
    """The points of both results, on the first one's sheet. A shift is NaN if either lacks that coordinate."""

    sheet: Sheet
    names: list[str]
    coordinates: Floats  # (n, 3), the first's
    shifts: Floats  # (n, 3)
    covariance: Floats  # (n, 3, 3), of the shifts, a priori
    of_epochs: tuple[Floats, Floats]  # the same of each result's coordinates

    @property
    def known(self) -> dict[str, tuple[bool, bool]]:
        """For each point: whether both results have its position, and its height."""
        present = np.isfinite(self.shifts).tolist()
        return {name: (has_x, has_z) for name, (has_x, _, has_z) in zip(self.names, present, strict=True)}


def common_points(first: Table, first_sheet: Sheet, second: Table, second_sheet: Sheet) -> CommonPoints:
    """From two results' tables of points, in the order of the first."""
    row_in_second = {name: row for row, name in enumerate(second["point"].tolist())}
    matches = np.array([row_in_second.get(name, -1) for name in first["point"].tolist()], dtype=np.int64)
    first_rows = np.flatnonzero(matches >= 0)
    second_rows = matches[first_rows]

    before, first_covariance = _on_sheet(first_sheet, first, first_rows, first_sheet)
    after, second_covariance = _on_sheet(first_sheet, second, second_rows, second_sheet)
    covariance = first_covariance + second_covariance

    shifts = after - before
    comparable = np.isfinite(shifts).any(axis=1)
    names = first["point"][first_rows[comparable]].tolist()
    of_epochs = (first_covariance[comparable], second_covariance[comparable])
    return CommonPoints(first_sheet, names, before[comparable], shifts[comparable], covariance[comparable], of_epochs)


def correlated(
    points: CommonPoints, free: tuple[Block, Block] | None, labels: list[Label], cross: Floats
) -> tuple[CommonPoints, tuple[Block, Block] | None]:
    """The arguments of `compare_epochs`, less the error that the results have in common. `cross` is X, by `labels`."""
    common = cross + cross.T
    point, axis = locate(labels, {name: row for row, name in enumerate(points.names)})
    rows, columns = np.nonzero(point[:, None] == point)
    covariance = points.covariance.copy()
    covariance[point[rows], axis[rows], axis[columns]] -= common[rows, columns]
    if free:
        first, second = free
        free = (first, replace(second, covariance=second.covariance - common))
    return replace(points, covariance=covariance), free


def common_scale(summaries: Sequence[Summary]) -> float:
    """The pooled sigma ratio, but never under 1. Optimistic deviations then do not make points seem to move."""
    freedom = sum(summary["degrees_of_freedom"] for summary in summaries)
    if not freedom:
        return 1.0
    squares = sum(summary["weighted_squares"] for summary in summaries)
    return max(1.0, float(np.sqrt(squares / freedom)))


def repeat_observations(first: Sequence[Network], second: Sequence[Network]) -> bool:
    """Whether most observations of some network recur, to the last digit, in one on the other side."""
    second_readings = [_readings(network) for network in second]
    for ours in map(_readings, first):
        for theirs in second_readings:
            if len(ours & theirs) > REPEATED_SHARE * min(len(ours), len(theirs)):
                return True
    return False


def compare_epochs(
    points: CommonPoints, free: FreeEpochs | None, scale: float, confidence: float, *, testable: bool
) -> Comparison:
    """`free` holds both epochs if either has a datum defect; the stable points then give the datum.

    All deviations are multiplied by `scale`. Results are `testable` if they are independent, or if the covariance
    between them has been allowed for.
    """
    test_confidence = 1 - (1 - confidence) / RARER_ALARMS
    if free:
        shifts = _on_stable_points(points.names, free, scale, test_confidence if testable else None)
    else:
        shifts = Shifts(points.shifts, points.covariance * scale**2)

    tests = _tests(shifts, test_confidence) if testable else [_untested() for _ in points.names]
    shown = Shown.of(points.sheet, points.coordinates)
    shifts = replace(shifts, values=shown.vectors(shifts.values), covariance=shown.covariances(shifts.covariance))
    entries = [_entry(points.names[row], shown, shifts, row, test) for row, test in enumerate(tests)]
    moved = [entry["id"] for entry in entries if entry["significant"]]

    findings = []
    if free and 2 * len(moved) >= len(entries):
        text = "Half of the points or more have moved, so which of them are stable is doubtful."
        findings.append(Finding(Code.UNSTABLE_DATUM, text, tuple(moved)))
    if not testable:
        text = "The two results share observations, so they are correlated and the significance test does not apply."
        findings.append(Finding(Code.CORRELATED_RESULTS, text))
    return {
        "test_applies": testable,
        "sigma_scale": scale,
        "datum": "stable points" if free else "as adjusted",
        "moved": moved,
        "points": entries,
        **warned(findings),
    }


def _on_stable_points(names: list[str], free: FreeEpochs, scale: float, confidence: float | None) -> Shifts:
    first, second = free
    if isinstance(first, Block) and isinstance(second, Block):
        return shifts_on_stable_points(names, first.scaled(scale), second.scaled(scale), confidence)
    assert isinstance(first, SparseEpoch) and isinstance(second, SparseEpoch)
    return shifts_of_sparse_epochs(names, first, second, scale, confidence)


def _on_sheet(sheet: Sheet, table: Table, rows: Ints, table_sheet: Sheet) -> tuple[Floats, Floats]:
    """The coordinates and covariances in these rows."""
    coordinates = np.column_stack([table[axis][rows] for axis in AXIS_NAMES])
    columns = [table[f"q{AXIS_NAMES[min(i, j)]}{AXIS_NAMES[max(i, j)]}"][rows] for i, j in np.ndindex(3, 3)]
    return table_sheet.carry(coordinates, np.column_stack(columns).reshape(-1, 3, 3), sheet)


def _readings(network: Network) -> set[tuple[str, str, str | None, float]]:
    table = observation_table(network)
    columns = [table[name].tolist() for name in ("type", "station", "target", "value")]
    return set(zip(*columns, strict=True))


def _tests(shifts: Shifts, confidence: float) -> list[ShiftTest]:
    level = level_for_each(confidence, len(shifts.values))
    limit_by_rank = {rank: chi_square_limit(rank, level) for rank in (1, 2, 3)}
    ranks = np.isfinite(shifts.values).sum(axis=1).tolist()
    tests: list[ShiftTest] = []
    for row, statistic in enumerate(_statistics(shifts).tolist()):
        critical = limit_by_rank[ranks[row]]
        significant = bool(statistic > critical) if shifts.moved is None else row in shifts.moved
        tests.append({"statistic": statistic, "critical": critical, "significant": significant})
    return tests


def _untested() -> ShiftTest:
    return {"statistic": None, "critical": None, "significant": None}


def _statistics(shifts: Shifts) -> Floats:
    """dᵀK⁻¹d of each point. An axis that it lacks gets no shift and no correlation, and so adds nothing."""
    present = np.isfinite(shifts.values)
    both_present = present[:, :, None] & present[:, None, :]
    covariance = np.nan_to_num(shifts.covariance) * both_present + np.eye(3) * RESOLUTION**2
    values = np.nan_to_num(shifts.values)
    weighted = np.linalg.solve(covariance, values[:, :, None])[:, :, 0]
    return np.einsum("ni,ni->n", values, weighted)


def _entry(name: str, shown: Shown, shifts: Shifts, row: int, test: ShiftTest) -> PointShift:
    shift = shifts.values[row]
    covariance = shifts.covariance[row]
    axes = np.flatnonzero(np.isfinite(shift))
    sigmas = np.sqrt(np.maximum(covariance.diagonal(), 0))
    return {
        "id": name,
        "shift": float(np.linalg.norm(shift[axes])),
        "covariance": covariance[np.ix_(axes, axes)].tolist(),
        **shown.entry(row, axes.tolist(), shift, sigmas),
        **test,
    }
