import numpy as np
import pytest

from osnowa.formats.figures.schematic import lay_out


def test_a_loop_is_drawn_as_a_regular_polygon():
    corners = np.arange(8)
    places = lay_out(8, corners, np.roll(corners, 1))
    sides = np.abs(places - np.roll(places, 1))
    radii = np.abs(places - places.mean())
    assert sides == pytest.approx(2 * radii * np.sin(np.pi / 8), rel=1e-3)


def test_a_line_runs_from_west_to_east():
    places = lay_out(6, np.arange(5), np.arange(1, 6))
    assert np.abs(np.diff(places.imag)) == pytest.approx(1, abs=0.02)
