"""Charts of bars and curves, and the histogram of residuals. Page units run rightwards and downwards."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from osnowa.formats.figures.svg import render, round_length
from osnowa.geodesy.arrays import Floats

# The edges of the plotting area on the page.
LEFT = 70
RIGHT = 980
TOP = 30
BOTTOM = 250
HEADROOM = 1.05  # keeps the highest value off the top edge

WIDEST_RESIDUAL = 5  # a normal variable lies beyond it less than once in a million times
ENOUGH_FOR_NARROW_BARS = 300  # with fewer residuals, narrow bars would show mostly chance
LOWEST_HISTOGRAM = 4  # observations; under that, the scale would have ticks at fractions of one


class Bar(NamedTuple):
    """A rectangle on the page."""

    left: float
    top: float
    width: float
    height: float


class Curve(NamedTuple):
    label: str
    colour: str
    points: str  # as SVG's polyline takes them
    dashes: str


class Axes:
    """The plotting area, for x from `left` to `right`, and y from 0 to `top`."""

    def __init__(self, left: float, right: float, top: float) -> None:
        self._left = left
        self._right = right
        self._top = top * HEADROOM

    def x(self, value: float) -> float:
        share = (value - self._left) / (self._right - self._left)
        return round(LEFT + share * (RIGHT - LEFT), 2)

    def y(self, value: float) -> float:
        return round(BOTTOM - value / self._top * (BOTTOM - TOP), 2)

    def bar(self, start: float, end: float, value: float) -> Bar:
        gap = 1
        return Bar(self.x(start), self.y(value), self.x(end) - self.x(start) - gap, BOTTOM - self.y(value))

    def curve(self, label: str, colour: str, xs: Iterable[float], ys: Iterable[float], *, dashed: bool) -> Curve:
        """Values above the top are left out."""
        points = " ".join(f"{self.x(x)},{self.y(y)}" for x, y in zip(xs, ys, strict=True) if y <= self._top)
        return Curve(label, colour, points, "6 4" if dashed else "none")

    def draw(self, x_title: str, y_title: str, bars: Sequence[Bar], curves: Sequence[Curve]) -> Markup:
        return render(
            "chart.svg",
            x_title=x_title,
            y_title=y_title,
            x_ticks=self._x_ticks(),
            y_ticks=self._y_ticks(),
            bars=bars,
            curves=curves,
            left=LEFT,
            right=RIGHT,
            top=TOP,
            bottom=BOTTOM,
        )

    def _x_ticks(self) -> list[tuple[float, str]]:
        """At whole numbers, both ends included."""
        step = max(round_length((self._right - self._left) / 10), 1)
        values = np.arange(self._left, self._right + step / 100, step)
        return [(self.x(value), f"{value:g}") for value in values]

    def _y_ticks(self) -> list[tuple[float, str]]:
        values = np.arange(0, self._top, round_length(self._top / 3))
        return [(self.y(value), f"{value:g}") for value in values]


def draw_histogram(standardised: Floats) -> Markup:
    """Standardised residuals against the normal curve. Those beyond the scale go into the outermost bars."""
    limit = WIDEST_RESIDUAL
    width = 0.25 if len(standardised) > ENOUGH_FOR_NARROW_BARS else 0.5
    edges = np.arange(-limit, limit + width / 2, width)
    counts, _ = np.histogram(np.clip(standardised, -limit, limit), edges)

    samples = np.linspace(-limit, limit, 101)
    expected = len(standardised) * width * np.exp(-(samples**2) / 2) / math.sqrt(math.tau)

    axes = Axes(-limit, limit, max(counts.max(), expected.max(), LOWEST_HISTOGRAM))
    bars = [axes.bar(start, start + width, count) for start, count in zip(edges[:-1], counts, strict=True) if count]
    normal = axes.curve("normal distribution", "#39424e", samples, expected, dashed=True)
    return axes.draw("standardised residual w", "observations", bars, [normal])
