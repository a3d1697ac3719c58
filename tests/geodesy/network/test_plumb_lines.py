import numpy as np
import pytest
from pytest import approx

from osnowa import CC, GON, NetworkBuilder
from osnowa.core.codes import Code
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.least_squares import adjust


def shaft(zenith_gon, ends=("A", "D")):
    builder = NetworkBuilder()
    builder.point("A", 10, 20, 100, fixed="xyz")
    builder.point("B", 110, 20, 100, fixed="xyz")
    builder.point("D", adjusted="xyz")
    builder.slope_distance(*ends, 20.0, 0.002, heights=(1.5, 0.1))
    builder.directions(ends[0], {"B": 0.0, ends[1]: 1.234}, 10 * CC)
    builder.zenith_angle(*ends, zenith_gon * GON, 10 * CC, heights=(1.5, 0.1))
    return builder


@pytest.mark.parametrize(
    ("zenith_gon", "ends", "height"), [(0, "AD", 121.4), (400, "AD", 121.4), (200, "AD", 81.4), (200, "DA", 118.6)]
)
def test_a_plumbed_point_is_as_good_as_its_zenith_angle(zenith_gon, ends, height):
    adjustment = adjust(shaft(zenith_gon, ends).build())
    assert adjustment.coordinates[2] == approx([10, 20, height])
    assert np.sqrt(adjustment.covariance[2].diagonal()) == approx([20 * 10 * CC, 20 * 10 * CC, 0.002])
    assert [(each.code, set(each.points)) for each in adjustment.findings] == [(Code.DECIDED_BY_DATA, {"A", "D"})]


def test_a_steep_sight_that_leans_keeps_its_direction():
    adjustment = adjust(shaft(0.05).build())
    assert adjustment.coordinates[2, 1] == approx(20 + 20 * np.sin(0.05 * GON) * np.sin(1.234))
    assert not adjustment.findings


def test_later_observations_keep_their_covariances():
    builder = shaft(0)
    builder.distance("A", "B", 100, 0.001)
    builder.correlate(builder.vector("B", "D", (-100, 0, 21.4), 0.01), 1e-4 * (np.eye(3) + 0.5))
    builder.zenith_angle("A", "D", 0.0, 10 * CC)
    network = builder.build()
    observations = network.observations
    assert tuple(observations.kind[1:4]) == types.VECTOR
    assert set(observations.station[[*network.covariances.first, *network.covariances.second]]) == {1}
