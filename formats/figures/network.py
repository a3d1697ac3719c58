"""The network drawn north up: sights, points by role, error ellipses, suspect observations and shifts."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from markupsafe import Markup

from osnowa.formats.documents.values import Document
from osnowa.formats.figures.schematic import lay_out
from osnowa.formats.figures.svg import length_label, render, round_length
from osnowa.formats.units import GON
from osnowa.geodesy.arrays import Complexes, Ints
from osnowa.geodesy.reference.frame import Frame

WIDTH, TALLEST, LOWEST, MARGIN = 1000, 760, 300, 56
MOST_MARKS = 3000  # beyond that, fixed and tie points are squares in one path
MOST_LABELLED = 1000  # beyond that, labels appear only on zooming in


@dataclass
class Drawing:
    """What to draw. `points` are entries of a result's document; a point with `dx` and `dy` gets a shift arrow."""

    frame: Frame
    points: list[Document]
    sights: list[tuple[str, str]]
    suspect: list[tuple[str, str]] = field(default_factory=list)
    ties: set[str] = field(default_factory=set)
    flagged: set[str] = field(default_factory=set)


def north_east(drawing: Drawing, keys: tuple[str, str] = ("x", "y")) -> Complexes:
    """North + i·east; NaN for a point that has no position."""
    pairs = np.array([[point.get(key, np.nan) for key in keys] for point in drawing.points], dtype=float).reshape(-1, 2)
    return Frame(drawing.frame.axes).to_complex(pairs)


def draw_network(drawing: Drawing) -> Markup:
    names = [point["id"] for point in drawing.points]
    index = {name: number for number, name in enumerate(names)}
    sights, suspect = _edges(drawing.sights, index), _edges(drawing.suspect, index)
    places = north_east(drawing)
    if schematic := bool(2 * np.isfinite(places).sum() < len(places)):
        places = lay_out(len(names), *sights.T)
    shown = np.isfinite(places)
    # On the page, real is rightwards and imaginary is downwards.
    places = -1j * places
    low = complex(places[shown].real.min(), places[shown].imag.min())
    extent = complex(places[shown].real.max(), places[shown].imag.max()) - low
    room = complex(WIDTH, min(LOWEST + 15 * len(names), TALLEST) if schematic else TALLEST) - 2 * MARGIN * (1 + 1j)
    scale = min(room.real / max(extent.real, 1e-9), room.imag / max(extent.imag, 1e-9)) if extent else 1.0
    height = max(round(extent.imag * scale) + 2 * MARGIN, LOWEST)
    places = (places - low - extent / 2) * scale + complex(WIDTH, height) / 2
    sights, suspect = (edges[shown[edges].all(axis=1)] for edges in (sights, suspect))
    spacing = (
        float(np.median(np.abs(places[sights[:, 0]] - places[sights[:, 1]])))
        if len(sights)
        else 800 / np.sqrt(shown.sum())
    )
    # Along a corridor, ellipses that fit between the points would be invisible, so they shrink only on zooming in.
    fitting = float(np.clip(0.22 * spacing, 0.02, 30))
    reach = max(fitting, min(16, 12_000 / len(names)))
    ellipses, ellipse_scale = ("", 0.0) if schematic else _ellipses(drawing, places, reach)
    arrows, arrow_scale = ("", 0.0) if schematic else _arrows(drawing, places, 2.5 * reach)
    roles = np.array([_role(point, drawing.ties) for point in drawing.points])
    marked = shown & np.isin(roles, ("fixed", "tie"))
    size = float(np.clip(spacing / 45, 0.3, 1)) if shown.sum() > 150 else 1.0
    order = sorted(np.flatnonzero(shown).tolist(), key=lambda n: (names[n] not in drawing.flagged, not marked[n]))
    labels = [(names[n], round(places[n].real, 3), round(places[n].imag, 3)) for n in order]
    return render(
        "network.svg",
        width=WIDTH,
        height=height,
        size=size,
        mark_size=max(size, 0.7) if marked.sum() < 300 else size,
        shrink=fitting / reach,
        schematic=schematic,
        sights=_lines(places, sights),
        suspect=_lines(places, suspect),
        ellipses=ellipses,
        arrows=arrows,
        dots={
            role: _dots(places[shown & (roles == role)])
            for role in ("new", "datum", *(("fixed", "tie") if marked.sum() > MOST_MARKS else ()))
        },
        marks=[
            (roles[n], f"{places[n].real:.3f} {places[n].imag:.3f}")
            for n in np.flatnonzero(marked & (marked.sum() <= MOST_MARKS))
        ],
        rings=[
            f"{places[index[name]].real:.3f} {places[index[name]].imag:.3f}"
            for name in sorted(drawing.flagged)
            if name in index and shown[index[name]]
        ],
        roles=set(roles[shown].tolist()),
        labels=_spaced(labels) if len(labels) <= MOST_LABELLED else [],
        all_labels=labels,
        bars=[
            _bar(title, per_metre)
            for title, per_metre in (
                ("map", 0 if schematic else scale),
                ("ellipses", ellipse_scale),
                ("shifts", arrow_scale),
            )
            if per_metre
        ],
    )


def _role(point: Document, ties: set[str]) -> str:
    return "tie" if point["id"] in ties else {"fixed": "fixed", "datum": "datum"}.get(point.get("role", ""), "new")


def _edges(pairs: list[tuple[str, str]], index: dict[str, int]) -> Ints:
    return np.array([(index[a], index[b]) for a, b in pairs if a in index and b in index], dtype=np.int64).reshape(
        -1, 2
    )


def _lines(places: Complexes, edges: Ints) -> str:
    starts, ends = places[edges[:, 0]].tolist(), places[edges[:, 1]].tolist()
    return "".join(f"M{a.real:.3f} {a.imag:.3f} {b.real:.3f} {b.imag:.3f}" for a, b in zip(starts, ends, strict=True))


def _dots(places: Complexes) -> str:
    return "".join(f"M{place.real:.3f} {place.imag:.3f}h.0001" for place in places.tolist())


def _ellipses(drawing: Drawing, places: Complexes, reach: float) -> tuple[str, float]:
    """The path of all standard ellipses, and page units per metre."""
    listed = [
        (place, p["ellipse"])
        for place, p in zip(places.tolist(), drawing.points, strict=True)
        if p.get("ellipse", {}).get("a", 0) > 1e-9
    ]
    if not listed:
        return "", 0.0
    majors = [ellipse["a"] for _, ellipse in listed]
    scale = reach / max(float(np.quantile(majors, 0.8)), max(majors) / 5)
    parts = []
    for place, ellipse in listed:
        turn = (ellipse["bearing_gon"] if drawing.frame.clockwise else -ellipse["bearing_gon"]) - 100
        a, b = ellipse["a"] * scale, max(ellipse["b"], ellipse["a"] / 100) * scale
        # Written in full, the chord is a hair longer than the axis, so that rounding cannot bend the halves.
        arm, arc = a * np.exp(1j * turn * GON), f"a{a * 0.99:.4g} {b * 0.99:.4g} {turn * 0.9:.1f} 0 0 "
        parts.append(
            f"M{(place - arm).real:.3f} {(place - arm).imag:.3f}{arc}{2 * arm.real:.4g} "
            f"{2 * arm.imag:.4g}{arc}{-2 * arm.real:.4g} {-2 * arm.imag:.4g}z"
        )
    return "".join(parts), scale


def _arrows(drawing: Drawing, places: Complexes, reach: float) -> tuple[str, float]:
    shifts = -1j * north_east(drawing, ("dx", "dy"))
    moved = np.abs(np.nan_to_num(shifts)) > 1e-6
    if not moved.any():
        return "", 0.0
    scale, parts = reach / float(np.abs(shifts[moved]).max()), []
    for place, shift in zip(places[moved].tolist(), (shifts[moved] * scale).tolist(), strict=True):
        barb = shift * min(0.35, 0.15 * reach / abs(shift))
        corners = (
            place,
            place + shift,
            place + shift - barb * (1 + 0.4j),
            place + shift,
            place + shift - barb * (1 - 0.4j),
        )
        parts.append("M" + " ".join(f"{corner.real:.3f} {corner.imag:.3f}" for corner in corners))
    return "".join(parts), scale


def _spaced(labels: list[tuple[str, float, float]]) -> list[tuple[str, float, float]]:
    """Those that do not run into an earlier one."""
    kept: list[tuple[str, float, float]] = []
    for name, x, y in labels:
        if all(
            abs(y - top) > 15 or x > left + 8 * len(other) + 8 or left > x + 8 * len(name) + 8
            for other, left, top in kept
        ):
            kept.append((name, x, y))
    return kept


def _bar(title: str, per_metre: float) -> dict[str, Any]:
    metres = round_length(130 / per_metre)
    return {
        "title": title,
        "per_metre": per_metre,
        "length": round(metres * per_metre, 2),
        "label": length_label(metres),
    }
