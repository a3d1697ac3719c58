"""The map of a register, and the plot of a point's history."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest

from osnowa.formats.figures.point_history import draw_history
from osnowa.formats.figures.register_map import HEIGHT, WIDTH, Ground, Window, draw_register
from osnowa.geodesy.reference.frame import AXES

SVG = "{http://www.w3.org/2000/svg}"
STEP = {"n": (1, 0), "s": (-1, 0), "e": (0, 1), "w": (0, -1)}


def drawn(ground, positions):
    window = Window.around(ground, positions)
    svg = draw_register(window, positions, lambda rows: list(map(str, rows)), str, lambda other: str(other.area))
    return window, ElementTree.fromstring(svg)


@pytest.mark.parametrize("axes", AXES)
def test_north_is_up_and_east_is_right_in_any_axes(axes):
    north_east = np.array([[0, 0], [100, 0], [0, 100]])
    window, svg = drawn(
        Ground(axes, is_geographic=False), north_east @ np.array([STEP[axis] for axis in axes]).T + 5000.0
    )
    origin, north, east = (complex(float(dot.get("cx")), float(dot.get("cy"))) for dot in svg.iter(f"{SVG}circle"))
    hundred = 100 * WIDTH / window.width
    assert (north - origin, east - origin) == pytest.approx((-1j * hundred, hundred), abs=0.2)
    assert window.moved(0, -0.5).on_page(window.centre[None])[0] == pytest.approx([WIDTH / 2, HEIGHT])


def test_metres_between_latitudes_are_those_of_the_ellipsoid():
    length = pyproj.Geod(ellps="GRS80").inv(21, 52, 21.1, 52.05)[2]
    assert abs(Ground("ne", is_geographic=True).metres(np.array([0.05, 0.1]), 52)) == pytest.approx(length, rel=0.005)


def test_a_crowd_is_counted_in_cells_and_each_leads_to_an_area_that_holds_it():
    positions = np.random.default_rng(0).normal(0, 1000, (5000, 2))
    window, svg = drawn(Ground("en", is_geographic=False), positions)
    cells = [
        (int(link.findtext(f".//{SVG}title").split()[0]), json.loads(link.get("href"))) for link in svg.iter(f"{SVG}a")
    ]
    assert sum(count for count, _ in cells) == len(positions)
    for count, area in cells:
        assert count <= ((positions >= area[:2]) & (positions <= area[2:])).all(axis=1).sum()
        assert area[2] - area[0] < window.width / 4


def test_a_history_is_plotted_from_its_latest_value_with_its_deviations():
    heights = [{"z": 100.004, "sz": 0.001}, {}, {"z": 99.998, "sz": None}, {"z": 100.0, "sz": 0.002}]
    history = [
        {"version": number, "published_at": "2026-01-01T00:00", **each} for number, each in enumerate(heights, 1)
    ]
    svg = draw_history(history)
    ticks = {label: float(y) for y, label in re.findall(r'M64 ([\d.]+)H630"[^>]*><text[^>]*>([^<]+)', svg)}
    millimetre = (ticks["0"] - ticks["5"]) / 5
    bars = np.array(re.findall(r'd="M[\d.]+ ([\d.]+)V([\d.]+)"', svg), dtype=float)
    np.testing.assert_allclose((ticks["0"] - bars) / millimetre, [[5, 3], [-2, -2], [2, -2]], atol=0.01)
