"""The histogram of residuals, the error curves of a rosette chain, and the map of where to stand."""

import math
from typing import Any

import numpy as np
from markupsafe import Markup

from osnowa.formats.documents.values import Document
from osnowa.formats.figures.svg import length_label, render, round_length
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.frame import Frame

LEFT, RIGHT, TOP, BOTTOM = 70, 980, 30, 250
SHADES = ("#1a6e5a", "#4f9d7b", "#9cc79b", "#e6e5b4", "#efc183", "#de8a5a", "#b8433a")


def draw_histogram(standardised: Floats) -> Markup:
    """Residuals beyond ±5 go into the outermost bars."""
    width = 0.25 if len(standardised) > 300 else 0.5
    edges = np.arange(-5, 5 + width / 2, width)
    counts = np.histogram(np.clip(standardised, -5, 5), edges)[0]
    grid = np.linspace(-5, 5, 101)
    normal = len(standardised) * width * np.exp(-(grid**2) / 2) / math.sqrt(math.tau)
    axes = _Axes(-5, 5, max(counts.max(), normal.max(), 4))
    bars = [
        (axes.x(a), axes.y(n), axes.x(a + width) - axes.x(a) - 1, BOTTOM - axes.y(n))
        for a, n in zip(edges, counts, strict=False)
        if n
    ]
    curves = [axes.curve("normal distribution", "#39424e", grid, normal, dashed=True)]
    return axes.draw("standardised residual w", "observations", bars, curves)


def draw_rosette_curves(document: Document) -> Markup:
    points = [point for point in document["points"] if point["kind"] == "principal"]
    numbers = [0, *(point["number"] for point in points)]
    series = {
        (method, way): [document["start_sigma"], *(p[method][way] for p in points)]
        for method in ("published", "rigorous")
        for way in ("along", "across")
    }
    axes = _Axes(0, numbers[-1], min(max(map(max, series.values())), 5 * series["rigorous", "along"][-1]))
    colours = {"published": "#c2410c", "rigorous": "#1d5fa8"}
    curves = [
        axes.curve(f"{method}, {way}", colours[method], numbers, values, dashed=way == "across")
        for (method, way), values in series.items()
    ]
    return axes.draw("principal point", "deviation [m]", [], curves)


def draw_error_map(document: Document) -> Markup:
    frame, size, count = Frame(document["axes"]), 640, len(document["x"])
    x, y = np.array(document["x"]), np.array(document["y"])
    middle, scale = np.array([x.mean(), y.mean()]), size / ((x[1] - x[0]) * count)

    def on_page(positions: Any) -> Any:
        return -1j * frame.to_complex(np.asarray(positions) - middle) * scale + complex(size, size) / 2

    best = document["best"]
    limits = [float(f"{best['position_error'] * factor:.2g}") for factor in (1.3, 2, 3, 5, 10, 25)]
    classes = np.searchsorted(limits, np.nan_to_num(np.array(document["errors"], dtype=float), nan=np.inf))
    cell = size / count
    corners = on_page(np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)) - complex(cell, cell) / 2
    labels = [*(f"under {length_label(limit)}" for limit in limits), "more"]
    areas = [
        (
            shade,
            label,
            "".join(
                f"M{c.real:.2f} {c.imag:.2f}h{cell:.2f}v{cell:.2f}h-{cell:.2f}z" for c in corners[classes == number]
            ),
        )
        for number, (shade, label) in enumerate(zip(SHADES, labels, strict=True))
    ]
    points = [(point["id"], complex(on_page([point["x"], point["y"]]))) for point in document["points"]]
    bar = round_length(150 / scale)
    return render(
        "error-map.svg",
        size=size,
        areas=areas,
        points=points,
        best=complex(on_page([best["x"], best["y"]])),
        bar=(bar * scale, length_label(bar)),
    )


class _Axes:
    def __init__(self, left: float, right: float, top: float) -> None:
        self._left, self._right, self._top = left, right, top * 1.05

    def x(self, value: float) -> float:
        return round(LEFT + (value - self._left) / (self._right - self._left) * (RIGHT - LEFT), 2)

    def y(self, value: float) -> float:
        return round(BOTTOM - value / self._top * (BOTTOM - TOP), 2)

    def curve(self, label: str, colour: str, xs: Any, ys: Any, *, dashed: bool) -> dict[str, Any]:
        path = " ".join(f"{self.x(x)},{self.y(y)}" for x, y in zip(xs, ys, strict=True) if y <= self._top)
        return {"label": label, "colour": colour, "points": path, "dashes": "6 4" if dashed else "none"}

    def draw(self, x_title: str, y_title: str, bars: list[Any], curves: list[dict[str, Any]]) -> Markup:
        x_step, y_step = max(round_length((self._right - self._left) / 10), 1), round_length(self._top / 3)
        x_ticks = [(self.x(value), f"{value:g}") for value in np.arange(self._left, self._right + x_step / 100, x_step)]
        y_ticks = [(self.y(value), f"{value:g}") for value in np.arange(0, self._top, y_step)]
        box = {"left": LEFT, "right": RIGHT, "top": TOP, "bottom": BOTTOM}
        return render(
            "chart.svg",
            x_title=x_title,
            y_title=y_title,
            x_ticks=x_ticks,
            y_ticks=y_ticks,
            bars=bars,
            curves=curves,
            **box,
        )
