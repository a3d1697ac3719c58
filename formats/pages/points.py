"""Listings of a result's points and sides."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import NotRequired

from typing_extensions import ReadOnly, TypedDict

from osnowa.core.provenance import Origin
from osnowa.formats.documents.entries import PointEntry, SideEntry
from osnowa.formats.documents.results import AccuracyDocument, ResultDocument
from osnowa.formats.pages.earth import geographic_columns
from osnowa.formats.pages.layout import (
    COORDINATE_DECIMALS,
    Column,
    Listing,
    coordinate_columns,
    millimetres,
    named,
    per_axis,
)

_POSITIONS_NOTE = "s: standard deviation. mp: position error. a, b, bearing: the standard error ellipse."
_HEIGHTS_NOTE = "sz: standard deviation."
_ORIGIN_NOTE = (
    "origin: own if this network establishes it, tie if another answers for it, given if the file fixes or weights it."
)
_UNCHECKED_NOTE = "unchecked: one wrong observation would move the point, and no test would show it."
_PLACES_NOTE = "h: the height above the ellipsoid. z: that above the geoid. sn, se, su: along true north, east and up."
_GRID_NOTE = "The bearing is from the north of the map's grid."

_ORIGIN_OF_ROLE = {"fixed": Origin.GIVEN, "tie": Origin.TIE}  # what a reader takes for granted; otherwise, own


class _WithSides(TypedDict):
    sides: ReadOnly[NotRequired[list[SideEntry]]]


def point_listings(document: ResultDocument) -> list[Listing[PointEntry]]:
    ties = {tie["id"] for tie in document.get("ties", ())}
    own = coordinates_listing(document, "Coordinates", ties)
    suspects = {point["id"] for point in document.get("suspect_points", ())}
    own.flagged = lambda point: point["id"] in suspects
    others = replace(own, title="Other points adjusted with them", rows=document.get("other_points", []))
    own.note = _coordinates_note(document)
    if not all(_role_tells_origin(ties, point) for point in own.rows):
        point, role, *numbers = own.columns
        own.columns = [point, role, Column("origin", _origin), *numbers]
        own.note += f" {_ORIGIN_NOTE}"
    if any("unchecked" in point for point in own.rows):
        own.note += f" {_UNCHECKED_NOTE}"
    return [own, *_places_beside_map(document, own), others]


def _coordinates_note(document: ResultDocument) -> str:
    note = _POSITIONS_NOTE if any("ellipse" in point for point in document["points"]) else _HEIGHTS_NOTE
    if "model" not in document:
        return note
    return f"{note} {_GRID_NOTE if document['crs'] else _PLACES_NOTE}"


def _places_beside_map(document: ResultDocument, on_map: Listing[PointEntry]) -> list[Listing[PointEntry]]:
    """One table of both would fit no page."""
    if "model" not in document or not document["crs"]:
        return []
    columns = [Column("point", "id"), *_place_columns()]
    return [Listing("On the ellipsoid", columns, on_map.rows, on_map.flagged, _PLACES_NOTE)]


def _origin(point: PointEntry) -> str:
    """That of the position, and that of the height if it has another."""
    origins = (point.get("position_origin"), point.get("height_origin"))
    return "/".join(dict.fromkeys(filter(None, origins)))


def _role_tells_origin(ties: Collection[str], point: PointEntry) -> bool:
    implied = (_ORIGIN_OF_ROLE.get(role, Origin.OWN) for role in _role(ties, point).split("/"))
    return _origin(point) in ("", "/".join(dict.fromkeys(implied)))


def coordinates_listing(document: AccuracyDocument, title: str, ties: Collection[str] = ()) -> Listing[PointEntry]:
    """`ties` names the tie points. A fixed coordinate is shown without a deviation."""
    has_map = "model" not in document or document["crs"]
    columns: list[Column[PointEntry]] = [
        Column("point", "id"),
        Column("role", partial(_role, ties)),
        *(_map_columns(document["axes"]) if has_map else _place_columns()),
        _blank_where(_position_is_fixed, millimetres("mp", "position_error")),
        *(_blank_where(_position_is_fixed, column) for column in _ellipse_columns()),
        Column("remark", _remark),
    ]
    return Listing(title, columns, document["points"])


def _map_columns(axes: str) -> list[Column[PointEntry]]:
    sx, sy, sz = per_axis("s{}", "s{}")
    return [
        *coordinate_columns(axes),
        _blank_where(_position_is_fixed, sx),
        _blank_where(_position_is_fixed, sy),
        _blank_where(_height_is_fixed, sz),
    ]


def _place_columns() -> list[Column[PointEntry]]:
    return [
        *geographic_columns(),
        Column("z [m]", "z", COORDINATE_DECIMALS),
        _blank_where(partial(_is_held, "north"), millimetres("sn", "sn")),
        _blank_where(partial(_is_held, "east"), millimetres("se", "se")),
        _blank_where(_height_is_fixed, millimetres("su", "su")),
    ]


def _remark(point: PointEntry) -> str | None:
    remarks = [f"held in {' and '.join(point['held'])}"] if "held" in point else []
    if "unchecked" in point:
        remarks.append("unchecked")
    return ", ".join(remarks) or None


def _is_held(axis: str, point: PointEntry) -> bool:
    return _position_is_fixed(point) or axis in point.get("held", ())


def _role(ties: Collection[str], point: PointEntry) -> str:
    if point["id"] in ties:
        return "tie"
    height_role = point.get("height_role", point["role"])
    return point["role"] if height_role == point["role"] else f"{point['role']}/{height_role}"


def _position_is_fixed(point: PointEntry) -> bool:
    return point["role"] == "fixed"


def _height_is_fixed(point: PointEntry) -> bool:
    return point.get("height_role", point["role"]) == "fixed"


def _blank_where(is_fixed: Callable[[PointEntry], bool], column: Column[PointEntry]) -> Column[PointEntry]:
    return Column(column.title, lambda point: None if is_fixed(point) else column.value(point), column.decimals)


def _ellipse_columns() -> list[Column]:
    return [
        millimetres("a", "ellipse.a"),
        millimetres("b", "ellipse.b"),
        Column("bearing [gon]", "ellipse.bearing_gon", 1),
    ]


def sides_listing(document: _WithSides) -> Listing[SideEntry]:
    columns = [*named("from", "to"), *_ellipse_columns(), millimetres("sz", "sz")]
    return Listing("Relative accuracy of sides", columns, document.get("sides", []))
