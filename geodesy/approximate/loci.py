"""The lines and circles on which a point can lie, and where two of them meet."""

import math
from typing import NamedTuple

# The sine of 0.2″. Lines that meet at less than a theodolite can measure are parallel, and such an angle is straight.
PARALLEL = 1e-6
# A share of the radius: 0.1 mm in a kilometre. Circles whose centres are closer than that have no definite cut.
CONCENTRIC = 1e-7


class Line(NamedTuple):
    origin: complex
    direction: complex
    """Of unit length."""


class Circle(NamedTuple):
    centre: complex
    radius: float


Locus = Line | Circle


def locus_of_angle(backsight: complex, foresight: complex, turn: complex) -> Locus:
    """The points from which two distinct targets are seen under an angle α, given as `turn` = exp(iα).

    By the inscribed angle theorem it is a circle, whose centre is ½·cot α chords to the side of the chord's middle.
    """
    chord = foresight - backsight
    if abs(turn.imag) < PARALLEL:
        return Line(backsight, chord / abs(chord))
    centre = (backsight + foresight) / 2 + 0.5j * chord * turn.real / turn.imag
    return Circle(centre, abs(backsight - centre))


def cut(one: Locus, other: Locus) -> list[complex]:
    """Where two loci meet. Those that just miss each other are taken to touch."""
    if isinstance(one, Line):
        return cut_lines(one, other) if isinstance(other, Line) else _cut_line_and_circle(one, other)
    return _cut_line_and_circle(other, one) if isinstance(other, Line) else _cut_circles(one, other)


def cut_lines(one: Line, other: Line) -> list[complex]:
    sine = (other.direction / one.direction).imag
    if abs(sine) <= PARALLEL:
        return []
    across_other = ((other.origin - one.origin) / other.direction).imag
    return [one.origin - one.direction * across_other / sine]


def _cut_line_and_circle(line: Line, circle: Circle) -> list[complex]:
    centre = (circle.centre - line.origin) / line.direction  # along the line, and across it
    half_chord = math.sqrt(max(circle.radius**2 - centre.imag**2, 0))
    return [line.origin + line.direction * along for along in (centre.real + half_chord, centre.real - half_chord)]


def _cut_circles(one: Circle, other: Circle) -> list[complex]:
    base = other.centre - one.centre
    apart = abs(base)
    if apart < CONCENTRIC * one.radius:
        return []
    along = (apart**2 + (one.radius - other.radius) * (one.radius + other.radius)) / (2 * apart)
    across = math.sqrt(max((one.radius - along) * (one.radius + along), 0))
    return [one.centre + base / apart * complex(along, side) for side in (across, -across)]
