"""Faults that bend the figure or stop the iteration."""

import math

import numpy as np
import pytest
from pytest import approx

import osnowa
from osnowa import AdjustmentError, AdjustOptions
from osnowa.core.codes import Code
from osnowa.geodesy.estimation.setups import setup_of
from osnowa.geodesy.network.network import Observations
from tests.geodesy.estimation.planted import misname, rows_of, shoot, station_survey, swap_approximations
from tests.support.simulation import Survey

SNOOPING = AdjustOptions(reject_outliers=True)
ROBUST = AdjustOptions(robust=True)
HERE = (1130.0, 1270.0, 100.0)
THERE = (1350.0, 1050.0, 105.0)


def findings(result, code):
    return [finding for finding in result["findings"] if finding["code"] == code]


def rejected(result):
    return {(row["type"], row["from"], row["to"]) for row in result["rejected"]}


def assert_true_positions(result, survey, within=0.015):
    for point in result["points"]:
        assert (point["x"], point["y"]) == approx(tuple(survey.truth[point["id"]][:2]), abs=within)


def told(survey, options=None):
    """The warnings, or the error."""
    try:
        return " ".join(osnowa.adjust(survey.network(), options or AdjustOptions()).warnings)
    except AdjustmentError as error:
        return str(error)


@pytest.mark.parametrize("options", [SNOOPING, ROBUST])
@pytest.mark.parametrize(("seed", "dimensions", "station"), [(1, 2, "P5"), (5, 2, "P6"), (6, 3, "P8")])
def test_a_misnamed_target_is_told_its_name(seed, dimensions, station, options):
    survey = station_survey(seed, dimensions)
    meant, booked = misname(survey, station)
    result = osnowa.adjust(survey.network(), options).to_dict()
    assert [finding["points"] for finding in findings(result, Code.WRONG_NAME)] == [[booked, meant]]
    assert not findings(result, Code.GROSS_MISCLOSURE) and not result["suspect_points"]
    assert_true_positions(result, survey)


def test_without_an_estimator_only_the_misnamed_sight_is_blamed():
    survey = station_survey(1, 2)
    meant, booked = misname(survey, "P5")
    text = told(survey)
    assert f"from P5 is booked as {booked}, but fits {meant}" in text and "off by" not in text


def test_a_station_of_the_wrong_name_is_told_its_own():
    survey = station_survey(1, 2)
    seen = [row.ends[1] for row in rows_of(survey, "direction", "P5")]
    booked = next(name for name in survey.truth if name not in (*seen, "P5"))
    survey.rows = [row for row in survey.rows if row.ends[0] != booked]
    for row in rows_of(survey, station="P5"):
        row.ends = (booked, row.ends[1])
    assert f"the set-up at {booked} is booked as {booked}, but fits P5" in told(survey)


@pytest.mark.parametrize("options", [None, SNOOPING])
@pytest.mark.parametrize("approximate", [False, True])
def test_two_shots_of_one_name_never_give_a_point(approximate, options):
    survey = station_survey(1, 2, approximate=approximate)
    shoot(survey, "P4", "17", HERE)
    shoot(survey, "P8", "17", THERE)
    assert f"17 seems to stand for two points, {math.dist(HERE[:2], THERE[:2]):.1f} m apart" in told(survey, options)


@pytest.mark.parametrize("seed", range(3))
def test_a_reused_name_does_not_stop_snooping(seed):
    survey = station_survey(seed, 2)
    shoot(survey, "P4", "17", HERE)
    shoot(survey, "P5", "17", HERE)
    odd = shoot(survey, "P8", "17", THERE)
    spoilt = rows_of(survey, "distance", "P6")[0]
    spoilt.value += 0.06
    result = osnowa.adjust(survey.network(), SNOOPING).to_dict()
    assert rejected(result) == {(row.kind, *row.ends) for row in (*odd, spoilt)}
    assert [finding["points"] for finding in findings(result, Code.WRONG_NAME)] == [["17"]]
    assert_true_positions(result, survey)
    with pytest.raises(AdjustmentError, match="17 seems to stand for two points"):
        osnowa.adjust(survey.network())


@pytest.mark.parametrize("kind", ["direction", "distance"])
def test_one_gross_value_is_no_fault_of_a_name(kind):
    survey = station_survey(2, 2)
    spoilt = rows_of(survey, kind, "P5")[0]
    spoilt.value += 9000 * spoilt.sigma
    result = osnowa.adjust(survey.network(), SNOOPING).to_dict()
    assert [finding["code"] for finding in result["findings"]] == [Code.REJECTED_OUTLIERS]
    assert rejected(result) == {(kind, *spoilt.ends)}


def test_a_face_error_that_stops_the_iteration_is_rejected():
    survey = station_survey(6, 2)
    spoilt = rows_of(survey, "direction", "P8")[0]
    spoilt.value = (spoilt.value + math.pi) % math.tau
    with pytest.raises(AdjustmentError, match="oscillates"):
        osnowa.adjust(survey.network())
    assert rejected(osnowa.adjust(survey.network(), SNOOPING).to_dict()) == {("direction", *spoilt.ends)}


def test_a_face_error_in_a_traverse_costs_no_sound_side():
    truth = {f"T{n}": np.array([1000 + 90.0 * (n % 2) + 7 * n * n, 1000 + 200.0 * n, 0]) for n in range(9)}
    survey = Survey(truth, 2, np.random.default_rng(1), fixed={"T0", "T1", "T7", "T8"}, approximate=False)
    for n in range(1, 8):
        survey.add("angle", f"T{n}", f"T{n - 1}", f"T{n + 1}")
    for n in range(1, 7):
        survey.add("distance", f"T{n}", f"T{n + 1}")
    (spoilt,) = rows_of(survey.observe(), "angle", "T3")
    spoilt.value = (spoilt.value + math.pi) % math.tau
    assert "the angle at T3" in told(survey) and "off by" not in told(survey)
    result = osnowa.adjust(survey.network(), SNOOPING).to_dict()
    assert rejected(result) == {("angle", "T3", "T4")}
    assert_true_positions(result, survey, within=0.03)


def test_a_control_point_that_stops_the_iteration_is_named():
    survey = station_survey(0, 2)
    survey.truth["P1"] = survey.truth["P1"] + (540, 720, 0)
    with pytest.raises(AdjustmentError, match=r"control point P1 lies (899\.99|900\.00)\d m"):
        osnowa.adjust(survey.network(), SNOOPING)


def test_a_false_minimum_is_left_and_the_result_verifies(project):
    survey = station_survey(1, 2)
    swap_approximations(survey)
    result = project.adjust(survey.network(), name="pasted").to_dict()
    (finding,) = result["findings"]
    assert finding["code"] == Code.BAD_START and set(finding["points"]) == set(survey.truth) - survey.fixed
    assert_true_positions(result, survey)
    assert project.verify("pasted")["passed"]


@pytest.mark.parametrize("options", [SNOOPING, ROBUST])
def test_a_result_without_its_misnamed_sight_verifies(project, options):
    survey = station_survey(1, 2)
    misname(survey, "P5")
    project.adjust(survey.network(), options, name="misnamed")
    assert project.verify("misnamed")["passed"]


def test_an_observation_goes_with_the_set_above_it():
    observations = Observations.of(
        7, station=[0, 0, 0, 1, 0, 0, 2], direction_set=[-1, 4, -1, -1, 5, -1, 6], line=range(1, 8)
    )
    assert setup_of(observations).tolist() == [4, 4, 4, -1, 5, 5, 6]
