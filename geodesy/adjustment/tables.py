"""A result as named columns: the form in which it is stored, printed and exported."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.components import Component
from osnowa.core.findings import Warned, warned
from osnowa.core.provenance import Origin, Provenance
from osnowa.core.quantities import Metres
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.details import Details
from osnowa.geodesy.adjustment.place_table import in_horizon, local_jacobians, place_table
from osnowa.geodesy.adjustment.result import STATUS_NAMES, Adjustment
from osnowa.geodesy.adjustment.shifts import shifts_of
from osnowa.geodesy.adjustment.statistics import ellipses
from osnowa.geodesy.adjustment.vectors import judged_sizes
from osnowa.geodesy.arrays import Flags, Floats, Texts, texts
from osnowa.geodesy.network.earth import Earth, ModelName
from osnowa.geodesy.network.network import AXIS_NAMES, ROLE_NAMES, Network, Role
from osnowa.geodesy.network.tables import Table, observation_table, take
from osnowa.geodesy.reference.charts import is_own_map
from osnowa.geodesy.reference.ellipsoid import transformed
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.helmert import FrameChange

Origins = dict[Component, Texts]
"""The Origin of each point's position, and of its height."""

WORST_KEPT = 10  # observations that a result shows without reading its long table of residuals


class EarthSummary(TypedDict):
    """How a result stands on the Earth. In the local model, all but `model` are empty."""

    model: ModelName
    reference_frame: str | None
    epoch: float | None
    geoid_source: str | None
    frame_changes: list[FrameChange]


class Summary(Warned, EarthSummary):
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
    pooled_ratio: float | None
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
    file_names = texts([*(file.name for file in network.files), None])  # a file of −1 picks the last
    observations["file"] = file_names[observations["file"]]
    return ResultTables(
        summary=summarise(adjustment),
        points=point_table(adjustment),
        worst=take(observations, worst_rows(adjustment)),
        observations=lambda: observations,
        sides=lambda: side_table(adjustment),
        orientations=lambda: orientation_table(adjustment),
    )


def summarise(adjustment: Adjustment) -> Summary:
    network = adjustment.network
    test = adjustment.test
    return {
        "axes": network.frame.axes,
        "clockwise": network.frame.clockwise,
        "crs": network.crs,
        **earth_summary(network.earth),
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
        "pooled_ratio": adjustment.pooled.ratio,
        "aposteriori": adjustment.aposteriori,
        "confidence_factor": adjustment.confidence_factor,
        "critical_residual": adjustment.critical_residual,
        "suspect_count": adjustment.suspect_count,
        "iterations": adjustment.iterations,
        "final_check": adjustment.check,
        **warned(adjustment.findings),
        "details": adjustment.reported_details,
    }


def earth_summary(earth: Earth | None) -> EarthSummary:
    if earth is None:
        return {"model": "local", "reference_frame": None, "epoch": None, "geoid_source": None, "frame_changes": []}
    return {
        "model": "ellipsoid",
        "reference_frame": earth.reference_frame,
        "epoch": earth.epoch,
        "geoid_source": earth.geoid_source,
        "frame_changes": list(earth.frame_changes),
    }


def worst_rows(adjustment: Adjustment) -> list[int]:
    """The used observations with the largest standardised residuals, the worst first and unchecked ones last.

    A vector ranks by its test as a whole, and is shown by its worst component.
    """
    shown = adjustment.residuals.representatives
    sizes = np.where(shown, np.nan_to_num(adjustment.residuals.sizes, nan=-1.0), -np.inf)
    largest = np.argpartition(-sizes, min(WORST_KEPT, len(sizes) - 1))[:WORST_KEPT]
    rows = largest[(adjustment.used & shown)[largest]].tolist()
    return sorted(rows, key=lambda row: (-sizes[row], row))


def point_table(adjustment: Adjustment, own: Flags | None = None, origins: Origins | None = None) -> Table:
    """The points that have a fixed or determined coordinate. By default, all are the result's `own`.

    Deviations and ellipses are as reported; the q columns are the a priori covariance. On the ellipsoid it has the
    columns of `place_table` too. On a map that users never see, ellipses and shifts are in true north and east.
    """
    points = adjustment.network.points
    covariance = adjustment.covariance
    known = np.isfinite(adjustment.coordinates)
    roles = ROLE_NAMES[np.where(known, points.roles, Role.UNUSED)]
    if own is None:
        own = np.ones(len(points), dtype=bool)
    table: Table = {"point": points.ids, "own": own, "position_role": roles[:, 0], "height_role": roles[:, 2]}
    for axis, name in enumerate(AXIS_NAMES):
        table[name] = adjustment.coordinates[:, axis]
        table[f"s{name}"] = _reported_sigma(adjustment, covariance[:, axis, axis])
        for other in range(axis, 3):
            table[f"q{name}{AXIS_NAMES[other]}"] = covariance[:, axis, other]
    table |= _ellipse_columns(adjustment, covariance, adjustment.network.frame)
    for component, origin in (origins or origins_in(adjustment.network, adjustment.used)).items():
        table[component.origin_column] = origin
    table["shift"] = shifts_of(adjustment)
    table["unchecked"] = adjustment.unchecked
    if adjustment.network.earth is not None:
        table |= place_table(adjustment)
        if is_own_map(adjustment.network.crs):
            table |= _true_columns(adjustment, local_jacobians(table))
    return take(table, known.any(axis=1))


def origins_in(network: Network, used: Flags) -> Origins:
    """For a network with no parent: what its file fixes or weights is given, and the rest is its own."""
    weighted = network.observed_axes(used & (types.ENDS[network.observations.kind] == 1))
    given = weighted | (network.points.roles == Role.FIXED)
    names = texts([Origin.OWN.value, Origin.GIVEN.value, Origin.LISTED.value])
    numbers = given.astype(int) + network.only_listed()
    return {component: names[numbers[:, component.axis_numbers].max(axis=1)] for component in Component}


def residual_table(adjustment: Adjustment) -> Table:
    """A row for each observation. `adjusted_sigma` is as reported; the tests are a priori."""
    residuals = adjustment.residuals
    observations = adjustment.network.observations
    return {
        "residual": residuals.residual,
        "adjusted_sigma": residuals.adjusted_sigma * adjustment.scale,
        "redundancy": residuals.redundancy,
        "standardised": residuals.standardised,
        "detectable": residuals.detectable,
        "external": residuals.external,
        "vector_statistic": residuals.vector_statistic,
        "vector_freedom": residuals.vector_freedom,
        "status": STATUS_NAMES[adjustment.status],
        "adjusted": observations.value + adjustment.reductions + residuals.residual,
        "reduction": np.where(observations.unreduced, adjustment.reductions, np.nan),
        "weight_factor": np.where(adjustment.weight_factors == 1, np.nan, adjustment.weight_factors),
    }


def judged_sizes_in(observations: Table) -> Floats:
    """What each row of a table of residuals is judged by: its |w|, or the equivalent of its vector's test."""
    return judged_sizes(observations["standardised"], observations["vector_statistic"], observations["vector_freedom"])


def side_table(adjustment: Adjustment) -> Table:
    """The relative ellipse and the deviation of the height difference, as reported, of the sides that have either.

    On a map that users never see, the ellipse is in the horizon of the first point.
    """
    sides = adjustment.sides
    ids = adjustment.network.points.ids
    table: Table = {"first": ids[sides.first], "second": ids[sides.second]}
    if adjustment.network.earth is not None and is_own_map(adjustment.network.crs):
        table |= _true_ellipses(adjustment, sides.covariance, local_jacobians(place_table(adjustment))[sides.first])
    else:
        table |= _ellipse_columns(adjustment, sides.covariance, adjustment.network.frame)
    table["sz"] = _reported_sigma(adjustment, sides.covariance[:, 2, 2])
    return take(table, np.isfinite(table["sz"]) | np.isfinite(table["ellipse_a"]))


def orientation_table(adjustment: Adjustment) -> Table:
    """A row for each direction set that was used, in radians. `sigma` is as reported."""
    orientations = adjustment.orientations
    return {
        "direction_set": orientations.direction_set,
        "station": adjustment.network.points.ids[orientations.station],
        "value": orientations.value,
        "sigma": _reported_sigma(adjustment, orientations.variance),
    }


def _reported_sigma(adjustment: Adjustment, variance: Floats) -> Floats:
    """From an a priori variance, which rounding may have left just below zero."""
    return np.sqrt(np.maximum(variance, 0)) * adjustment.scale


def _true_columns(adjustment: Adjustment, jacobians: Floats) -> Table:
    moves = adjustment.coordinates - adjustment.network.points.coordinates
    shifts = np.linalg.norm(transformed(jacobians, np.nan_to_num(moves)), axis=1)
    shifts[np.isnan(moves).all(axis=1)] = np.nan
    return _true_ellipses(adjustment, adjustment.covariance, jacobians) | {"shift": shifts}


def _true_ellipses(adjustment: Adjustment, covariance: Floats, jacobians: Floats) -> Table:
    north_east = Frame("ne", adjustment.network.frame.clockwise)
    return _ellipse_columns(adjustment, in_horizon(jacobians, covariance), north_east)


def _ellipse_columns(adjustment: Adjustment, covariance: Floats, frame: Frame) -> Table:
    apriori = ellipses(covariance[:, :2, :2], frame)
    return {
        "ellipse_a": apriori.major * adjustment.scale,
        "ellipse_b": apriori.minor * adjustment.scale,
        "ellipse_bearing": apriori.bearing,
    }
