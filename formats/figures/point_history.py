"""A point's versions as a plot: how far each coordinate lay from its latest value, with its standard deviation."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from osnowa.formats.documents.archive import HistoryEntry
from osnowa.formats.figures.register_map import METRES_A_DEGREE
from osnowa.formats.figures.svg import render, round_length
from osnowa.formats.units import MM

# The edges of the plotting area, in the units of the view box.
LEFT = 64
RIGHT = 630
TOP = 44
BOTTOM = 236
SIDE_BY_SIDE = 7  # between the marks of one version

MOST_VERSIONS = 24  # the latest; the table has them all
MOST_DATES = 4  # that fit side by side on a phone
LEAST_RANGE = 1.0  # millimetres either way, so that a fixed point has a scale too


class _Axis(NamedTuple):
    label: str
    key: str
    sigma_key: str
    metres: float  # in one unit of the value


class _Offset(NamedTuple):
    column: int
    millimetres: float
    sigma: float


def draw_history(history: Sequence[HistoryEntry]) -> Markup:
    """Versions stand at equal distances, since two may be a minute apart and the next ten years."""
    shown = history[-MOST_VERSIONS:]
    offsets = {axis.label: found for axis in _axes_of(shown) if (found := _offsets(shown, axis))}
    ends = [abs(each.millimetres) + each.sigma for found in offsets.values() for each in found]
    reach = max([*ends, LEAST_RANGE])
    step = round_length(reach)

    def x_of(column: float) -> float:
        return LEFT + (column + 0.5) * (RIGHT - LEFT) / len(shown)

    def y_of(millimetres: float) -> float:
        return round((TOP + BOTTOM) / 2 - millimetres / reach * (BOTTOM - TOP) / 2, 1)

    series = {}
    for number, (label, found) in enumerate(offsets.items()):
        aside = SIDE_BY_SIDE * (number - (len(offsets) - 1) / 2)
        series[label] = [
            (round(x_of(column) + aside, 1), y_of(value), y_of(value + sigma), y_of(value - sigma))
            for column, value, sigma in found
        ]
    ticks = range(-int(reach / step), int(reach / step) + 1)
    dated = range(len(shown) - 1, -1, -math.ceil(len(shown) / MOST_DATES))
    return render(
        "point-history.svg",
        left=LEFT,
        right=RIGHT,
        bottom=BOTTOM,
        series=series,
        y_ticks=[(y_of(tick * step), f"{tick * step:g}") for tick in ticks],
        x_ticks=[(round(x_of(column), 1), *_caption(shown[column])) for column in dated],
    )


def _caption(entry: HistoryEntry) -> tuple[str, str]:
    return f"version {entry['version']}", entry["published_at"].partition("T")[0]


def _axes_of(history: Sequence[HistoryEntry]) -> list[_Axis]:
    height = _Axis("z", "z", "sz", 1)
    latitudes = [entry["latitude_deg"] for entry in history if "latitude_deg" in entry and "x" not in entry]
    if not latitudes:
        return [_Axis("x", "x", "sx", 1), _Axis("y", "y", "sy", 1), height]
    parallel = METRES_A_DEGREE * math.cos(math.radians(latitudes[-1]))
    return [
        _Axis("north", "latitude_deg", "sn", METRES_A_DEGREE),
        _Axis("east", "longitude_deg", "se", parallel),
        height,
    ]


def _offsets(history: Sequence[Mapping[str, Any]], axis: _Axis) -> list[_Offset]:
    having = [(column, entry) for column, entry in enumerate(history) if axis.key in entry]
    latest = having[-1][1][axis.key] if having else 0
    return [
        _Offset(column, (entry[axis.key] - latest) * axis.metres / MM, (entry.get(axis.sigma_key) or 0) / MM)
        for column, entry in having
    ]
