"""Maps of networks on the ellipsoid."""

import re

import numpy as np
import pytest
from pytest import approx

from osnowa.formats.figures.drawing import Drawing
from osnowa.formats.figures.mapping import mapped
from osnowa.formats.figures.network import draw_network
from osnowa.geodesy.reference.charts import Chart
from osnowa.geodesy.reference.frame import Frame
from tests.support.earth import GEOD


def drawing_of(*places, clockwise=True, **keys):
    points = [
        {"id": f"P{number}", "latitude_deg": latitude, "longitude_deg": longitude, **keys}
        for number, (latitude, longitude) in enumerate(places)
    ]
    return Drawing(Frame(clockwise=clockwise), points, sights=[])


def degrees_in(svg):
    return set(re.findall(r'class="degrees"[^>]*>([^<]*)<', svg))


def page_distance(svg):
    """Between the first two points."""
    dots = re.findall(r"M([\d.]+) ([\d.]+)h", re.search(r'dots new" d="([^"]*)', svg)[1])
    return float(np.linalg.norm(np.diff(np.array(dots[:2], dtype=float), axis=0)))


def test_meridians_run_on_across_180_degrees():
    svg = draw_network(drawing_of((-17.5, 178.5), (-16, -178.5)))
    assert {"179°E", "180°", "179°W", "17°S"} <= degrees_in(svg)


def test_all_meridians_meet_at_a_pole():
    svg = draw_network(drawing_of((89.99, 0), (89.99, 120), (89.99, -120)))
    assert {"0°", "90°E", "180°", "90°W", "89.995°N"} <= degrees_in(svg)


def test_a_network_of_the_whole_earth_is_drawn():
    svg = draw_network(drawing_of((50, 20), (-35, 149), (40, -105), (-33, -70), (-26, 28), (35, 140)))
    assert "nan" not in svg
    assert "(at centre)" in svg
    assert "0°" in degrees_in(svg)


def test_the_scale_bar_is_true_on_a_map_that_is_not():
    """Mercator's scale is 2 at this latitude."""
    positions = Chart("EPSG:3395", "ne").positions(np.radians([60, 60.01]), np.radians([10, 10.03]))
    points = [{"id": f"P{number}", "x": x, "y": y} for number, (x, y) in enumerate(positions)]
    svg = draw_network(Drawing(Frame(), points, sights=[], crs="EPSG:3395"))
    per_metre = float(re.search(r'data-title="map" data-per-metre="([^"]*)', svg)[1])
    assert page_distance(svg) / per_metre == approx(GEOD.inv(10, 60, 10.03, 60.01)[2], rel=1e-4)


@pytest.mark.parametrize(("clockwise", "bearing_gon"), [(True, 110), (False, -90)])
def test_ellipses_and_shifts_turn_with_the_meridian(clockwise, bearing_gon):
    """At 90°E beside the South Pole, north is to the right of the page."""
    ellipse = {"a": 2.0, "b": 1.0, "bearing_gon": 10.0}
    drawing = drawing_of((-89, 90), (-89, -30), (-89, -150), clockwise=clockwise, ellipse=ellipse, dn=1.0, de=0.0)
    point = mapped(drawing).points[0]
    assert point["ellipse"]["bearing_gon"] == approx(bearing_gon)
    assert (point["dx"], point["dy"]) == approx((0, 1), abs=1e-9)
