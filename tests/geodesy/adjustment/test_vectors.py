"""Baselines and observed positions as wholes: their test, and what the estimators do with them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import osnowa
from osnowa.core.codes import Code
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.result import Status
from osnowa.geodesy.adjustment.vectors import equivalent_residuals
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.estimation.estimating import Estimators, estimate
from osnowa.geodesy.estimation.exclusion import select_observations
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.network.network import Covariances
from tests.support.earth import BASELINE, POSITION, EarthSurvey, Mark


def gnss(count=6):
    return EarthSurvey.at("poland", count=count).observe(BASELINE)


def spoilt(survey, first_row, north_east_up):
    values = np.array(survey.values)
    values[first_row : first_row + 3] += np.array(north_east_up) @ Mark(survey.true[0]).horizon
    return replace(survey, values=list(values))


def estimated(network, **estimators):
    return estimate(Task.of(Connected(network)), Estimators(**estimators))


def linear_design(survey):
    """Baselines and positions are linear in geocentric coordinates."""
    design = np.zeros((len(survey.rows), len(survey.true), 3))
    for row, (_, ends, *_) in enumerate(survey.rows):
        design[row, ends[0], row % 3] = -1
        design[row, ends[-1], row % 3] = 1
    return design[:, 1:].reshape(len(design), -1)


@pytest.mark.parametrize("cluster", [0, 9, 33], ids=["alone", "a small cluster", "a large one"])
def test_the_statistic_is_what_an_unknown_error_would_take_away(cluster):
    survey = gnss().observe(POSITION, (2,)).noisy()
    covariance = survey.covariance()
    mixing = np.random.default_rng(0).normal(0, 0.002, (cluster, 4))
    covariance[3 : 3 + cluster, 3 : 3 + cluster] += mixing @ mixing.T
    covariance[-6:-3, -6:-3] = np.diag(covariance.diagonal()[-6:-3])  # one baseline has no correlations
    network = replace(survey.network(), covariances=Covariances.of_block(np.arange(len(covariance)), covariance))
    residuals = adjust(network.with_observations(sigma=np.sqrt(covariance.diagonal()))).residuals

    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    errors = whitening @ (np.array(survey.values) - gnss().observe(POSITION, (2,)).values)
    design = whitening @ linear_design(survey)
    (squares,) = np.linalg.lstsq(design, errors)[1]
    for first in range(0, len(errors), 3):
        (left,) = np.linalg.lstsq(np.hstack([design, whitening[:, first : first + 3]]), errors)[1]
        assert residuals.vector_statistic[first : first + 3] == pytest.approx(squares - left, abs=1e-4)
    assert (residuals.vector_freedom == 3).all()


def test_it_has_as_many_degrees_of_freedom_as_are_checked():
    survey = EarthSurvey.at("poland", count=4).observe(BASELINE, (0, 1), (0, 2), (0, 3))
    survey.observe("height-difference", (0, 1), (0, 2)).observe("distance", (0, 2))
    residuals = adjust(survey.noisy().network()).residuals
    np.testing.assert_array_equal(residuals.vector_freedom[:9:3], [1, 2, np.nan])
    assert residuals.sizes[0] == pytest.approx(abs(residuals.standardised[9]), abs=1e-4)
    assert np.isnan(residuals.sizes[6])


def test_sound_baselines_have_its_distribution():
    sizes = np.concatenate([adjust(gnss(16).noisy(seed).network()).residuals.sizes[::3] for seed in range(3)])
    assert stats.kstest(sizes, stats.halfnorm.cdf).pvalue > 0.01


def test_the_equivalent_residual_is_as_unlikely():
    statistic, freedom = np.meshgrid([0.01, 2.0, 30.0, 900.0], [1, 2, 3])
    expected = stats.norm.isf(stats.chi2.sf(statistic, freedom) / 2)
    np.testing.assert_allclose(equivalent_residuals(statistic, freedom), expected, rtol=1e-9)
    assert equivalent_residuals(np.array([1e12]), np.array([3])) == pytest.approx(1e6)


def test_a_suspect_baseline_counts_once_and_comes_first():
    network = spoilt(gnss(8).noisy(), 24, [0.035, 0, 0]).network()
    document = osnowa.adjust(network).to_dict()
    worst, second = document["worst_residuals"][:2]
    assert document["suspect_count"] == 1
    assert (worst["from"], worst["to"]) == ("P1", "P3") != (second["from"], second["to"])
    assert worst["vector_test"]["degrees_of_freedom"] == 3
    assert worst["vector_test"]["standardised"] > document["critical_residual"]


@pytest.mark.parametrize("error", [0.12, 40.0])
def test_snooping_rejects_whole_baselines(error):
    survey = spoilt(spoilt(gnss(7).noisy(), 21, [0, 0, error]), 45, [0.05, -0.03, 0])
    document = osnowa.adjust(survey.network(), osnowa.AdjustOptions(reject_outliers=True)).to_dict(residuals=True)
    rejected = [row for row, each in enumerate(document["observations"]) if each["status"] == "rejected"]
    assert rejected == [21, 22, 23, 45, 46, 47]
    assert [each["type"] for each in document["rejected"]] == ["baseline"] * 2
    assert sorted(each["error"] for each in document["rejected"]) == pytest.approx([0.058, error], abs=0.02)
    assert ": baseline from" in document["warnings"][0]


def test_two_baselines_in_a_row_cannot_be_told_apart():
    survey = EarthSurvey.at("poland", count=5)
    survey.observe(BASELINE, (0, 4), (4, 1), (0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3))
    adjustment = estimated(spoilt(survey.noisy(), 0, [0.06, 0.04, 0]).network(), reject_outliers=True)
    assert adjustment.used.all()
    (finding,) = (each for each in adjustment.findings if each.code is Code.INSEPARABLE_OUTLIERS)
    assert set(finding.points) == {"P0", "P1", "P4"}


def test_robust_weights_are_one_for_a_baseline():
    adjustment = estimated(spoilt(gnss(7).noisy(), 21, [0.08, 0, 0]).network(), robust=True)
    factors = adjustment.weight_factors.reshape(-1, 3)
    assert (factors == factors[:, :1]).all()
    assert np.flatnonzero(factors[:, 0] < 0.5).tolist() == [7]
    assert adjustment.details["robust"]["nearly_ignored"] == 1


def test_excluding_a_component_excludes_its_baseline():
    assert np.flatnonzero(select_observations(gnss().network(), ["baseline-y:P0:P2"])).tolist() == [3, 4, 5]


@pytest.mark.parametrize("estimator", ["reject_outliers", "robust", "variance_components"])
def test_a_hold_is_never_loosened(estimator):
    """The baselines are so precise that they contradict it."""
    survey = EarthSurvey.at("poland", count=4).observe(BASELINE, sigma=2e-5).noisy()
    survey.observe("latitude", (1,), sigma=1e-6 / 6.4e6)
    survey.values[-1] += 3e-4 / 6.4e6
    network = survey.network()
    strained = adjust(network).test
    assert strained.ratio > strained.upper
    adjustment = estimated(network, **{estimator: True})
    assert (adjustment.status[-1], adjustment.weight_factors[-1]) == (Status.USED, 1)
    families = [each["type"] for each in adjustment.details.get("variance_components", [])]
    assert types.NAMES[network.observations.kind[-1]] not in families
