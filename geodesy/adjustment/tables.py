"""A result as named columns: the form in which it is stored, printed and exported."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from osnowa.core.findings import Warned, warned
from osnowa.core.provenance import Provenance
from osnowa.core.quantities import Metres
from osnowa.geodesy.adjustment.details import Details
from osnowa.geodesy.adjustment.result import STATUS_NAMES, Adjustment
from osnowa.geodesy.adjustment.statistics import ellipses
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.network import AXIS_NAMES, ROLE_NAMES
from osnowa.geodesy.network.tables import Table, observation_table, take
from osnowa.geodesy.reference.frame import Frame

WORST_KEPT = 10


class Summary(Warned):
    """The figures of a result as a whole. Each key is also a column of the table `results`."""

    axes: str
    clockwise: bool
    crs: str | None
    observation_count: int
    unknown_count: int
    defect: int
    degrees_of_freedom: int
    weighted_squares: float
    sigma0_ratio: float | None
    ratio_lower: float | None
    ratio_upper: float | None
    passed: bool | None
    confidence: float
    aposteriori: bool
    confidence_factor: float
    critical_residual: float
    suspect_count: int
    iterations: int
    final_check: Metres
    details: Details


@dataclass(frozen=True, eq=False)
class ResultTables:
    """A result, fresh or stored. The long tables are only made, or read, when asked for."""

    summary: Summary
    points: Table
    worst: Table  # the observations with the largest standardised residuals
    observations: Callable[[], Table]
    sides: Callable[[], Table]
    orientations: Callable[[], Table]
    provenance: Provenance | None = None  # of a stored result


def result_tables(adjustment: Adjustment) -> ResultTables:
    """The tables of an adjustment that is not stored."""
    network = adjustment.network
    observations = observation_table(network) | residual_table(adjustment)
    observations["file"] = np.array([*(file.name for file in network.files), None], dtype=object)[observations["file"]]
    return ResultTables(
        summarise(adjustment),
        point_table(adjustment),
        take(observations, worst_rows(adjustment)),
        lambda: observations,
        lambda: side_table(adjustment),
        lambda: orientation_table(adjustment),
    )


def summarise(adjustment: Adjustment) -> Summary:
    test, network = adjustment.test, adjustment.network
    return {
        "axes": network.frame.axes,
        "clockwise": network.frame.clockwise,
        "crs": network.crs,
        "observation_count": int(adjustment.used.sum()),
        "unknown_count": len(adjustment.normal_equations.unknowns),
        "defect": adjustment.normal_equations.datum.defect,
        "degrees_of_freedom": adjustment.degrees_of_freedom,
        "weighted_squares": adjustment.squares,
        "sigma0_ratio": test.ratio if test else None,
        "ratio_lower": test.lower if test else None,
        "ratio_upper": test.upper if test else None,
        "passed": test.passed if test else None,
        "confidence": adjustment.confidence,
        "aposteriori": adjustment.aposteriori,
        "confidence_factor": adjustment.confidence_factor,
        "critical_residual": adjustment.critical_residual,
        "suspect_count": int((np.abs(adjustment.residuals.standardised) > adjustment.critical_residual).sum()),
        "iterations": adjustment.iterations,
        "final_check": adjustment.check,
        **warned(adjustment.findings),
        "details": adjustment.details,
    }


def worst_rows(adjustment: Adjustment) -> list[int]:
    sizes = np.nan_to_num(np.abs(adjustment.residuals.standardised), nan=-1.0)
    rows = np.argpartition(-sizes, min(WORST_KEPT, len(sizes) - 1))[:WORST_KEPT]
    return sorted(rows[adjustment.used[rows]].tolist(), key=lambda row: (-sizes[row], row))


def point_table(adjustment: Adjustment, own: Flags | None = None) -> Table:
    """Deviations and ellipses are as reported; the q columns are the a priori covariance."""
    points, covariance, known = adjustment.network.points, adjustment.covariance, np.isfinite(adjustment.coordinates)
    roles = ROLE_NAMES[points.roles * known]
    table: Table = {"point": points.ids, "own": np.ones(len(points), dtype=bool) if own is None else own}
    table |= {"position_role": roles[:, 0], "height_role": roles[:, 2]}
    for axis, name in enumerate(AXIS_NAMES):
        table[name] = adjustment.coordinates[:, axis]
        table[f"s{name}"] = np.sqrt(covariance[:, axis, axis]) * adjustment.scale
        table |= {f"q{name}{AXIS_NAMES[other]}": covariance[:, axis, other] for other in range(axis, 3)}
    return take(table | _ellipse_columns(covariance, adjustment.network.frame, adjustment.scale), known.any(axis=1))


def residual_table(adjustment: Adjustment) -> Table:
    residuals, observations = adjustment.residuals, adjustment.network.observations
    return vars(residuals) | {
        "status": STATUS_NAMES[adjustment.status],
        "adjusted": observations.value + adjustment.reductions + residuals.residual,
        "adjusted_sigma": residuals.adjusted_sigma * adjustment.scale,
        "reduction": np.where(observations.unreduced, adjustment.reductions, np.nan),
        "weight_factor": np.where(adjustment.weight_factors == 1, np.nan, adjustment.weight_factors),
    }


def side_table(adjustment: Adjustment) -> Table:
    sides, ids = adjustment.sides, adjustment.network.points.ids
    table: Table = {"first": ids[sides.first], "second": ids[sides.second]}
    table |= _ellipse_columns(sides.covariance, adjustment.network.frame, adjustment.scale)
    table["sz"] = np.sqrt(np.maximum(sides.covariance[:, 2, 2], 0)) * adjustment.scale
    return take(table, np.isfinite(table["sz"]) | np.isfinite(table["ellipse_a"]))


def orientation_table(adjustment: Adjustment) -> Table:
    orientations = adjustment.orientations
    return {
        "direction_set": orientations.direction_set,
        "station": adjustment.network.points.ids[orientations.station],
        "value": orientations.value,
        "sigma": np.sqrt(orientations.variance) * adjustment.scale,
    }


def _ellipse_columns(covariance: Floats, frame: Frame, scale: float) -> Table:
    major, minor, bearing = ellipses(covariance[:, :2, :2], frame)
    return {"ellipse_a": major * scale, "ellipse_b": minor * scale, "ellipse_bearing": bearing}
