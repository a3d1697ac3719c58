"""Causes that are columns of the design matrix."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import osnowa
from osnowa import CC, AdjustOptions, NetworkBuilder
from osnowa.core.codes import Code
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.estimation.causes import find_causes
from osnowa.geodesy.estimation.hypotheses import Constant, Scale
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.network.reading import Reading
from tests.geodesy.estimation.planted import curve, lengthen, misbook_heights, rows_of, station_survey
from tests.support.dense import Dense

SNOOPING = AdjustOptions(reject_outliers=True)
OPTIONS = [AdjustOptions(), SNOOPING, AdjustOptions(robust=True), AdjustOptions(variance_components=True)]


def adjusted(survey, options=SNOOPING):
    return osnowa.adjust(survey.network(), options).to_dict()


def texts(result, code=Code.COMMON_CAUSE):
    return [finding["text"] for finding in result["findings"] if finding["code"] == code]


def causes_in(network):
    task = Task.of(Connected(network))
    return find_causes(task, task.run()).causes


def spoil_index(survey):
    for row in rows_of(survey, "zenith-angle"):
        row.value += 50 * CC


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize(
    ("plant", "pattern", "size", "within"),
    [
        (lambda survey: lengthen(survey, ppm=-160), r"scale.* (\d+) ppm too short", 160, 10),
        (lambda survey: lengthen(survey, constant=0.03), r"constant.* ([\d.]+) mm too long", 30, 2),
        (lambda survey: misbook_heights(survey, "P5", by=(0.2, 0)), r"instrument height at P5", None, None),
        (lambda survey: misbook_heights(survey, None, "P5", (0, 0.2)), r"of P5.* fits as ([\d.]+)", 1.3, 0.01),
        (lambda survey: misbook_heights(survey, by=(0, 0.2)), r"every target.*? fits as ([\d.]+)", 1.3, 0.01),
        (curve, r"curvature.* k = (-?\d\.\d+)", 0.13, 0.2),
        (spoil_index, r"index error of \+(\d+) cc", 50, 5),
    ],
)
def test_a_cause_is_named_and_nothing_is_blamed_for_it(plant, pattern, size, within, options):
    survey = station_survey(1, 3, spacing=500.0).observe(noise=0.5)
    plant(survey)
    result = adjusted(survey, options)
    (text,) = texts(result)
    match = re.search(pattern, text)
    assert match and (size is None or float(match[1]) == approx(size, abs=within))
    assert not result.get("rejected") and not result["suspect_points"] and not texts(result, Code.DOWNWEIGHTED)
    assert not result["global_test"]["passed"]


def test_the_size_is_that_of_one_more_unknown():
    survey = station_survey(2, 2)
    lengthen(survey, constant=0.02)
    dense = Dense(survey)
    weighted = dense.weight @ np.array([row.kind == "distance" for row in survey.rows], dtype=float)
    expected = -(weighted @ dense.residuals) / (weighted @ dense.residual_covariance @ weighted)
    (cause,) = causes_in(survey.network())
    assert isinstance(cause.hypothesis, Constant) and cause.size[0] == approx(expected, rel=1e-4)


def test_two_causes_and_a_blunder_are_told_apart():
    survey = station_survey(3, 2, count=16)
    lengthen(survey, ppm=200, constant=-0.1)
    spoilt = rows_of(survey, "direction", "P7")[0]
    spoilt.value += 150 * CC
    assert {type(cause.hypothesis) for cause in causes_in(survey.network())} == {Scale, Constant}
    assert [(row["from"], row["to"]) for row in adjusted(survey)["rejected"]] == [spoilt.ends]


def test_a_gross_target_height_is_found_for_its_one_sight():
    survey = station_survey(1, 3, spacing=60.0)
    target = rows_of(survey, "direction", "P5")[0].ends[1]
    misbook_heights(survey, "P5", target, (0, 2.0))
    result = adjusted(survey)
    (text,) = texts(result)
    assert float(re.search(rf"of {target}, as sighted from P5, .*? fits as ([\d.]+)", text)[1]) == approx(
        1.3, abs=0.005
    )
    assert not any(finding["points"] for finding in result["findings"] if finding["code"] == Code.GROSS_MISCLOSURE)
    assert result["rejected"] == []


def test_curvature_that_was_applied_is_not_suspected():
    survey = station_survey(1, 3, spacing=500.0)
    curve(survey)
    result = osnowa.adjust(replace(survey.network(), reading=Reading(refraction=0.13))).to_dict()
    assert not any("curvature" in text for text in texts(result))


def test_with_two_control_points_a_scale_is_offered_beside_them():
    survey = station_survey(1, 2, fixed={"P0", "P1"})
    lengthen(survey, ppm=160)
    result = adjusted(survey)
    assert {point["id"] for point in result["suspect_points"]} == {"P0", "P1"}
    assert "scale" in texts(result)[0] and result["rejected"] == []


@pytest.mark.parametrize("shift", [(0, 0, 0.05), (0.04, 0.03, 0), (18, 24, 0)])
def test_a_moved_control_point_is_not_taken_for_another_cause(shift):
    survey = station_survey(1, 3)
    survey.truth["P1"] = survey.truth["P1"] + shift
    result = adjusted(survey)
    assert result["suspect_points"] == [{"id": "P1", "shift": approx(np.linalg.norm(shift), abs=0.01)}]
    assert result["rejected"] == [] and not texts(result)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("noise", "blunder"), [(3, 0), (1, 12), (2, 40)])
def test_noise_and_plain_blunders_draw_no_cause(seed, noise, blunder):
    survey = station_survey(seed, 3).observe(noise)
    row = rows_of(survey, "zenith-angle", "P5")[0]
    row.value += blunder * row.sigma
    assert causes_in(survey.network()) == []


def test_an_outlier_that_cannot_be_located_hides_no_other():
    builder = NetworkBuilder()
    builder.point("A", z=100.0, fixed="z")
    for name in "BCD":
        builder.point(name, adjusted="z")
    for station, target, value in [("A", "B", 1.0), ("B", "C", 1.0), ("C", "A", -1.1)]:
        builder.height_difference(station, target, value, 0.001)
    for value in (2.0, 2.0, 2.0, 2.0, 2.012):
        builder.height_difference("A", "D", value, 0.001)
    result = osnowa.adjust(builder.build(), SNOOPING).to_dict(residuals=True)
    assert [row["status"] for row in result["observations"]] == ["used"] * 7 + ["rejected"]
    assert len(texts(result, Code.INSEPARABLE_OUTLIERS)) == 1
