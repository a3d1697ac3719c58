"""The error curves of a rosette chain, and the map of where to stand."""

from typing import Any

import numpy as np
from markupsafe import Markup

from osnowa.formats.documents.values import Document
from osnowa.formats.figures.charts import Axes
from osnowa.formats.figures.svg import length_label, render, round_length
from osnowa.geodesy.reference.frame import Frame

SHADES = ("#1a6e5a", "#4f9d7b", "#9cc79b", "#e6e5b4", "#efc183", "#de8a5a", "#b8433a")


def draw_rosette_curves(document: Document) -> Markup:
    points = [point for point in document["points"] if point["kind"] == "principal"]
    numbers = [0, *(point["number"] for point in points)]
    series = {
        (method, way): [document["start_sigma"], *(p[method][way] for p in points)]
        for method in ("published", "rigorous")
        for way in ("along", "across")
    }
    axes = Axes(0, numbers[-1], min(max(map(max, series.values())), 5 * series["rigorous", "along"][-1]))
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
