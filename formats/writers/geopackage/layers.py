"""The layers of a result or a register. Their attributes are the columns of its CSV files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.formats.figures.drawing import Drawing
from osnowa.formats.figures.svg import round_length
from osnowa.formats.figures.symbols import LEAST_ELLIPSE
from osnowa.formats.units import GON
from osnowa.formats.writers.geopackage.container import Layer, Shape, write_container
from osnowa.formats.writers.geopackage.surfaces import Surface, surface_of
from osnowa.formats.writers.geopackage.systems import UNDEFINED_GEOGRAPHIC, UNDEFINED_PLANE
from osnowa.formats.writers.spreadsheets import grid_of
from osnowa.geodesy.arrays import Ints

ELLIPSE_SIDES = 36  # the polygon then keeps within 0.4 % of the ellipse
ELLIPSES_IN_SPACING = 4  # the usual sight, over the largest semi-axis; so neighbours' ellipses stay apart
FLATTEST_ELLIPSE = 1e-3  # b over a; a polygon with no area is not valid
LONE_POINT_SPACING = 100.0  # metres; with no sight, nothing says how large an ellipse may be drawn

_NO_SYSTEM = {
    UNDEFINED_PLANE: "The coordinate system is not known, so the file holds east and north in metres, in none.",
    UNDEFINED_GEOGRAPHIC: "The reference frame is not known, so the file's longitudes and latitudes name none.",
}

Entries = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Features:
    """What goes into a GeoPackage. The entries are those of the documents."""

    drawing: Drawing
    subject: str  # as in 'the register main'
    reference_frame: str | None = None
    epoch: float | None = None
    observations: Entries = ()
    sides: Entries = ()


def write_geopackage(path: Path, features: Features, crs: str | None) -> list[Finding]:
    """Geometries are plane, as heights are of two kinds. What has no position keeps its row, with no geometry."""
    drawing = features.drawing
    surface = surface_of(drawing, crs, features.reference_frame)
    write_container(path, _Layers(features, surface), surface.reference)

    findings = []
    is_placed = np.isfinite(surface.in_space[:, 0])
    if surface.reference in _NO_SYSTEM and is_placed.any():
        findings.append(Finding(Code.NO_COORDINATE_SYSTEM, _NO_SYSTEM[surface.reference]))
    if unplaced := tuple(point["id"] for point, placed in zip(drawing.points, is_placed, strict=True) if not placed):
        text = f"{len(unplaced)} points have no position, so their rows have no geometry."
        findings.append(Finding(Code.INCOMPLETE_EXPORT, text, points=unplaced))
    return findings


class _Layers:
    """Each is made when it is written, so that only one is in memory."""

    def __init__(self, features: Features, surface: Surface) -> None:
        self._features = features
        self._surface = surface
        self._points = features.drawing.points
        self._index = {point["id"]: number for number, point in enumerate(self._points)}
        self._of = f"of {features.subject}" + ("" if features.epoch is None else f", at the epoch {features.epoch:.3f}")

    def __iter__(self) -> Iterator[Layer]:
        features = self._features
        every_point = np.arange(len(self._points))[:, None]
        yield Layer("points", f"Points {self._of}", Shape.POINT, grid_of(self._points), self._surface.at(every_point))
        if features.observations:
            yield self._lines("observations", features.observations, ends=("backsight", "from", "to"))
        if features.sides:
            yield self._lines("sides", features.sides, ends=("from", "to"))
        drawn = [point for point in self._points if point.get("ellipse", {}).get("a", 0) > LEAST_ELLIPSE]
        if drawn:
            yield self._ellipses(drawn)

    def _lines(self, name: str, entries: Entries, ends: tuple[str, ...]) -> Layer:
        """An angle runs from its backsight through its station. An observation of one point has no line."""
        points = self._numbers([[entry.get(end) for end in ends] for entry in entries], len(ends))
        vertices = self._surface.at(points)
        vertices[points < 0] = np.nan
        return Layer(name, f"{name.capitalize()} {self._of}", Shape.LINESTRING, grid_of(entries), vertices)

    def _numbers(self, names: Sequence[Sequence[str | None]], width: int) -> Ints:
        """−1 for an end that is not there, or is no point of the drawing."""
        return np.array([[self._index.get(name, -1) for name in row] for row in names], dtype=int).reshape(-1, width)

    def _ellipses(self, points: Entries) -> Layer:
        ellipses = [(each["a"], each["b"], each["bearing_gon"]) for each in (point["ellipse"] for point in points)]
        major, minor, bearing = np.array(ellipses).T[:, :, None]
        magnification = float(round_length(max(self._spacing() / ELLIPSES_IN_SPACING / major.max(), 1)))
        azimuth = bearing * GON if self._features.drawing.frame.clockwise else -bearing * GON

        # Anticlockwise on the map, as an outer ring should run, and ending on its very first vertex.
        turns = -2 * np.pi * (np.arange(ELLIPSE_SIDES + 1) % ELLIPSE_SIDES) / ELLIPSE_SIDES
        outline = major * np.cos(turns) + 1j * np.maximum(minor, FLATTEST_ELLIPSE * major) * np.sin(turns)
        centres = np.array([self._index[point["id"]] for point in points])
        vertices = self._surface.around(centres, magnification * outline * np.exp(1j * azimuth))

        entries = [{"id": point["id"], **point["ellipse"], "magnification": magnification} for point in points]
        description = f"Standard error ellipses {self._of}, {magnification:,.0f} times their size"
        return Layer("ellipses", description, Shape.POLYGON, grid_of(entries), vertices)

    def _spacing(self) -> float:
        """The usual length of a sight."""
        ends = self._numbers(self._features.drawing.sights, 2)
        start, end = self._surface.in_space[ends[(ends >= 0).all(axis=1)].T]
        lengths = np.linalg.norm(end - start, axis=1)
        lengths = lengths[lengths > 0]
        return float(np.median(lengths)) if len(lengths) else LONE_POINT_SPACING
