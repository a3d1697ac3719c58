"""Making the entries of a result's points from their table."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osnowa.formats.documents.entries import PointEntry
from osnowa.formats.documents.places import add_places
from osnowa.formats.units import GON
from osnowa.geodesy.adjustment.place_table import has_places
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.tables import Table


def point_entries(table: Table, confidence_factor: float, crs: str | None = None) -> list[PointEntry]:
    """`confidence_factor` enlarges a standard ellipse to the confidence ellipse.

    Each step turns only its own columns and rows into Python's numbers, which is most of the work.
    """
    has_position = table["position_role"].astype(bool)
    has_both = has_position & table["height_role"].astype(bool)
    entries = np.empty(len(has_position), dtype=object)
    entries[~has_position] = _heights(table, ~has_position)
    entries[has_position] = _positions(table, has_position)
    _add_heights(entries[has_both], table, has_both)
    _add_ellipses(entries[has_position], table, has_position, confidence_factor)
    _add_origins(entries, table, has_position, table["height_role"].astype(bool))
    _add_shifts(entries, table)
    for entry in entries[table["unchecked"]]:
        entry["unchecked"] = True
    listed = entries.tolist()
    if has_places(table):
        add_places(listed, table, crs)
    return listed


def _rows(table: Table, chosen: Flags, *names: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(table[name][chosen].tolist() for name in names), strict=True)


def _heights(table: Table, chosen: Flags) -> list[PointEntry]:
    rows = _rows(table, chosen, "point", "height_role", "z", "sz", "qzz")
    return [{"id": name, "role": role, "z": z, "sz": sz, "covariance": [[qzz]]} for name, role, z, sz, qzz in rows]


def _positions(table: Table, chosen: Flags) -> list[PointEntry]:
    rows = _rows(table, chosen, "point", "position_role", "x", "y", "sx", "sy", "qxx", "qxy", "qyy")
    return [
        {"id": name, "role": role, "x": x, "y": y, "sx": sx, "sy": sy, "covariance": [[qxx, qxy], [qxy, qyy]]}
        for name, role, x, y, sx, sy, qxx, qxy, qyy in rows
    ]


def _add_heights(entries: Iterable[PointEntry], table: Table, chosen: Flags) -> None:
    rows = _rows(table, chosen, "height_role", "z", "sz", "qxz", "qyz", "qzz")
    for entry, (role, z, sz, qxz, qyz, qzz) in zip(entries, rows, strict=True):
        entry["height_role"] = role
        entry["z"] = z
        entry["sz"] = sz
        (qxx, qxy), (_, qyy) = entry["covariance"]
        entry["covariance"] = [[qxx, qxy, qxz], [qxy, qyy, qyz], [qxz, qyz, qzz]]


def _add_origins(entries: Iterable[PointEntry], table: Table, has_position: Flags, has_height: Flags) -> None:
    columns = (has_position, table["position_origin"], has_height, table["height_origin"])
    for entry, position, position_origin, height, height_origin in zip(
        entries, *(each.tolist() for each in columns), strict=True
    ):
        if position:
            entry["position_origin"] = position_origin
        if height:
            entry["height_origin"] = height_origin


def _add_shifts(entries: NDArray[np.object_], table: Table) -> None:
    has_shift = np.isfinite(table["shift"])
    for entry, shift in zip(entries[has_shift], table["shift"][has_shift].tolist(), strict=True):
        entry["shift"] = shift


def _add_ellipses(entries: Iterable[PointEntry], table: Table, chosen: Flags, confidence_factor: float) -> None:
    rows = _rows(table, chosen, "ellipse_a", "ellipse_b", "ellipse_bearing")
    for entry, (a, b, bearing) in zip(entries, rows, strict=True):
        entry["position_error"] = math.hypot(entry["sx"], entry["sy"])
        entry["ellipse"] = {"a": a, "b": b, "bearing_gon": bearing / GON}
        entry["confidence_ellipse"] = {"a": a * confidence_factor, "b": b * confidence_factor}
