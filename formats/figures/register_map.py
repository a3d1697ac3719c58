"""A map of a register's points, on which each is a link. Where there are too many, it shows how densely they lie.

Positions are as they are listed: x and y, or latitude and longitude. On the page north is up.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from osnowa.formats.figures.svg import length_label, render, round_length
from osnowa.geodesy.arrays import Complexes, Floats, Ints
from osnowa.geodesy.reference.frame import Frame

# In the units of the view box.
WIDTH = 640
HEIGHT = 448
CELL = 32  # of the map of density
LONGEST_BAR = 130
LABEL_HEIGHT = 24  # these two allow for the larger letters of a phone's screen
LETTER_WIDTH = 12

MOST_DOTS = 300  # more would touch each other
MARGIN = 1.2  # the window, as a multiple of what it is fitted to
NARROWEST = 50.0  # metres across, so that a single point has a window too
WIDEST = 4e7  # metres across: the whole Earth
METRES_A_DEGREE = 111_200.0  # of a great circle, to a third of a per cent
LEAST_COSINE = 0.01  # of a latitude; at a pole, a degree of longitude would have no length


@dataclass(frozen=True)
class Ground:
    """Turns steps between listed positions into metres, and back."""

    axes: str
    is_geographic: bool

    def metres(self, steps: Floats, latitude: float) -> Complexes:
        """North + i·east."""
        if not self.is_geographic:
            return Frame(self.axes).to_complex(steps)
        return Frame().to_complex(steps * self._degrees_at(latitude))

    def steps(self, metres: Complexes, latitude: float) -> Floats:
        if not self.is_geographic:
            return Frame(self.axes).from_complex(metres)
        return Frame().from_complex(metres) / self._degrees_at(latitude)

    def _degrees_at(self, latitude: float) -> Floats:
        return METRES_A_DEGREE * np.array([1, max(math.cos(math.radians(latitude)), LEAST_COSINE)])


@dataclass(frozen=True, eq=False)
class Window:
    """The part of the ground that the map shows."""

    ground: Ground
    centre: Floats  # a listed position
    width: float  # metres

    @classmethod
    def around(cls, ground: Ground, positions: Floats, margin: float = MARGIN) -> "Window":
        least, greatest = positions.min(axis=0), positions.max(axis=0)
        centre = (least + greatest) / 2
        diagonal = complex(ground.metres(greatest - least, centre[0]))
        width = max(abs(diagonal.imag), abs(diagonal.real) * WIDTH / HEIGHT) * margin
        return cls(ground, centre, min(max(width, NARROWEST), WIDEST))

    @property
    def area(self) -> list[float]:
        """The least listed coordinates, and then the greatest."""
        corners = np.array([self.position_at(0, 0), self.position_at(WIDTH, HEIGHT)])
        return [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]

    def on_page(self, positions: Floats) -> Floats:
        units = self.ground.metres(positions - self.centre, self.centre[0]) * WIDTH / self.width
        return np.column_stack([WIDTH / 2 + units.imag, HEIGHT / 2 - units.real])

    def position_at(self, right: float, down: float) -> Floats:
        metres = complex(HEIGHT / 2 - down, right - WIDTH / 2) * self.width / WIDTH
        return self.centre + self.ground.steps(np.array(metres), self.centre[0])

    def moved(self, right: float, down: float) -> "Window":
        """By shares of its width and height."""
        return replace(self, centre=self.position_at(WIDTH * (0.5 + right), HEIGHT * (0.5 + down)))

    def zoomed(self, factor: float) -> "Window":
        return replace(self, width=min(max(self.width / factor, NARROWEST), WIDEST))


class _Dot(NamedTuple):
    x: float
    y: float
    name: str
    link: str
    is_labelled: bool


class _Cell(NamedTuple):
    x: int
    y: int
    points: int
    opacity: float
    link: str


def draw_register(
    window: Window,
    positions: Floats,
    names_at: Callable[[Ints], Sequence[str]],
    link_to_point: Callable[[str], str],
    link_to_window: Callable[[Window], str],
) -> Markup:
    """`names_at` is asked only for the rows of the `positions` that are drawn as dots."""
    places = window.on_page(positions)
    shown = np.flatnonzero(((places >= 0) & (places <= (WIDTH, HEIGHT))).all(axis=1))
    is_crowded = len(shown) > MOST_DOTS
    metres = round_length(LONGEST_BAR * window.width / WIDTH)
    return render(
        "register-map.svg",
        width=WIDTH,
        height=HEIGHT,
        cell=CELL,
        cells=_cells(window, places[shown], link_to_window) if is_crowded else [],
        dots=[] if is_crowded else _dots(places[shown], names_at(shown), link_to_point),
        bar=round(metres * WIDTH / window.width, 1),
        bar_label=length_label(metres),
    )


def _dots(places: Floats, names: Sequence[str], link_to: Callable[[str], str]) -> list[_Dot]:
    dots: list[_Dot] = []
    labelled: list[_Dot] = []
    for (x, y), name in zip(places.round(1).tolist(), names, strict=True):
        dot = _Dot(x, y, name, link_to(name), is_labelled=False)
        if not _hides_a_dot(dot, places) and not any(_labels_overlap(dot, other) for other in labelled):
            dot = dot._replace(is_labelled=True)
            labelled.append(dot)
        dots.append(dot)
    return dots


def _hides_a_dot(dot: _Dot, places: Floats) -> bool:
    """Its label would then seem to be that one's."""
    right, up = places[:, 0] - dot.x, dot.y - places[:, 1]
    return bool(((right > 1) & (right < LETTER_WIDTH * (len(dot.name) + 1)) & (up > 1) & (up < LABEL_HEIGHT)).any())


def _labels_overlap(one: _Dot, other: _Dot) -> bool:
    left, right = (one, other) if one.x < other.x else (other, one)
    return abs(one.y - other.y) < LABEL_HEIGHT and right.x - left.x < LETTER_WIDTH * (len(left.name) + 1)


def _cells(window: Window, places: Floats, link_to: Callable[[Window], str]) -> list[_Cell]:
    """A click on one shows it with its neighbours."""
    edges = [np.arange(0, size + 1, CELL) for size in (WIDTH, HEIGHT)]
    counts = np.histogramdd(places, edges)[0].astype(int)
    closer = window.zoomed(HEIGHT / (3 * CELL))
    cells = []
    for column, row in np.argwhere(counts).tolist():
        x, y, count = column * CELL, row * CELL, int(counts[column, row])
        centred = replace(closer, centre=window.position_at(x + CELL / 2, y + CELL / 2))
        opacity = 0.15 + 0.65 * math.sqrt(count / counts.max())  # the root keeps a few points visible beside a city's
        cells.append(_Cell(x, y, count, round(opacity, 2), link_to(centred)))
    return cells
