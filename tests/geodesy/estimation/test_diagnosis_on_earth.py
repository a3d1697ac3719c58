"""Sound surveys on the ellipsoid draw no warning, and a planted fault the right one."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest
from pytest import approx

from osnowa.core.codes import Code
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment import gross_misclosures
from osnowa.geodesy.adjustment.result import Status
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.estimation.estimating import Estimators, estimate
from osnowa.geodesy.estimation.starts import restarted
from osnowa.geodesy.estimation.task import Task
from tests.support.earth import ARC_SECOND, BASELINE, GEOD, POSITION, TOTAL_STATION, EarthSurvey

MERCATOR = "+proj=merc +ellps=GRS80 +type=crs"  # its scale in Poland is 1.57
BOTH_WAYS = list(permutations(range(5), 2))


def estimated(network, **estimators):
    return estimate(Task.of(Connected(network)), Estimators(**estimators))


def only_finding(network):
    (finding,) = estimated(network).findings
    return finding


def with_errors(network, errors):
    return network.with_observations(value=network.observations.value + errors)


@pytest.fixture(scope="module")
def sights():
    survey = EarthSurvey.at("poland", count=5, spacing=2000, fixed=(0, 2, 4))
    return survey.observe(TOTAL_STATION, *BOTH_WAYS, heights=(1.5, 1.5)).noisy(1).network(MERCATOR)


@pytest.fixture(scope="module")
def baselines():
    return EarthSurvey.at("poland", spacing=20e3, fixed=(0, 2, 4)).observe(BASELINE).noisy(1).network(MERCATOR)


@pytest.mark.parametrize(("site", "spacing"), [("poland", 50e3), ("across-180", 5e3), ("pole", 500)])
def test_a_sound_survey_of_all_types_draws_no_warning(site, spacing):
    survey = EarthSurvey.at(site, count=5, spacing=spacing).observe(TOTAL_STATION, *BOTH_WAYS).observe(BASELINE)
    survey.observe(("azimuth", "geodetic-azimuth", "chord", "arc", "sea-level-arc", "height-difference"), (1, 2))
    survey.observe("elevation", (3, 4), sigma=10 * ARC_SECOND).observe(POSITION, (1,), sigma=2)
    survey.observe(("astronomic-latitude", "astronomic-longitude"), (2,), (3,), sigma=0.5 * ARC_SECOND)
    survey.observe(("latitude", "longitude", "ellipsoidal-height", "z"), (4,))
    assert estimated(survey.noisy().network(rough=5)).findings == ()


def test_rough_starts_of_sound_baselines_cost_no_robust_fit(monkeypatch):
    monkeypatch.delattr(gross_misclosures, "robust_misclosures")
    adjustment = estimated(EarthSurvey.at("poland").observe(BASELINE, sigma=0.02).noisy().network(rough=5))
    assert np.abs(adjustment.residuals.residual).max() > 1 / gross_misclosures.MOST_HIDDEN


@pytest.mark.parametrize("survey", ["sights", "baselines"])
def test_moved_control_is_told_in_metres_on_the_ground(survey, request):
    network = request.getfixturevalue(survey)
    coordinates = network.points.coordinates.copy()
    coordinates[2, 0] += 0.157
    adjustment = estimated(network.with_points(coordinates=coordinates))
    assert adjustment.details["suspect_points"] == [{"id": "P2", "shift": approx(0.1, abs=0.01)}]


def test_a_wrongly_held_axis_is_moved_control_and_no_suspect_observation():
    survey = EarthSurvey.at("poland", fixed=(0, 4)).observe(BASELINE, sigma=3e-4)
    survey.observe("latitude", (2,), sigma=1e-6 / GEOD.a)
    survey.values[-1] += 0.02 / GEOD.a
    adjustment = estimated(survey.noisy().network(), reject_outliers=True, robust=True)
    assert adjustment.details["suspect_points"] == [{"id": "P2", "shift": approx(0.02, abs=0.002)}]
    assert adjustment.used.all() and adjustment.weight_factors[-1] == 1
    assert not adjustment.suspects[-1] and not adjustment.unchecked.any()


def test_what_is_estimated_is_not_named_as_a_cause(sights):
    observations = sights.observations
    network = with_errors(sights, types.IS_LENGTH[observations.kind] * (observations.value * 25e-6 + 0.03))
    network = replace(network, earth=replace(network.earth, refraction=0.0))
    settings = replace(network.settings, estimate=("scale", "constant", "refraction"))
    assert estimated(replace(network, settings=settings)).findings == ()


def test_a_wrong_baseline_is_not_taken_for_moved_control():
    ring = [*pairwise(range(6)), (5, 0), (1, 3), (1, 4), (1, 5), (2, 4), (2, 5), (3, 5)]
    network = EarthSurvey.at("poland", fixed=(0, 3)).observe(BASELINE, *ring).noisy().network()
    errors = np.zeros(len(network.observations))
    errors[:3] = [0.05, -0.06, 0.08]
    adjustment = estimated(with_errors(network, errors))
    assert adjustment.details["suspect_points"] == []
    assert adjustment.suspects[:3].any()


def test_common_causes_point_to_their_estimation(sights):
    observations = sights.observations
    is_length = types.IS_LENGTH[observations.kind]
    scale = only_finding(with_errors(sights, is_length * observations.value * 25e-6)).text
    assert "25 ppm too long" in scale and "--estimate scale" in scale and "--unreduced" not in scale
    assert "--estimate constant" in only_finding(with_errors(sights, is_length * 0.03)).text
    refraction = only_finding(replace(sights, earth=replace(sights.earth, refraction=0.0))).text
    assert "and not 0.00" in refraction and "--estimate refraction" in refraction
    assert float(refraction.split("k = ")[1][:4]) == approx(0.13, abs=0.015)


def test_a_baseline_to_a_wrong_name_is_recognised(baselines):
    observations = baselines.observations
    wrong = (observations.station == 1) & (observations.target == 3)
    misnamed = baselines.with_observations(target=np.where(wrong, 5, observations.target))
    adjustment = estimated(misnamed, reject_outliers=True)
    assert "booked as P5, but fits P3" in adjustment.findings[0].text
    assert ((adjustment.status == Status.REJECTED) == wrong).all()


def test_a_gross_direction_is_told_in_metres_on_the_ground(sights):
    observations = sights.observations
    along = (observations.station == 1) & (observations.target == 3)
    length = observations.value[along & (observations.kind == types.SLOPE_DISTANCE)][0]
    finding = only_finding(with_errors(sights, (along & (observations.kind == types.DIRECTION)) * 3 / length))
    assert finding.code is Code.GROSS_MISCLOSURE
    assert float(finding.text.split("off by ")[1][:5]) == approx(3, abs=0.05)


def test_the_wrong_angle_of_a_traverse_is_found_at_a_pole():
    legs = list(pairwise(range(8)))
    survey = EarthSurvey.at("pole", count=8, spacing=8000, fixed=(0, 1, 6, 7))
    network = survey.observe(TOTAL_STATION, *legs, *(leg[::-1] for leg in legs)).noisy(2).network()
    observations = network.observations
    wrong = (observations.kind == types.DIRECTION) & (observations.station == 3) & (observations.target == 4)
    finding = only_finding(with_errors(network, wrong * 2e-4))
    assert (finding.code, finding.points) == (Code.TRAVERSE_BLUNDER, ("P3",))


def test_a_free_network_is_started_again_from_one_of_its_points():
    survey = EarthSurvey.at("poland", count=5, fixed=None).observe(TOTAL_STATION, *BOTH_WAYS)
    network = survey.network()
    task = Task.of(Connected(network))
    assert restarted(task, None).task.start == approx(network.points.coordinates, abs=3)
