"""What a map shows of the Earth: meridians and parallels, true north, and the true scale.

A place on the page is a complex number: real is rightwards, and imaginary is downwards. Angles are in degrees.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osnowa.formats.figures.svg import round_length
from osnowa.formats.figures.symbols import LABEL_HEIGHT, LETTER_WIDTH, Label, spaced, written
from osnowa.geodesy.arrays import Complexes, Flags, Floats
from osnowa.geodesy.reference.charts import Chart

FEWEST_LINES = 3  # each way; a round step gives up to two and a half times as many
WIDEST_STEP = 30  # round steps beyond it would not divide the circle
PROBES = 25  # along each side of the page, to find what it covers
SAMPLES = 1441  # along a line, so that its label comes within a few page units of the edge
SAMPLES_IN_A_STROKE = 12  # a full circle of such strokes looks round
EVEN_SCALE = 0.01  # a scale that varies by less over the network errs by about a page unit along its bar

_NORTH_UP = -1j


@dataclass(frozen=True)
class Window:
    """The part of a map that a page shows."""

    chart: Chart  # with the axes north and east
    size: complex  # of the page
    origin: complex  # the place of the map's own origin
    scale: float  # page units for a metre of the map

    def places(self, latitude: Floats, longitude: Floats) -> Complexes:
        north, east = self.chart.positions(np.radians(latitude), np.radians(longitude)).T
        return self.origin + self.scale * _NORTH_UP * (north + 1j * east)

    def located(self, places: Complexes) -> tuple[Floats, Floats, Floats]:
        """Latitudes, longitudes, and the map's derivatives by true north and east."""
        positions = (places - self.origin) / (self.scale * _NORTH_UP)
        latitude, longitude, jacobians = self.chart.located(np.column_stack([positions.real, positions.imag]))
        return np.degrees(latitude), np.degrees(longitude), jacobians

    def holds(self, places: Complexes) -> Flags:
        return (places.real > 0) & (places.real < self.size.real) & (places.imag > 0) & (places.imag < self.size.imag)


class Graticule(NamedTuple):
    path: str = ""
    labels: tuple[Label, ...] = ()


class TrueScale(NamedTuple):
    per_metre: float  # page units for a metre on the ground, at the middle of the page
    is_even: bool


def true_north(window: Window, place: complex) -> float | None:
    """Clockwise from the top of the page. None off the Earth."""
    north_x, north_y = window.located(np.array([place]))[2][0, :, 0]
    return None if math.isnan(north_x) else math.degrees(math.atan2(north_y, north_x))


def true_scale(window: Window, places: Complexes) -> TrueScale:
    """`places` are those of the network's points."""
    jacobians = window.located(np.append(window.size / 2, places))[2]
    scales = np.linalg.svd(jacobians[np.isfinite(jacobians).all(axis=(1, 2))], compute_uv=False)
    if not len(scales):
        return TrueScale(window.scale, is_even=True)
    middle = float(scales[0].mean())
    return TrueScale(window.scale * middle, bool(np.abs(scales / middle - 1).max() < EVEN_SCALE))


def graticule(window: Window) -> Graticule:
    covered = _covered(window)
    if covered is None:
        return Graticule()
    latitudes, longitudes = covered
    towards_pole = 1 if latitudes.mean() >= 0 else -1
    paths = []
    labels = []
    for latitude in _round_values(latitudes):
        if abs(latitude) < 90:
            line = window.places(np.full(SAMPLES, latitude), longitudes)
            paths.append(_path(window, line))
            labels += _label(window, line[np.argsort(line.real)], _angle_text(latitude, "N", "S"))
    for longitude in dict.fromkeys(map(_wrapped, _round_values(longitudes))):
        line = window.places(latitudes, np.full(SAMPLES, longitude))
        paths.append(_path(window, line))
        labels += _label(
            window, _labelled_part(window, line[::towards_pole], latitudes), _angle_text(longitude, "E", "W")
        )
    return Graticule("".join(paths), tuple(spaced(labels)))


def _covered(window: Window) -> tuple[Floats, Floats] | None:
    """Samples of the latitudes and longitudes on the page. The longitudes run on past 180°."""
    shares = np.linspace(0, 1, PROBES)
    probes = np.add.outer(shares * window.size.real, 1j * shares * window.size.imag).ravel()
    latitude, longitude, _ = window.located(probes)
    on_earth = np.isfinite(latitude)
    if not on_earth.any():
        return None
    latitude, longitude = latitude[on_earth], longitude[on_earth]
    middle = longitude[len(longitude) // 2]
    longitude = middle + (longitude - middle + 180) % 360 - 180

    poles = np.array([-90.0, 90.0])
    poles = poles[window.holds(window.places(poles, np.zeros(2)))]
    if len(poles):
        latitude, longitude = np.append(latitude, poles), np.array([-180.0, 180.0])
    return np.linspace(latitude.min(), latitude.max(), SAMPLES), np.linspace(longitude.min(), longitude.max(), SAMPLES)


def _round_values(samples: Floats) -> list[float]:
    step = min(round_length((samples[-1] - samples[0]) / FEWEST_LINES), WIDEST_STEP)
    return [number * step for number in range(math.ceil(samples[0] / step), math.floor(samples[-1] / step) + 1)]


def _wrapped(longitude: float) -> float:
    """Above −180, and up to 180."""
    return 180 - (180 - longitude) % 360


def _angle_text(angle: float, positive: str, negative: str) -> str:
    digits = f"{abs(angle):.9f}".rstrip("0").rstrip(".")
    if digits in ("0", "180"):
        return f"{digits}°"
    return f"{digits}°{positive if angle > 0 else negative}"


def _path(window: Window, line: Complexes) -> str:
    """It is broken where the map has no value, or leaps across its seam."""
    corners = line[::SAMPLES_IN_A_STROKE]
    is_joined = np.abs(np.diff(corners, prepend=np.nan)) < abs(window.size) / 4
    strokes = zip(corners.tolist(), is_joined.tolist(), strict=True)
    return "".join(f"{'L' if joined else 'M'}{written(corner)}" for corner, joined in strokes if np.isfinite(corner))


def _labelled_part(window: Window, meridian: Complexes, latitudes: Floats) -> Complexes:
    """The sides of the page belong to the parallels, unless these close about a pole."""
    if np.abs(latitudes).max() == 90:
        return meridian
    from_edge = np.minimum(meridian.imag, window.size.imag - meridian.imag)
    return meridian[from_edge < 2 * LABEL_HEIGHT]


def _label(window: Window, line: Complexes, text: str) -> list[Label]:
    """At the first of these places that has room for it on the page, if any has."""
    extent = complex(LETTER_WIDTH * len(text), -LABEL_HEIGHT)
    fitting = line[window.holds(line) & window.holds(line + extent)]
    return [Label(text, round(place.real, 1), round(place.imag, 1)) for place in fitting[:1].tolist()]
