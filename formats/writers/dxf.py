"""A network as a DXF drawing in metres, whose first axis is east and whose second is north."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from ezdxf import filemanagement, units
from ezdxf.document import Drawing as DxfDocument
from ezdxf.layouts.layout import Modelspace

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.text import printable
from osnowa.formats.documents.entries import Ellipse
from osnowa.formats.figures.drawing import Drawing, north_east
from osnowa.formats.figures.mapping import lacks_map, mapped
from osnowa.formats.figures.svg import round_length
from osnowa.formats.figures.symbols import LEAST_ELLIPSE
from osnowa.formats.units import GON
from osnowa.formats.writers.files import replacing

LONE_POINT_EXTENT = 100.0  # metres; a single point has no extent from which to size its name and the view
VIEW_MARGIN = 1.2  # the first view, over the extent
NAMES_IN_SPACING = 25  # the usual sight, over the height of a name
ELLIPSES_IN_SPACING = 4  # the usual sight, over the largest semi-axis; so neighbours' ellipses stay apart
FLATTEST_ELLIPSE = 1e-4  # b over a; DXF has no ellipse without width

# Colours are numbers of the AutoCAD Color Index.
_LAYER_COLOURS = {"FIXED": 1, "TIE": 30, "ADJUSTED": 7, "DATUM": 3, "NAMES": 7, "SIGHTS": 8}
_ELLIPSE_COLOUR = 5
_UNCHECKED_COLOUR = 6
_BASELINE_COLOUR = 4


class _Place(NamedTuple):
    east: float
    north: float
    height: float


def write_dxf(path: Path, drawing: Drawing) -> list[Finding]:
    """Layers of points by role, names, sights, rings on unchecked points, and ellipses with their magnification."""
    has_own_map = lacks_map(drawing)
    drawing = mapped(drawing)
    places = _places(drawing)
    if not places:
        raise InputError("these points have no positions to draw; export them as CSV")
    document = _document(drawing, places)
    with replacing(path) as scratch:
        document.saveas(scratch)
    findings = _undrawn_warning(drawing, places)
    if has_own_map:
        text = f"The points have no map projection, so they are drawn on '{drawing.crs}'. Name your own with --crs."
        findings.append(Finding(Code.NO_COORDINATE_SYSTEM, text))
    return findings


def _undrawn_warning(drawing: Drawing, places: dict[str, _Place]) -> list[Finding]:
    left_out = tuple(point["id"] for point in drawing.points if point["id"] not in places)
    if not left_out:
        return []
    text = f"{len(left_out)} points have no position, and are not drawn."
    return [Finding(Code.INCOMPLETE_EXPORT, text, points=left_out)]


def _places(drawing: Drawing) -> dict[str, _Place]:
    """Of the points that have a position."""
    return {
        point["id"]: _Place(position.imag, position.real, point.get("z", 0.0))
        for point, position in zip(drawing.points, north_east(drawing).tolist(), strict=True)
        if np.isfinite(position)
    }


def _document(drawing: Drawing, places: dict[str, _Place]) -> DxfDocument:
    sights = {
        (start, end): (places[start], places[end]) for start, end in drawing.sights if start in places and end in places
    }
    plan = np.array(list(places.values()))[:, :2]
    extent = float(np.ptp(plan, axis=0).max()) or LONE_POINT_EXTENT
    spacing = _spacing(list(sights.values()), extent, len(places))
    magnification = _magnification(drawing, spacing)

    document = filemanagement.new(units=units.M)
    for layer, colour in _LAYER_COLOURS.items():
        document.layers.add(layer, color=colour)
    document.layers.add(_ellipse_layer(magnification), color=_ELLIPSE_COLOUR)
    if any("unchecked" in point for point in drawing.points):
        document.layers.add("UNCHECKED", color=_UNCHECKED_COLOUR)
    if drawing.baselines:
        document.layers.add("BASELINES", color=_BASELINE_COLOUR)

    space = document.modelspace()
    for sight, (start, end) in sights.items():
        space.add_line(start, end, dxfattribs={"layer": "BASELINES" if sight in drawing.baselines else "SIGHTS"})
    for point in drawing.points:
        place = places.get(point["id"])
        if place is None:
            continue
        role = "tie" if point["id"] in drawing.ties else point.get("role", "adjusted")
        space.add_point(place, dxfattribs={"layer": role.upper()})
        _add_name(space, place, point["id"], spacing / NAMES_IN_SPACING)
        if "unchecked" in point:
            space.add_circle(place, spacing / NAMES_IN_SPACING, dxfattribs={"layer": "UNCHECKED"})
        if "ellipse" in point:
            _add_ellipse(space, place, point["ellipse"], magnification, drawing.frame.clockwise)
    document.set_modelspace_vport(VIEW_MARGIN * extent, tuple(plan.mean(axis=0)))
    return document


def _spacing(sights: list[tuple[_Place, _Place]], extent: float, point_count: int) -> float:
    """The usual distance between neighbours. With no sights, that of points spread evenly over the extent."""
    if not sights:
        return float(extent / np.sqrt(point_count))
    lengths = [np.hypot(start.east - end.east, start.north - end.north) for start, end in sights]
    return float(np.median(lengths)) or extent


def _magnification(drawing: Drawing, spacing: float) -> float:
    largest = max((point["ellipse"]["a"] for point in drawing.points if "ellipse" in point), default=0)
    if largest <= LEAST_ELLIPSE:
        return 1
    return round_length(max(spacing / ELLIPSES_IN_SPACING / largest, 1))


def _ellipse_layer(magnification: float) -> str:
    return f"ELLIPSES_X{magnification:.0f}"


def _add_name(space: Modelspace, place: _Place, name: str, height: float) -> None:
    literal = printable(name).replace("%%", "%%%%%%").replace("^", "^ ")  # both begin DXF's own control codes
    space.add_text(literal, height=height, dxfattribs={"layer": "NAMES", "insert": place})


def _add_ellipse(space: Modelspace, place: _Place, ellipse: Ellipse, magnification: float, clockwise: bool) -> None:
    if ellipse["a"] <= LEAST_ELLIPSE:
        return
    bearing = ellipse["bearing_gon"] * GON
    azimuth = bearing if clockwise else -bearing
    arm = magnification * ellipse["a"] * np.exp(1j * azimuth)
    ratio = max(ellipse["b"] / ellipse["a"], FLATTEST_ELLIPSE)
    space.add_ellipse(place, (arm.imag, arm.real, 0), ratio, dxfattribs={"layer": _ellipse_layer(magnification)})
