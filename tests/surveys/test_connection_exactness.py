"""Connecting and feeding back, against a dense joint adjustment of all orders."""

from functools import partial

import numpy as np
import pytest

from osnowa import AdjustOptions, JobOptions
from osnowa.jobs.submitting.submission import submit_feed_back
from osnowa.jobs.workers.execution import run_next
from tests.support.dense import Dense, assert_covariance, assert_same
from tests.support.simulation import ALL_AXES, lower_order, random_survey

FREE = {"fixed": set(), "datum": {f"P{n}" for n in range(12)}}
CASES = {
    "plain": ({}, ["P2", "P3", "P4"]),
    "a fixed tie point": ({}, ["P0", "P3", "P4"]),
    "only fixed tie points": ({}, ["P0", "P1"]),
    "a free parent": (FREE, ["P2", "P3", "P4"]),
    "a singular K": ({"fixed": set(), "datum": {"P2", "P3"}}, ["P2", "P3", "P4"]),
    "a partly free parent": ({"fixed": {"P0"}, "datum": {"P3", "P7"}}, ["P0", "P3", "P4"]),
}

each_case = pytest.mark.parametrize("case", CASES)
each_dimension = pytest.mark.parametrize("dimensions", [1, 2, 3])


class Orders:
    """Each order has random axes of its own, and the lower ones have no approximate coordinates."""

    def __init__(self, project, dimensions, case, seed):
        self.project, self.rng = project, np.random.default_rng([seed, dimensions, list(CASES).index(case)])
        self.surveys = {"first": random_survey(self.rng, dimensions, **CASES[case][0], **self._frame())}
        project.adjust(self.surveys["first"].network(), name="first")
        self.tolerances = {"metres": 1e-9, "relative": 1e-9} if dimensions == 1 else {}

    def _frame(self):
        return {"axes": str(self.rng.choice(ALL_AXES)), "clockwise": bool(self.rng.integers(2))}

    def connect(self, name, parent, ties, method=None):
        survey = lower_order(list(self.surveys.values()), ties, name, approximate=False, **self._frame())
        self.surveys[name] = survey
        return self.project.adjust(survey.network(), AdjustOptions(connect_to=parent, method=method), name=name)

    def assert_joint(self, result, *names):
        own = self.surveys[result.ref.partition("@")[0]]
        dense = Dense(*(self.surveys[name] for name in names or self.surveys))
        assert_same(result, dense, list(own.truth), own.axes, **self.tolerances)
        everything = list(dense.places)
        expected = dense.covariance(everything, own.axes)
        assert_covariance(result.covariance(everything).matrix, expected, self.tolerances.get("relative", 1e-3))
        return dense


@each_case
@each_dimension
@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_two_orders(project, dimensions, case, seed):
    orders = Orders(project, dimensions, case, seed)
    second = orders.connect("second", "first", CASES[case][1])
    dense, parts = orders.assert_joint(second), [project.result("first").to_dict(), second.to_dict()]
    assert sum(part["degrees_of_freedom"] for part in parts) == dense.degrees_of_freedom
    assert sum(part["weighted_squares"] for part in parts) == pytest.approx(dense.squares, rel=1e-4)
    orders.assert_joint(project.adjust("second", AdjustOptions(connect_to="first", method="joint")))
    orders.assert_joint(project.feed_back("second@1"))


@each_case
@each_dimension
@pytest.mark.slow
def test_a_third_order_tied_to_points_that_the_second_never_observed(project, dimensions, case):
    orders = Orders(project, dimensions, case, 2)
    orders.connect("second", "first", CASES[case][1])
    connect = partial(AdjustOptions, connect_to="second@1")
    orders.assert_joint(orders.connect("third", "second", ["second0", "second1", "P1", "P7", "P8"]))
    orders.assert_joint(project.adjust("third", connect(method="joint")))
    orders.assert_joint(project.feed_back("third@1"))
    orders.assert_joint(project.feed_back("second"))
    assert all(project.verify(row["result"])["passed"] for row in project.results())


@each_case
@each_dimension
def test_two_siblings_fed_back_in_turn(project, dimensions, case):
    orders = Orders(project, dimensions, case, 3)
    orders.connect("east", "first", CASES[case][1])
    orders.connect("west", "first", ["P3", "P6", "P9"])
    orders.assert_joint(project.feed_back("east"), "first", "east")
    orders.assert_joint(project.feed_back("west"))


@each_dimension
def test_a_network_connected_to_a_fed_back_result(project, dimensions):
    orders = Orders(project, dimensions, "plain", 4)
    orders.connect("east", "first", ["P2", "P3", "P4"])
    project.feed_back("east")
    orders.assert_joint(orders.connect("west", "first", ["P3", "P6", "east1"]))


def test_siblings_fed_back_at_once_lose_neither(each_project):
    orders = Orders(each_project, 2, "plain", 5)
    orders.connect("east", "first", ["P2", "P3", "P4"])
    orders.connect("west", "first", ["P3", "P6", "P9"])
    job = submit_feed_back(each_project._database, ["east"], JobOptions())
    run_next(each_project._database, report=lambda stage: "storing" in stage and each_project.feed_back("west"))
    assert each_project.queue.wait([job])[0]["result"] == "first@3"
    orders.assert_joint(each_project.result("first"))


def test_the_role_that_the_file_gives_a_tie_point_does_not_matter(project):
    first = random_survey(5, 2)
    second = lower_order([first], ["P2", "P3", "P4"], "S", fixed={"P2"}, datum={"P3"})
    project.adjust(first.network(), name="first")
    result = project.adjust(second.network(), AdjustOptions(connect_to="first"), name="second")
    second.fixed = set()
    assert_same(result, Dense(first, second), list(second.truth))


def test_a_tie_factor_passes_down_a_chain(project):
    first = random_survey(7, 1)
    second = lower_order([first], ["P2", "P3", "P4"], "S")
    third = lower_order([first, second], ["S0", "S1", "P7"], "T")
    project.adjust(first.network(), name="first")
    project.adjust(second.network(), AdjustOptions(connect_to="first", tie_factor=3), name="second")
    result = project.adjust(third.network(), AdjustOptions(connect_to="second"), name="third")
    for row in first.rows:
        row.sigma *= 3
    first.groups = [(numbers, 9 * covariance) for numbers, covariance in first.groups]
    assert_same(result, Dense(first, second, third), list(third.truth))


def test_a_point_that_one_parent_held_fixed_keeps_the_error_that_its_owner_gives_it(project):
    town = random_survey(3, 1)
    site = lower_order([town], ["P2", "P3"], "S")
    road = lower_order([town, site], ["P5", "S0"], "R")
    project.adjust(town.network(), name="town")
    project.adjust(site.network(), AdjustOptions(connect_to="town", method="fixed"), name="site")
    project.adjust(road.network(), AdjustOptions(connect_to=["town", "site"]), name="road")
    yard = lower_order([town, road], ["P2", "R0"], "Y")
    ties = project.adjust(yard.network(), AdjustOptions(connect_to="road"), name="yard").to_dict()["ties"]
    variance = project.covariance("road", ["P2"]).matrix.item()
    assert ties[0]["sz"] ** 2 == pytest.approx(variance)
    assert variance > project.covariance("town", ["P2"]).matrix.item() / 2


def test_a_mark_still_ties_when_a_namesake_that_was_kept_apart_from_it_is_retired(project):
    town = random_survey(3, 1)
    site = lower_order([town], ["P2", "P3", "P4"], "S")
    yard = lower_order([town], ["P4", "P5"], "Y")
    project.adjust(town.network(), name="town")
    project.adjust(site.network(), AdjustOptions(connect_to="town", ties=["P2", "P3"]), name="site")
    project.register().publish("site", accept_failed_test=True)
    project.register().retire(["P4"], reason="the site's own mark was dug up")
    result = project.adjust(yard.network(), AdjustOptions(connect_to="town"), name="yard")
    assert [tie["id"] for tie in result.to_dict()["ties"]] == ["P4", "P5"]
