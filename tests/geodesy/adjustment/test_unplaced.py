"""Azimuth marks and trigonometric levelling, against the same surveys with positions that change nothing."""

from copy import deepcopy
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from osnowa import GON, AdjustOptions, InputError, NetworkBuilder
from osnowa.core.codes import Code
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.network.network import Role
from osnowa.geodesy.reduction.plane import mark_unreduced
from tests.support.dense import Dense, assert_same
from tests.support.simulation import Survey, lower_order, random_survey
from tests.support.traverses import ROUTE, traverse

BENCHMARKS = ["A", "T1", "T2", "B"]


def on_marks(**properties):
    survey = traverse(fixed=("A", "B"), approximate=False, **properties)
    survey.add("azimuth", "A", "A0")
    survey.add("azimuth", "B0", "B")
    return survey.observe()


def with_rows(survey, *rows):
    """With more observations, which are errorless, and have no redundancy."""
    completed = deepcopy(survey)
    for kind, *ends in rows:
        row = completed.rows[completed.add(kind, *ends)]
        row.value = completed.compute(row, completed.truth)
    return completed


def ranged(survey):
    return with_rows(survey, ("distance", "A", "A0"), ("distance", "B", "B0"))


def levelling(length="slope-distance", **properties):
    line = traverse(BENCHMARKS).truth
    survey = Survey(line, 3, np.random.default_rng(3), **({"fixed": {"A", "B"}} | properties))
    for station, target in pairwise(BENCHMARKS):
        for ends, heights in (((station, target), (1.5, 1.3)), ((target, station), (1.6, 2.0))):
            survey.add(length, *ends, heights=heights if length == "slope-distance" else (0, 0))
            survey.add("zenith-angle", *ends, heights=heights)
    return survey.observe()


def without_positions(network, role=Role.ADJUSTED):
    coordinates = network.points.coordinates.copy()
    roles = network.points.roles.copy()
    coordinates[:, :2] = np.nan
    coordinates[roles[:, 2] == Role.ADJUSTED] = np.nan
    roles[:, :2] = role
    return network.with_points(coordinates=coordinates, roles=roles)


@pytest.mark.parametrize("properties", [{}, {"sets": True, "axes": "ws", "clockwise": False}])
def test_marks_orient_a_traverse_as_in_a_dense_solution(properties):
    survey = on_marks(**properties)
    adjustment = adjust(survey.network())
    dense = Dense(ranged(survey))
    index = adjustment.network.points.index
    stations = adjustment.coordinates[[index[name] for name in ROUTE], :2]
    assert stations.ravel() == approx(dense.coordinates(ROUTE, survey.axes), abs=1e-6)
    assert adjustment.covariance[index["T2"], :2, :2] == approx(dense.covariance(["T2"], survey.axes), rel=1e-4)
    assert adjustment.residuals.residual == approx(dense.residuals[:-2], abs=1e-7)
    assert np.isnan(adjustment.coordinates[[index["A0"], index["B0"]]]).all()
    assert (adjustment.degrees_of_freedom, adjustment.findings) == (3, ())
    assert len(adjustment.orientations.value) == (6 if survey.rows[0].kind == "direction" else 0)


def test_a_geodetic_azimuth_to_a_mark_is_reduced_to_the_grid():
    survey = traverse(("A0", *ROUTE), fixed=("A",), approximate=False, crs="EPSG:2177")
    survey.truth = {name: place + np.array([5.6e6, 6.58e6, 0]) for name, place in survey.truth.items()}
    survey.add("azimuth", "A", "A0")
    survey.observe()
    found = adjust(mark_unreduced(survey.network(), 0))
    expected = adjust(mark_unreduced(with_rows(survey, ("distance", "A", "A0")).network(), 0))
    assert found.coordinates[1:, :2] == approx(expected.coordinates[1:, :2], abs=1e-5, rel=0)


def test_a_network_is_connected_to_one_that_stands_on_marks(project):
    first = on_marks(sets=True)
    project.adjust(first.network(), name="first")
    second = lower_order([first], ["T1", "T2", "T3"], "S")
    result = project.adjust(second.network(), AdjustOptions(connect_to="first"), name="second")
    dense = Dense(ranged(first), second)
    assert_same(result, dense, list(second.truth))
    assert_same(project.feed_back("second"), dense, ROUTE)
    assert project.verify("first")["passed"] and project.verify("second")["passed"]


def test_a_result_that_left_the_marks_out_is_computed_again_without_them():
    network = on_marks().network()
    ends = np.array(network.observations.ends)
    to_marks = np.isin(ends, [network.points.index["A0"], network.points.index["B0"]]).any(axis=0)
    assert adjust(network, excluded=to_marks).degrees_of_freedom == 1


@pytest.mark.parametrize("length", ["slope-distance", "distance"])
@pytest.mark.parametrize("role", [Role.ADJUSTED, Role.UNUSED])
def test_levelled_heights_are_those_of_a_dense_solution(length, role):
    survey = levelling(length)
    adjustment = adjust(without_positions(survey.network(), role))
    # Azimuths place the line, and a height difference stands for the fixed height of its far end.
    placed = with_rows(survey, *(("azimuth", *ends) for ends in pairwise(BENCHMARKS)))
    placed = with_rows(replace(placed, fixed={"A"}), ("height-difference", "A", "B"))
    placed.rows[-1].sigma = 1e-6
    dense = Dense(placed)
    assert adjustment.coordinates[:, 2] == approx(dense.coordinates(BENCHMARKS)[2::3], abs=1e-6)
    assert adjustment.covariance[1, 2, 2] == approx(dense.covariance(["T1"])[2, 2], rel=1e-3)
    assert adjustment.residuals.residual == approx(dense.residuals[:12], abs=1e-6)
    assert np.isnan(adjustment.coordinates[:, :2]).all()
    assert (adjustment.degrees_of_freedom, adjustment.findings) == (7, ())


def test_levelled_lines_are_connected_and_fed_back(project):
    network = without_positions(levelling().network())
    first = project.adjust(network, name="first")
    builder = NetworkBuilder(aposteriori=False)
    for name in ("T1", "N", "T2"):
        builder.point(name, adjusted="xyz")
    rise = first.points["T2"].z - first.points["T1"].z
    for station, up in (("T1", 5.0), ("T2", 5.002 - rise)):
        builder.slope_distance(station, "N", np.hypot(100, up), 0.002)
        builder.zenith_angle(station, "N", np.arctan2(100, up), 1e-5)
    second = project.adjust(builder.build(), AdjustOptions(connect_to="first"), name="second")
    assert second.points["N"].z == approx(first.points["T1"].z + 5.001, abs=0.002)
    joint = project.feed_back("second")
    assert joint.points["T1"].z == approx(second.points["T1"].z, abs=1e-6)
    assert joint.covariance(["T1"]).matrix == approx(second.covariance(["T1"]).matrix, rel=1e-4)
    assert np.isfinite(second.covariance(["N", "A", "T2"]).matrix).all()
    assert project.verify("second")["passed"] and project.verify(joint.ref)["passed"]


def test_a_free_network_may_level_to_a_benchmark_that_it_does_not_aim_at():
    survey = random_survey(1, 3, fixed=set(), datum={"P0", "P1", "P2"}, approximate=False)
    before = adjust(survey.network())
    survey.truth["BM"] = survey.truth["P4"] + (30, 40, 5)
    survey = with_rows(survey, ("slope-distance", "P4", "BM"), ("zenith-angle", "P4", "BM"))
    survey.rough["BM"] = survey.truth["BM"]
    after = adjust(survey.network())
    assert after.coordinates[:-1] == approx(before.coordinates, abs=1e-6)
    assert after.coordinates[-1, 2] == approx(before.coordinates[4, 2] + 5, abs=1e-6)
    assert [(each.code, each.points) for each in after.findings] == [(Code.UNDETERMINED_POINTS, ("BM",))]


@pytest.mark.parametrize("heights", ["z", ""])
def test_slope_distances_are_said_to_lack_zenith_angles(heights):
    builder = NetworkBuilder()
    builder.point("A", 0, 0, fixed="xy", adjusted=heights)
    builder.point("B", 100, 0, fixed="xy", adjusted=heights)
    builder.point("P", adjusted="xy" + heights)
    builder.angle("A", "B", "P", 50 * GON, 1e-5)
    builder.slope_distance("A", "P", 70.0, 0.002)
    with pytest.raises(InputError, match="slope distances come with no zenith angles"):
        adjust(builder.build())
