import numpy as np
import pytest
from pytest import approx

import osnowa
from osnowa import AdjustOptions, InputError, NetworkBuilder
from osnowa.core.codes import Code
from osnowa.core.findings import Place
from osnowa.geodesy import observations as types
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.estimation import robust, snooping, variance_components
from osnowa.geodesy.estimation.exclusion import select_observations
from osnowa.geodesy.estimation.hints import find_misreadings
from osnowa.geodesy.estimation.task import Task
from tests.support.dense import Dense
from tests.support.places import EXAMPLES
from tests.support.simulation import random_survey


def estimated(estimator, network):
    task = Task.of(Connected(network))
    return estimator(task, task.run())[1]


def spoilt_survey():
    """A survey with a blunder of 8 cm, and that observation's row."""
    survey = random_survey(1, 2)
    row = [number for number, each in enumerate(survey.rows) if each.kind == "distance"][10]
    survey.rows[row].value += 0.08
    return survey, row


def with_lines(network):
    return network.with_observations(line=np.arange(len(network.observations), dtype=np.int32) + 100)


@pytest.mark.parametrize(
    ("estimator", "code"), [(snooping.reject_outliers, Code.REJECTED_OUTLIERS), (robust.reweight, Code.DOWNWEIGHTED)]
)
def test_a_blunders_finding_has_its_points_and_line(estimator, code):
    survey, row = spoilt_survey()
    (finding,) = estimated(estimator, with_lines(survey.network())).findings
    assert (finding.code, finding.points, finding.lines) == (code, survey.rows[row].ends, (Place(None, row + 100),))


def test_a_second_rejection_in_one_round_has_the_statistic_of_a_new_adjustment():
    survey, first = spoilt_survey()
    second = first - 1  # a distance from the same station
    assert survey.rows[second].kind == "distance"
    survey.rows[second].value -= 0.04
    rejected = estimated(snooping.reject_outliers, survey.network()).details["rejected"]
    assert [(each["from"], each["to"]) for each in rejected] == [survey.rows[row].ends for row in (first, second)]

    survey.rows[first].sigma = 1000
    dense = Dense(survey)
    score = (dense.weight @ dense.residuals)[second]
    variance = (dense.weight @ dense.residual_covariance @ dense.weight)[second, second]
    assert rejected[1]["statistic"] == approx(abs(score) / np.sqrt(variance), rel=1e-3)
    assert rejected[1]["error"] == approx(-score / variance, rel=1e-3)


def test_an_outlier_in_a_single_loop_is_told_with_all_its_lines():
    loop = osnowa.read_network(EXAMPLES / "levelling-higher.gkf").reweighted(np.full(5, 0.2))
    (finding,) = estimated(snooping.reject_outliers, loop).findings
    assert finding.code is Code.INSEPARABLE_OUTLIERS
    assert set(finding.points) == set("A1234")
    assert sorted(place.line for place in finding.lines) == [13, 14, 15, 16, 17]


@pytest.mark.parametrize(
    ("module", "estimator"),
    [
        (snooping, snooping.reject_outliers),
        (robust, robust.reweight),
        (variance_components, variance_components.estimate_components),
    ],
)
def test_running_out_of_rounds_is_told(monkeypatch, module, estimator):
    monkeypatch.setattr(module, "MOST_ROUNDS", 1)
    findings = estimated(estimator, spoilt_survey()[0].network()).findings
    assert Code.UNSETTLED_ESTIMATION in [finding.code for finding in findings]


def test_a_type_with_little_redundancy_keeps_its_weight():
    adjustment = estimated(variance_components.estimate_components, osnowa.read_network(EXAMPLES / "trilateration.gkf"))
    assert [finding.code for finding in adjustment.findings] == [Code.UNDETERMINED_COMPONENT]
    assert adjustment.details["variance_components"][0]["sigma_factor"] == 1


def test_the_components_of_a_vector_share_one_variance():
    network = random_survey(1, 3, oriented=True).network()
    components = estimated(variance_components.estimate_components, network).details["variance_components"]
    counts = {component["type"]: component["observations"] for component in components}
    assert counts["vector"] == np.isin(network.observations.kind, types.VECTOR).sum()


def test_rejections_are_still_told_after_variance_components():
    survey, row = spoilt_survey()
    options = AdjustOptions(reject_outliers=True, variance_components=True)
    result = osnowa.adjust(survey.network(), options).to_dict()
    assert result["variance_components"]
    assert [(each["from"], each["to"]) for each in result["rejected"]] == [survey.rows[row].ends]
    assert [finding["code"] for finding in result["findings"]].count(Code.REJECTED_OUTLIERS) == 1


def packed_as_gon(angles):
    minutes, seconds = np.divmod(np.degrees(angles) * 3600, 60)
    degrees, minutes = np.divmod(minutes, 60)
    return (degrees + minutes / 100 + seconds / 10_000) * osnowa.GON


@pytest.mark.parametrize(
    ("misread", "hint"),
    [
        (np.negative, "the other way round"),
        (lambda angles: angles * 0.9, "degrees, but were read as gon"),
        (packed_as_gon, "packed degrees"),
    ],
)
def test_misread_angles_are_named(misread, hint):
    network = random_survey(1, 2).network()
    values = network.observations.value
    values = np.where(types.ANGULAR[network.observations.kind], misread(values), values)
    (finding,) = find_misreadings(Task.of(Connected(network.with_observations(value=values))), np.inf)
    assert finding.code is Code.LIKELY_MISREADING
    assert hint in finding.text


def test_a_point_with_swapped_coordinates_is_named():
    network = random_survey(1, 2).network()
    coordinates = network.points.coordinates + np.array([5_800_000, 7_500_000, 0])
    coordinates[3, :2] = coordinates[3, [1, 0]]
    (finding,) = find_misreadings(Task.of(Connected(network.with_points(coordinates=coordinates))), np.inf)
    assert (finding.code, finding.points) == (Code.LIKELY_MISREADING, ("P3",))


def test_a_pattern_may_name_a_family_and_points_with_colons():
    builder = NetworkBuilder()
    builder.point("A:1", 0, 0, 0, fixed="xyz")
    builder.point("B:2", adjusted="xyz")
    builder.distance("A:1", "B:2", 5, 0.01)
    builder.vector("A:1", "B:2", (3, 4, 0), 0.01)
    network = builder.build()
    assert select_observations(network, ["vector:A:1:B:2"]).tolist() == [False, True, True, True]
    assert select_observations(network, ["dy:A:1:B:2"]).tolist() == [False, False, True, False]
    for pattern in ("0", "99999999999", "vector:B:2:A:1", "point:A"):
        with pytest.raises(InputError, match="no observation matches"):
            select_observations(network, [pattern])
