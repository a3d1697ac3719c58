"""What a result reports of points, sides, orientations and observations."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import osnowa
from osnowa import CC, GON, NetworkBuilder
from osnowa.geodesy.adjustment import tables
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.network.network import SourceFile
from tests.support.dense import Dense
from tests.support.simulation import random_survey

DATUMS = {"fixed": {}, "free": {"fixed": set(), "datum": {"P2", "P3", "P5"}}}


@pytest.fixture(scope="module", params=[("fixed", False), ("free", True)], ids=["a priori", "a posteriori and free"])
def compared(request):
    """A spatial network's document, its dense adjustment, and the factor of the reported deviations."""
    datum, aposteriori = request.param
    survey = random_survey(1, 3, 6, **DATUMS[datum]).observe(noise=3)
    network = survey.network()
    network = replace(network, settings=replace(network.settings, aposteriori=aposteriori))
    dense = Dense(survey)
    scale = math.sqrt(dense.squares / dense.degrees_of_freedom) if aposteriori else 1
    return osnowa.adjust(network).to_dict(residuals=True, sides=True), dense, scale


def assert_ellipse(ellipse, covariance):
    """Its axes and bearing must give back the covariance of north and east."""
    bearing = ellipse["bearing_gon"] * GON
    major = ellipse["a"] * np.array([math.cos(bearing), math.sin(bearing)])
    minor = ellipse["b"] * np.array([-math.sin(bearing), math.cos(bearing)])
    assert ellipse["a"] >= ellipse["b"]
    assert np.outer(major, major) + np.outer(minor, minor) == approx(covariance, abs=1e-4 * covariance.max())


def levelled(errors, spur=False):
    """Lines between two fixed points, which miss by these many deviations. A spur is checked by nothing."""
    builder = NetworkBuilder()
    builder.point("A", z=0, fixed="z")
    builder.point("B", z=1, fixed="z")
    if spur:
        builder.point("C", adjusted="z")
        builder.height_difference("A", "C", 2.0, 0.001)
    for error in errors:
        builder.height_difference("A", "B", 1 + error * 0.001, 0.001)
    return builder.build()


def test_points_have_the_deviations_and_ellipses_of_a_dense_adjustment(compared):
    document, dense, scale = compared
    for point in document["points"]:
        covariance = dense.covariance([point["id"]]) * scale**2
        assert (point["sx"], point["sy"], point["sz"]) == approx(np.sqrt(covariance.diagonal()), rel=1e-4)
        assert_ellipse(point["ellipse"], covariance[:2, :2])


def test_side_ellipses_are_those_of_the_difference_of_two_points(compared):
    document, dense, scale = compared
    sighted = {frozenset((row["from"], row["to"])) for row in document["observations"]}
    assert {frozenset((side["from"], side["to"])) for side in document["sides"]} == sighted
    for side in document["sides"]:
        covariance = dense.difference_covariance(side["from"], side["to"]) * scale**2
        assert_ellipse(side["ellipse"], covariance[:2, :2])
        assert side["sz"] == approx(math.sqrt(covariance[2, 2]), rel=1e-4)


def test_orientations_have_the_deviations_of_a_dense_adjustment(compared):
    document, dense, scale = compared
    found = {entry["station"]: entry["sigma_cc"] * CC for entry in document["orientations"]}
    expected = {name: math.sqrt(dense.orientation_variance(name)) * scale for name in dense.places}
    assert found == approx(expected, rel=1e-4)


def test_adjusted_observations_are_those_of_a_dense_adjustment(compared):
    document, dense, scale = compared
    lengths = {number: row for number, row in enumerate(document["observations"]) if row["type"] == "slope-distance"}
    assert lengths
    for number, row in lengths.items():
        assert row["adjusted"] - row["observed"] == approx(dense.residuals[number], abs=1e-8)
        assert row["adjusted_sigma"] == approx(math.sqrt(dense.adjusted_covariance[number, number]) * scale, rel=1e-4)


@pytest.mark.parametrize(("dimensions", "keys"), [(1, {"from", "to", "sz"}), (2, {"from", "to", "ellipse"})])
def test_a_side_reports_the_axes_that_its_points_have(dimensions, keys):
    sides = osnowa.adjust(random_survey(2, dimensions, 4).network()).to_dict(sides=True)["sides"]
    assert {frozenset(side) for side in sides} == {frozenset(keys)}


def test_suspects_are_the_residuals_of_either_sign_above_the_critical_one():
    summary = tables.summarise(adjust(levelled([3.7, -3.7, 3.6, -3.6, 0])))
    assert summary["critical_residual"] == approx(3.719, abs=1e-3)  # the normal quantile of 0.001 / 5, two-sided
    assert summary["suspect_count"] == 0
    assert tables.summarise(adjust(levelled([3.73, -3.73, 3.7, -3.7, 0])))["suspect_count"] == 2


def test_excluded_observations_count_for_nothing_in_the_summary():
    summary = tables.summarise(adjust(levelled([9, 1]), excluded=np.array([True, False])))
    assert summary["critical_residual"] == approx(3.2905, abs=1e-4)
    assert (summary["observation_count"], summary["suspect_count"]) == (1, 0)


def test_the_ten_worst_observations_are_listed_with_the_worst_first():
    errors = np.random.default_rng(0).permutation(np.arange(300) * np.resize([0.01, -0.01], 300))
    rows = tables.worst_rows(adjust(levelled(errors)))
    assert np.abs(errors[rows]) == approx(np.arange(299, 289, -1) * 0.01)


def test_unchecked_observations_come_last_among_the_worst_and_excluded_ones_never():
    adjustment = adjust(levelled([9, 0, 2], spur=True), excluded=np.array([False, True, False, False]))
    assert tables.worst_rows(adjustment) == [3, 2, 0]


def test_reductions_and_weight_factors_are_reported_only_where_they_apply():
    adjustment = adjust(levelled([0, 0, 0]))
    adjustment = replace(
        adjustment,
        network=adjustment.network.with_observations(unreduced=np.array([True, False, False])),
        reductions=np.array([0.25, 0, 0]),
        weight_factors=np.array([1, 0.5, 2]),
    )
    table = tables.residual_table(adjustment)
    assert table["adjusted"] == approx([1.25, 1, 1])
    assert table["reduction"] == approx([0.25, math.nan, math.nan], nan_ok=True)
    assert table["weight_factor"] == approx([math.nan, 0.5, 2], nan_ok=True)


def test_a_plan_has_no_global_test_and_a_priori_deviations():
    plan = replace(adjust(levelled([3, -3])), planned=True)
    assert plan.test is None
    assert not plan.aposteriori
    assert plan.scale == 1


def test_an_observation_is_listed_with_the_name_of_its_file():
    network = replace(levelled([0, 0]), files=(SourceFile("lines.csv", ""),))
    network = network.with_observations(file=np.array([0, -1]))
    assert tables.result_tables(adjust(network)).observations()["file"].tolist() == ["lines.csv", None]


def test_the_point_table_holds_each_covariance_once_and_flags_all_points_as_own():
    table = tables.point_table(adjust(levelled([0])))
    assert [name for name in table if name.startswith("q")] == ["qxx", "qxy", "qxz", "qyy", "qyz", "qzz"]
    assert table["point"][table["own"]].tolist() == ["A", "B"]
