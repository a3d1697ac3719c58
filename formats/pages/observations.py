"""Listings of observations. Each row is shown in the units in which it was written."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from osnowa.formats.documents.entries import PlannedObservationEntry, is_angular
from osnowa.formats.documents.observed_places import GEODETIC, GEOGRAPHIC
from osnowa.formats.documents.results import AccuracyDocument, RejectionEntry
from osnowa.formats.pages.earth import DEGREE_DECIMALS
from osnowa.formats.pages.layout import Column, Listing, named
from osnowa.formats.units import ARC_SECOND, CC, DEGREE, GON, MM, format_dms

_Entry: TypeAlias = Mapping[str, Any]
"""An observation that is planned, adjusted or rejected. Its `type` tells which of each pair of keys it has."""

_ANGLE_UNITS = {"″": ARC_SECOND, "mas": ARC_SECOND / 1000}


def observations_listing(
    document: AccuracyDocument, title: str, rows: Sequence[PlannedObservationEntry], *, brief: bool = False
) -> Listing:
    """`brief` leaves out the columns of reliability."""
    remark = partial(_remark, document["critical_residual"])
    columns = [
        *_naming_columns(),
        Column("observed", _observed, 4, shown=_observed_angle),
        _small_column("reduction", "reduction"),
        _small_column("v", "residual"),
        _small_column("s", "sigma"),
    ]
    if not brief:
        columns += [_small_column("s adjusted", "adjusted_sigma"), _small_column("detectable", "detectable")]
    columns += [Column("unit", _small_unit), Column("r", "redundancy", 2), Column("w", "standardised", 2)]
    columns += [Column("vector χ²", "vector_test.statistic", 1), Column("vector w", "vector_test.standardised", 2)]
    if not brief:
        columns += [Column("external", "external", 1), Column("weight ×", "weight_factor", 3)]
    columns.append(Column("remark", lambda row: remark(row) or ("held" if "held" in row else None)))
    return Listing(title, columns, rows, flagged=remark)


def rejections_listing(rows: Sequence[RejectionEntry]) -> Listing:
    columns = [*_naming_columns(), _small_column("error", "error"), Column("unit", _small_unit), *named("reason")]
    return Listing("Rejected observations", columns, rows)


def _naming_columns() -> list[Column]:
    return [*named("type", "from", "backsight", "to", "key"), Column("line", "line", 0)]


def _remark(critical_residual: float, row: _Entry) -> str | None:
    tested = row.get("vector_test", row)
    if abs(tested.get("standardised") or 0) > critical_residual:
        return "suspect"
    return None if row["status"] == "used" else row["status"]


def _observed(row: _Entry) -> float | None:
    return row.get("observed_gon" if is_angular(row["type"]) else "observed")


def _observed_angle(row: _Entry) -> str | None:
    gon = _observed(row)
    if gon is None or not is_angular(row["type"]):
        return None
    if row["type"] in GEOGRAPHIC:
        return f"{gon * GON / DEGREE:z.{DEGREE_DECIMALS}f}°"
    return format_dms(gon * GON) if row.get("in_degrees") else f"{gon:.5f}"


def _small_unit(row: _Entry) -> str:
    """The unit of a row's residual, deviations and errors."""
    if not is_angular(row["type"]):
        return "mm"
    if row["type"] in GEODETIC:
        return "mm" if "sigma" in row else "mas"
    return "″" if row.get("in_degrees") or row["type"] in GEOGRAPHIC else "cc"


def _small_column(title: str, key: str) -> Column:
    return Column(title, partial(_small_value, key), 1)


def _small_value(key: str, row: _Entry) -> float | None:
    """In the row's `_small_unit`."""
    unit = _small_unit(row)
    if unit == "mm":
        metres = row.get(key)
        return None if metres is None else metres / MM
    cc = row.get(f"{key}_cc")
    return cc if cc is None or unit == "cc" else cc * CC / _ANGLE_UNITS[unit]
