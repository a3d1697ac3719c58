"""Exporting the coordinates in force."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from osnowa.core.findings import Finding
from osnowa.formats.figures.network import Drawing, DrawnPoint, draw_network
from osnowa.formats.writers.exporting import Exportable, write_export
from osnowa.formats.writers.gama import xml_of_points
from osnowa.formats.writers.geopackage.layers import Features
from osnowa.formats.writers.sinex import Positions
from osnowa.formats.writers.spreadsheets import grid_of
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.views import View
from osnowa.models.archive.registers import Register


def write_coordinates(
    points: Sequence[DrawnPoint], register: Register, view: View | None, sinex: Callable[[], Positions], path: Path
) -> list[Finding]:
    """Write a register's points, which are listed in this `view`, as the path's extension says. Returns warnings."""
    drawing = Drawing(Frame(register.axes), points, sights=[])
    features = Features(drawing, f"the register {register.name}")
    if view and view.reference_frame:
        features = replace(features, reference_frame=view.reference_frame.code, epoch=view.epoch)
    subject = Exportable(
        grids={"points": partial(grid_of, points)},
        document=lambda: points,
        drawing=lambda: drawing,
        figure=partial(draw_network, drawing) if points else None,
        gama=partial(xml_of_points, points, drawing.frame, f"the register {register.name}"),
        sinex=sinex,
        crs=view.map if view else register.crs,
        features=lambda: features,
        datum=features.reference_frame or register.crs,
    )
    return write_export(subject, path)
