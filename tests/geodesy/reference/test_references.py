import cmath
import itertools

import numpy as np
import pyproj
import pytest
from pytest import approx

from osnowa import InputError
from osnowa.geodesy.reference.frame import AXES, Frame
from osnowa.geodesy.reference.similarity import Similarity
from osnowa.geodesy.reference.systems import Projection
from tests.support.simulation import turn_to

NORTH_EAST_UP = np.array([[3.0, 4.0, 5.0]])


def test_a_point_stays_in_place_between_any_two_frames():
    for source, target in itertools.product(AXES, AXES):
        converted = Frame(source).convert(NORTH_EAST_UP @ turn_to(source).T, Frame(target))
        assert converted == approx(NORTH_EAST_UP @ turn_to(target).T)


@pytest.mark.parametrize(("clockwise", "expected"), [(True, 3 + 4j), (False, 3 - 4j)])
def test_bearings_count_from_north_in_the_sense_of_the_angles(clockwise, expected):
    for axes in AXES:
        frame = Frame(axes, clockwise)
        position = (NORTH_EAST_UP @ turn_to(axes).T)[:, :2]
        assert frame.to_complex(position) == approx([expected])
        assert frame.from_complex(np.array([expected])) == approx(position)


def test_a_similarity_is_recovered_from_the_coordinates_that_both_lists_have():
    source = np.array([[0, 0, 1], [100, 0, np.nan], [0, 50, 3], [np.nan, np.nan, 7]])
    places = cmath.rect(1.5, 0.3) * (source[:, 0] + 1j * source[:, 1]) + (20 - 70j)
    fit = Similarity.fit(source, np.column_stack([places.real, places.imag, source[:, 2] + 9]))
    assert (fit.scale, fit.rotation, fit.shift, fit.lift) == approx((1.5, 0.3, 20 - 70j, 9))


def test_one_common_position_gives_only_a_shift():
    assert Similarity.fit(np.array([[1, 2, np.nan]]), np.array([[4, 6, np.nan]])) == Similarity(1, 3 + 4j, 0)


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude", "metres"),
    [
        pytest.param("EPSG:2263", -74, 40.7, 1200 / 3937, id="US feet"),
        pytest.param("EPSG:3031", 60, -75, 1, id="polar"),
    ],
)
def test_plane_positions_are_north_and_east_in_metres(crs, longitude, latitude, metres):
    system = pyproj.CRS(crs)
    east, north = pyproj.Transformer.from_crs(system.geodetic_crs, system, always_xy=True).transform(
        longitude, latitude
    )
    position = Projection(crs).to_plane(np.array([longitude] * 2), np.array([latitude] * 2))[0]
    assert position == approx(complex(north, east) * metres, abs=1e-6)


def test_positions_with_swapped_axes_are_refused():
    with pytest.raises(InputError, match="far outside"):
        Projection("EPSG:2178").to_wgs84(np.full(2, 7_500_000 + 5_800_000j))
