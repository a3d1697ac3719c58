"""The error curves of a rosette chain, and the map of where to stand."""

from typing import Literal, NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from osnowa.formats.documents.analyses import MapDocument, RosetteChainDocument
from osnowa.formats.figures.charts import Axes
from osnowa.formats.figures.svg import length_label, render, round_length
from osnowa.geodesy.arrays import Complexes
from osnowa.geodesy.reference.frame import Frame

METHOD_COLOURS: dict[Literal["published", "rigorous"], str] = {"published": "#c2410c", "rigorous": "#1d5fa8"}
WAYS: tuple[Literal["along", "across"], ...] = ("along", "across")

# The published curve grows exponentially, and would flatten the rigorous one. So the chart ends at this many times
# the last rigorous deviation.
HIGHEST_SHOWN = 5

# From the best places to the worst. Each shade but the last ends at a multiple of the least error.
SHADES = ("#1a6e5a", "#4f9d7b", "#9cc79b", "#e6e5b4", "#efc183", "#de8a5a", "#b8433a")
SHADE_LIMITS = (1.3, 2, 3, 5, 10, 25)

# In pixels.
MAP_SIZE = 640
SCALE_BAR = 150


class _Area(NamedTuple):
    """The cells of one shade."""

    shade: str
    label: str
    path: str


def draw_rosette_curves(document: RosetteChainDocument) -> Markup:
    """The deviations of the principal points, from the start."""
    principal = [point for point in document["points"] if point["kind"] == "principal"]
    numbers = [0, *(point["number"] for point in principal)]
    series = {}
    for method in METHOD_COLOURS:
        for way in WAYS:
            series[method, way] = [document["start_sigma"], *(point[method][way] for point in principal)]

    highest = max(max(deviations) for deviations in series.values())
    axes = Axes(0, numbers[-1], min(highest, HIGHEST_SHOWN * principal[-1]["rigorous"]["along"]))
    curves = [
        axes.curve(f"{method}, {way}", METHOD_COLOURS[method], numbers, deviations, dashed=way == "across")
        for (method, way), deviations in series.items()
    ]
    return axes.draw("principal point", "deviation [m]", [], curves)


def draw_error_map(document: MapDocument) -> Markup:
    """North is up, whatever the axes."""
    sheet = _Sheet(document)
    best = document["best"]
    bar = round_length(SCALE_BAR / sheet.scale)
    return render(
        "error-map.svg",
        size=MAP_SIZE,
        areas=_areas(document, sheet),
        points=[(point["id"], complex(sheet.place([point["x"], point["y"]]))) for point in document["points"]],
        best=complex(sheet.place([best["x"], best["y"]])),
        bar=(bar * sheet.scale, length_label(bar)),
    )


class _Sheet:
    """The square that the map's cells fill. A place on it is right + i·down, in pixels."""

    def __init__(self, document: MapDocument) -> None:
        x = np.array(document["x"])
        y = np.array(document["y"])
        self.cell = MAP_SIZE / len(x)
        self.scale = MAP_SIZE / ((x[1] - x[0]) * len(x))  # pixels to a metre
        self._frame = Frame(document["axes"])
        self._middle = np.array([x.mean(), y.mean()])

    def place(self, positions: ArrayLike) -> Complexes:
        """Of positions whose last axis is (x, y)."""
        north_east = self._frame.to_complex(np.asarray(positions) - self._middle)
        return -1j * north_east * self.scale + complex(MAP_SIZE, MAP_SIZE) / 2


def _areas(document: MapDocument, sheet: _Sheet) -> list[_Area]:
    least = document["best"]["position_error"]
    limits = [float(f"{least * multiple:.2g}") for multiple in SHADE_LIMITS]  # to two digits, as the legend has them
    labels = [*(f"under {length_label(limit)}" for limit in limits), "more"]
    errors = np.nan_to_num(np.array(document["errors"], dtype=float), nan=np.inf)
    shade_of_cell = np.searchsorted(limits, errors)

    centres = np.stack(np.meshgrid(document["x"], document["y"], indexing="ij"), axis=-1)
    corners = sheet.place(centres) - complex(sheet.cell, sheet.cell) / 2
    return [
        _Area(shade, label, _squares(corners[shade_of_cell == number], sheet.cell))
        for number, (shade, label) in enumerate(zip(SHADES, labels, strict=True))
    ]


def _squares(corners: Complexes, side: float) -> str:
    """An SVG path of squares with these top left corners."""
    outline = f"h{side:.2f}v{side:.2f}h-{side:.2f}z"
    return "".join(f"M{corner.real:.2f} {corner.imag:.2f}{outline}" for corner in corners)
