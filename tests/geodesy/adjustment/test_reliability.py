"""The figures of each observation, against a dense adjustment and against errors that are really made."""

import math

import numpy as np
import pytest
from pytest import approx

import osnowa
from osnowa import NetworkBuilder
from osnowa.geodesy.adjustment import reliability
from osnowa.geodesy.adjustment.group_covariances import DENSE_GROUP
from osnowa.geodesy.adjustment.least_squares import adjust
from tests.support.dense import Dense
from tests.support.simulation import random_survey

DETECTABLE = 3.2905 + 0.8416  # the normal quantiles of a two-sided 0.1 %, and of 80 %


def levelling(*sigmas):
    """One line from a fixed point, levelled once with each deviation."""
    builder = NetworkBuilder()
    builder.point("A", z=0, fixed="z")
    builder.point("B", adjusted="z")
    for sigma in sigmas:
        builder.height_difference("A", "B", 1.0, sigma)
    return builder


def observations_of(network):
    return osnowa.adjust(network).to_dict(residuals=True)["observations"]


def test_a_line_levelled_five_times_has_the_textbook_figures():
    first = observations_of(levelling(*[0.002] * 5).build())[0]
    assert first["redundancy"] == approx(0.8)
    assert first["detectable"] == approx(DETECTABLE * 0.002 / math.sqrt(0.8), rel=1e-4)
    assert first["external"] == approx(DETECTABLE * math.sqrt(0.2 / 0.8), rel=1e-4)


@pytest.mark.parametrize("correlated", [False, True])
def test_a_detectable_error_shifts_its_test_and_the_unknowns_as_stated(correlated):
    survey = random_survey(1, 2, 6).observe(noise=0)
    row = survey.groups[0][0][0] if correlated else len(survey.rows) - 1
    stated = adjust(survey.network()).residuals
    before = Dense(survey)
    survey.rows[row].value += stated.detectable[row]

    shifts = Dense(survey).residuals - before.residuals  # of the adjusted observations, once the error is added
    shifts[row] += stated.detectable[row]
    assert stated.external[row] == approx(math.sqrt(shifts @ before.weight @ shifts), rel=1e-3)
    assert adjust(survey.network()).residuals.standardised[row] == approx(-DETECTABLE, rel=1e-3)


@pytest.mark.parametrize("group_size", [3, DENSE_GROUP + 1])
def test_the_figures_of_correlated_groups_equal_a_dense_adjustment(group_size, monkeypatch):
    monkeypatch.setattr(reliability, "ROWS_AT_ONCE", 7)
    survey = random_survey(2, 1, 25)
    survey.groups = []
    survey.correlate(list(range(group_size)))
    survey.correlate(list(range(group_size, 2 * group_size)))
    found = adjust(survey.observe().network()).residuals

    dense = Dense(survey)
    weight = dense.weight
    tested = np.sqrt((weight @ dense.residual_covariance @ weight).diagonal())
    absorbed = np.abs((weight @ dense.adjusted_covariance @ weight).diagonal())
    assert found.redundancy == approx((dense.residual_covariance @ weight).diagonal(), abs=1e-6)
    assert found.standardised == approx(weight @ dense.residuals / tested, abs=1e-6)
    assert found.external == approx(DETECTABLE * np.sqrt(absorbed) / tested, rel=1e-4)


def test_an_observation_that_nothing_checks_has_no_test():
    (only,) = observations_of(levelling(0.002).build())
    assert only["redundancy"] == 0
    assert [only[key] for key in ("standardised", "detectable", "external")] == [None] * 3


@pytest.mark.parametrize(("redundancy", "checked"), [(1.1e-6, True), (0.9e-6, False)])
def test_a_redundancy_under_a_millionth_counts_as_none(redundancy, checked):
    precise, _ = observations_of(levelling(0.001, 0.001 / math.sqrt(redundancy)).build())
    assert (precise["detectable"] is not None) is checked
    assert precise["redundancy"] == approx(redundancy if checked else 0, rel=1e-3)


def test_an_observation_between_fixed_points_shows_all_of_its_error_and_moves_nothing():
    builder = NetworkBuilder()
    builder.point("A", z=0, fixed="z")
    builder.point("B", z=1, fixed="z")
    builder.height_difference("A", "B", 1.006, 0.002)
    (only,) = observations_of(builder.build())
    assert [only[key] for key in ("redundancy", "standardised", "external", "adjusted_sigma")] == approx([1, -3, 0, 0])


def test_an_excluded_observation_has_no_figures_and_the_others_keep_their_rows():
    found = adjust(levelling(0.005, 0.001, 0.002).build(), excluded=np.array([True, False, False])).residuals
    assert found.redundancy == approx([math.nan, 0.2, 0.8], nan_ok=True)
