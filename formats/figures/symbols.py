"""The symbols of a network's drawing, as SVG paths.

A place on the page is a complex number: real is rightwards, and imaginary is downwards. All symbols of one kind
share one path, as a browser draws that much faster than an element for each.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from osnowa.formats.documents.entries import Ellipse
from osnowa.formats.figures.svg import length_label, round_length
from osnowa.formats.units import GON
from osnowa.geodesy.arrays import Complexes, Ints

LEAST_ELLIPSE = 1e-9  # metres; a smaller semi-axis is a fixed point's zero, or its rounding error
LEAST_SHIFT = 1e-6  # metres; a tie point that moved less was held, and its arrow would show only rounding

# Ellipses are magnified so that this share of them is within the reach, but none is more than so many times it.
USUAL_ELLIPSES = 0.8
LARGEST_ELLIPSE = 5
FLATTEST_ELLIPSE = 100  # a over b; SVG draws an arc with no width as a straight line

# An arrow's head takes this share of the arrow, or this share of the longest one if that is less.
HEAD_OF_ARROW = 0.35
HEAD_OF_LONGEST = 0.15
HEAD_SPREAD = 0.4  # the tangent of the angle between shaft and barb

# In page units. map.js repeats these three, to redraw labels and scale bars on zooming.
LABEL_HEIGHT = 15
LETTER_WIDTH = 8
LONGEST_BAR = 130


class Magnified(NamedTuple):
    """Symbols that have a scale of their own. By default there are none."""

    path: str = ""
    per_metre: float = 0.0  # page units


class Label(NamedTuple):
    name: str
    x: float
    y: float


class ScaleBar(NamedTuple):
    title: str
    per_metre: float
    length: float
    label: str
    shrinks: bool  # with the ellipses, on zooming in


def written(place: complex) -> str:
    return f"{place.real:.3f} {place.imag:.3f}"


def lines(places: Complexes, edges: Ints) -> str:
    """`edges` holds pairs of indices into `places`."""
    starts = places[edges[:, 0]].tolist()
    ends = places[edges[:, 1]].tolist()
    return "".join(f"M{written(start)} {written(end)}" for start, end in zip(starts, ends, strict=True))


def dots(places: Complexes) -> str:
    """Each is a stroke of almost no length, of which only the cap shows."""
    return "".join(f"M{written(place)}h.0001" for place in places.tolist())


def ellipses(places: Complexes, shapes: Sequence[Ellipse | None], reach: float, *, clockwise: bool) -> Magnified:
    """The ellipse of each place that has one. `reach` is the usual major semi-axis on the page."""
    drawn = [
        (place, shape)
        for place, shape in zip(places.tolist(), shapes, strict=True)
        if shape and shape["a"] > LEAST_ELLIPSE
    ]
    if not drawn:
        return Magnified()
    majors = [shape["a"] for _, shape in drawn]
    per_metre = reach / max(float(np.quantile(majors, USUAL_ELLIPSES)), max(majors) / LARGEST_ELLIPSE)
    return Magnified("".join(_ellipse(place, shape, per_metre, clockwise) for place, shape in drawn), per_metre)


def _ellipse(centre: complex, shape: Ellipse, per_metre: float, clockwise: bool) -> str:
    """Two arcs between the ends of the major axis. map.js reads this form back."""
    azimuth_gon = shape["bearing_gon"] if clockwise else -shape["bearing_gon"]
    turn_gon = azimuth_gon - 100  # the page counts from east
    turn_degrees = turn_gon * 0.9
    major = shape["a"] * per_metre
    minor = max(shape["b"], shape["a"] / FLATTEST_ELLIPSE) * per_metre
    arm = major * np.exp(1j * turn_gon * GON)
    # SVG enlarges radii that are too short for the chord, so these make exact halves however the chord is rounded.
    arc = f"a{major * 0.99:.4g} {minor * 0.99:.4g} {turn_degrees:.1f} 0 0 "
    there = f"{2 * arm.real:.4g} {2 * arm.imag:.4g}"
    back = f"{-2 * arm.real:.4g} {-2 * arm.imag:.4g}"
    return f"M{written(centre - arm)}{arc}{there}{arc}{back}z"


def arrows(places: Complexes, shifts: Complexes, reach: float) -> Magnified:
    """`shifts` are in metres along the page's axes, or NaN. The longest is drawn `reach` long."""
    moved = np.abs(np.nan_to_num(shifts)) > LEAST_SHIFT
    if not moved.any():
        return Magnified()
    per_metre = reach / float(np.abs(shifts[moved]).max())
    starts = places[moved].tolist()
    shafts = (shifts[moved] * per_metre).tolist()
    path = "".join(_arrow(start, shaft, reach) for start, shaft in zip(starts, shafts, strict=True))
    return Magnified(path, per_metre)


def _arrow(start: complex, shaft: complex, longest: float) -> str:
    tip = start + shaft
    head = shaft * min(HEAD_OF_ARROW, HEAD_OF_LONGEST * longest / abs(shaft))
    one_barb = tip - head * complex(1, HEAD_SPREAD)
    other_barb = tip - head * complex(1, -HEAD_SPREAD)
    return "M" + " ".join(map(written, (start, tip, one_barb, tip, other_barb)))


def spaced(labels: Sequence[Label]) -> list[Label]:
    """Those that do not run into an earlier one."""
    kept: list[Label] = []
    for label in labels:
        if all(_apart(label, earlier) for earlier in kept):
            kept.append(label)
    return kept


def _apart(one: Label, other: Label) -> bool:
    return abs(one.y - other.y) > LABEL_HEIGHT or one.x > _right_end(other) or other.x > _right_end(one)


def _right_end(label: Label) -> float:
    """With one letter's gap."""
    return label.x + LETTER_WIDTH * len(label.name) + LETTER_WIDTH


def scale_bar(title: str, per_metre: float, *, shrinks: bool = False) -> ScaleBar:
    metres = round_length(LONGEST_BAR / per_metre)
    return ScaleBar(title, per_metre, round(metres * per_metre, 2), length_label(metres), shrinks)
