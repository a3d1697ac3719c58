"""Designs, functions and external reliability, against simulation."""

import math

import numpy as np
import pytest
from pytest import approx

import osnowa
from osnowa import GON, AdjustOptions, InputError, analyses
from osnowa.geodesy.adjustment.statistics import ellipses
from osnowa.geodesy.reference.frame import Frame
from tests.support.dense import Dense, assert_covariance, coordinates_of
from tests.support.simulation import Row, lower_order, random_survey

FUNCTIONS = {
    "distance": ["P2", "P5"],
    "slope-distance": ["P0", "P5"],
    "bearing": ["P2", "P5"],
    "angle": ["P3", "P2", "P4"],
    "zenith-angle": ["P4", "P2"],
    "height-difference": ["P2", "P5"],
    "area": ["P2", "P3", "P5"],
}


def measured(survey, function, places):
    if function == "area":
        a, b, c = (complex(*places[name][:2]) for name in FUNCTIONS["area"])
        return abs(((b - a).conjugate() * (c - a)).imag) / 2
    return survey.compute(Row(function.replace("bearing", "azimuth"), FUNCTIONS[function], 1), places)


@pytest.mark.slow
def test_simulation_confirms_the_design_and_the_errors_of_functions():
    survey = random_survey(1, 3, 6, oriented=True)
    results = [osnowa.adjust(survey.observe().network()) for _ in range(400)]
    places = [{name: coordinates_of(result, [name]) for name in survey.truth} for result in results]
    for row in survey.rows:
        row.value = math.nan
    for point in analyses.design(survey.network(planned=True))["points"]:
        scatter = np.std([each[point["id"]] for each in places], axis=0)
        assert (point["sx"], point["sy"], point["sz"]) == approx(scatter, rel=0.12, abs=1e-9)
    for function, points in FUNCTIONS.items():
        found = {key.partition("_")[0]: v for key, v in analyses.function(results[0], function, points).items()}
        values = [measured(survey, function, each) for each in places]
        assert math.remainder(found["value"] - values[0], math.tau) == approx(0, abs=1e-7)
        assert found["sigma"] == approx(np.std(values), rel=0.12)


def test_a_design_connected_to_a_stored_result(project):
    first = random_survey(2, 2)
    second = lower_order([first], ["P2", "P3", "P4"], "S")
    dense = Dense(first, second)
    project.adjust(first.network(), name="first")
    for row in second.rows:
        row.value = math.nan
    found = project.analyse_network("design", second.network(True), AdjustOptions(connect_to="first"), name="plan")
    for point in found["points"]:
        assert_covariance(point["covariance"], dense.covariance([point["id"]]), 2e-3)
    redundancies = (dense.residual_covariance @ dense.weight).diagonal()[len(first.rows) :]
    assert [row["redundancy"] for row in found["observations"]] == approx(redundancies, abs=2e-3)
    with pytest.raises(osnowa.JobError, match="planned network can be analysed, not adjusted"):
        project.adjust("plan")


def test_an_undetected_error_moves_a_point_as_far_as_external_reliability_says():
    survey = random_survey(3, 2)
    network = survey.network()
    before = osnowa.adjust(network)
    worst = analyses.reliability(network)["observations"][0]
    number = [network.describe(row) for row in range(len(survey.rows))].index(worst["observation"])
    survey.rows[number].value += worst.get("detectable") or worst["detectable_rad"]
    after = osnowa.adjust(survey.network())
    shifts = {name: math.dist(before.points[name][:2], after.points[name][:2]) for name in survey.truth}
    assert (max(shifts, key=shifts.get), max(shifts.values())) == (worst["point"], approx(worst["shift"], rel=1e-3))


def test_the_published_error_ellipse():
    (major,), (minor,), (bearing,) = ellipses(np.array([[[1064.60, -12.49], [-12.49, 1119.36]]]), Frame())
    assert (major, minor, bearing / GON - 100) == approx((33.50, 32.59, 13.62), abs=5e-3)


@pytest.mark.parametrize(
    ("function", "points", "cause"),
    [
        ("distance", "P2 P2", "named twice"),
        ("angle", "P2 P3", "a station, a backsight and a foresight"),
        ("height-difference", "P2 P3", "lacks the coordinates"),
        ("distance", "P2 X", "no point X"),
        ("volume", "P2 P3", "unknown function"),
        ("area", " ".join(f"P{n}" for n in range(12)), "crosses itself"),
    ],
)
def test_impossible_functions_are_named(function, points, cause):
    with pytest.raises(InputError, match=cause):
        analyses.function(osnowa.adjust(random_survey(4, 2).network()), function, points.split())
