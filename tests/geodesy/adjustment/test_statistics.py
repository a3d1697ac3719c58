"""Tests and confidence regions as a result's document gives them, against printed tables and closed formulas."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

import osnowa
from osnowa import NetworkBuilder
from osnowa.geodesy.adjustment.statistics import GlobalTest, critical_residual, ellipses, level_for_each
from osnowa.geodesy.reference.frame import Frame

SIGMA = 0.002

# For 10 degrees of freedom, by confidence: the values of χ² that cut off half of the rest at either end.
CHI_SQUARE_TABLE = {0.90: (3.940, 18.307), 0.95: (3.247, 20.483), 0.99: (2.156, 25.188)}


def levelled_eleven_times(squares, **settings):
    """The result of one line whose residuals give this vᵀPv, with 10 degrees of freedom."""
    builder = NetworkBuilder(**settings)
    builder.point("A", z=0, fixed="z")
    builder.point("B", adjusted="z")
    for sign in [0, *[1, -1] * 5]:
        builder.height_difference("A", "B", 1 + sign * SIGMA * math.sqrt(squares / 10), SIGMA)
    return osnowa.adjust(builder.build()).to_dict()


def intersected(repeats, **settings):
    """The entry of a point with distances along both axes, measured `repeats` times, 2 deviations apart."""
    builder = NetworkBuilder(**settings)
    builder.point("A", 100, 0, fixed="xy")
    builder.point("B", 0, 100, fixed="xy")
    builder.point("P", 0, 0, adjusted="xy")
    for steps in np.arange(repeats) - (repeats - 1) / 2:
        builder.distance("A", "P", 100 + 2 * steps * 0.004, 0.004)
        builder.distance("B", "P", 100 + 2 * steps * 0.001, 0.001)
    points = osnowa.adjust(builder.build()).to_dict()["points"]
    return next(point for point in points if point["id"] == "P")


@pytest.mark.parametrize("confidence", CHI_SQUARE_TABLE)
def test_the_global_test_cuts_off_half_of_its_level_at_either_end(confidence):
    result = levelled_eleven_times(7.0, confidence=confidence)
    limits = (result["global_test"]["lower"], result["global_test"]["upper"])
    assert [10 * limit**2 for limit in limits] == approx(CHI_SQUARE_TABLE[confidence], abs=5e-4)
    assert result["weighted_squares"] == approx(7.0)
    assert result["sigma0_ratio"] == approx(math.sqrt(0.7))
    assert result["confidence"] == confidence


@pytest.mark.parametrize(("squares", "passed"), [(3.24, False), (3.25, True), (20.48, True), (20.49, False)])
def test_the_global_test_fails_too_good_a_fit_and_too_bad_a_one(squares, passed):
    assert levelled_eleven_times(squares)["global_test"]["passed"] is passed


@pytest.mark.parametrize("ratio", [0.5, 1.5])
def test_a_ratio_on_a_limit_passes(ratio):
    assert GlobalTest(ratio, lower=0.5, upper=1.5).passed


def test_one_redundant_observation_is_enough_for_the_global_test():
    builder = NetworkBuilder()
    builder.point("A", z=0, fixed="z")
    builder.point("B", z=1, fixed="z")
    builder.height_difference("A", "B", 1 + 2 * SIGMA, SIGMA)
    result = osnowa.adjust(builder.build()).to_dict()
    assert result["sigma0_ratio"] == approx(2)
    assert result["global_test"]["upper"] == approx(NormalDist().inv_cdf(1 - 0.025 / 2))


@pytest.mark.parametrize("confidence", [0.95, 0.99])
@pytest.mark.parametrize(("repeats", "aposteriori"), [(3, False), (1, True)])
def test_an_a_priori_confidence_ellipse_holds_the_point_with_that_probability(repeats, aposteriori, confidence):
    """A normal point lies outside k standard ellipses with the probability exp(−k²/2)."""
    point = intersected(repeats, confidence=confidence, aposteriori=aposteriori)
    factor = math.sqrt(-2 * math.log(1 - confidence))
    standard = np.array([0.004, 0.001]) / math.sqrt(repeats)
    assert (point["confidence_ellipse"]["a"], point["confidence_ellipse"]["b"]) == approx(factor * standard)


@pytest.mark.parametrize("confidence", [0.95, 0.99])
def test_an_a_posteriori_confidence_ellipse_allows_for_the_error_of_the_scale(confidence):
    """With the scale estimated from f degrees of freedom, that probability is (1 + k²/f)^(−f/2)."""
    point = intersected(3, confidence=confidence, aposteriori=True)
    freedom = 4
    ratio = 2  # four of the six residuals are 2 deviations
    factor = math.sqrt(freedom * ((1 - confidence) ** (-2 / freedom) - 1))
    standard = ratio * np.array([0.004, 0.001]) / math.sqrt(3)
    assert (point["confidence_ellipse"]["a"], point["confidence_ellipse"]["b"]) == approx(factor * standard)


@pytest.mark.parametrize("count", [1, 2, 50, 10**6])
def test_one_sound_network_in_a_thousand_has_a_residual_above_the_critical_one(count):
    each_passes = math.erf(critical_residual(count) / math.sqrt(2))
    assert each_passes**count == approx(0.999, abs=1e-8)


def test_no_tests_have_the_level_of_one():
    assert level_for_each(0.95, 0) == approx(0.05)


@pytest.mark.parametrize(
    ("frame", "bearing"), [(Frame("ne"), 30), (Frame("en"), 60), (Frame("ne", clockwise=False), 150)]
)
def test_an_ellipse_has_its_bearing_from_north_in_the_sense_of_the_angles(frame, bearing):
    along = np.array([math.sqrt(3), 1]) / 2  # 30° from x towards y
    across = np.array([-1, math.sqrt(3)]) / 2
    covariance = 0.005**2 * np.outer(along, along) + 0.002**2 * np.outer(across, across)
    found = ellipses(covariance[None], frame)
    assert np.concatenate(found) == approx([0.005, 0.002, math.radians(bearing)])


def test_a_variance_that_rounding_left_below_zero_gives_an_axis_of_zero():
    found = ellipses(-1e-25 * np.eye(2)[None], Frame())
    assert (found.major[0], found.minor[0]) == (0, 0)
