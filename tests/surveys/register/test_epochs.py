"""Epochs that share a parent are compared with the covariance that follows from it."""

import numpy as np
import pytest

from tests.support.agency import (
    LEVELLING,
    PLANE,
    REGISTER,
    SPATIAL,
    for_kinds,
)
from tests.support.dense import Dense, assert_covariance

MARKS = "D1 D2 D3 T3 T4 T5"


def shift_covariance(shared, first, second, name):
    """Each one-piece estimate is Q·AᵀP·l, so two of them are correlated through the observations that both hold."""
    count = sum(len(survey.rows) for survey in shared)
    wholes = [Dense(*shared, epoch) for epoch in (first, second)]
    gains = [whole.gain([name])[:, :count] for whole in wholes]
    between = gains[0] @ np.linalg.inv(wholes[0].weight[:count, :count]) @ gains[1].T
    return wholes[0].covariance([name]) + wholes[1].covariance([name]) - between - between.T


def assert_shift_covariance(comparison, shared, first, second):
    for point in comparison["points"]:
        found = np.array(point["covariance"]) / comparison["sigma_scale"] ** 2
        assert_covariance(found, shift_covariance(shared, first, second, point["id"]), 1e-3)


@for_kinds(LEVELLING, PLANE, SPATIAL)
@pytest.mark.parametrize("names", [("spring", "autumn"), ("dam", "dam")], ids=["two networks", "one network"])
def test_a_shift_far_below_the_parents_error_is_found(agency, names):
    town = agency.establish(agency.town(mm=40))
    before = agency.survey(names[0], MARKS, mm=1)
    agency.set_beside("D2", "D2", 0.012)
    after = agency.survey(names[1], MARKS, mm=1)
    comparison = agency.project.compare(agency.adjust(before, "town").ref, agency.adjust(after, REGISTER).ref)
    assert comparison["test_applies"]
    assert comparison["moved"] == ["D2"]
    assert_shift_covariance(comparison, [town], before, after)


@for_kinds(LEVELLING, PLANE)
def test_epochs_may_differ_in_their_ties_and_axes_beneath_two_parents(agency):
    town = agency.establish(agency.town(mm=20))
    east = agency.establish(agency.survey("east", "E1 E2 T3 T4"), "town")
    west = agency.establish(agency.survey("west", "W1 W2 T5 T6"), "town")
    before, after = agency.survey("spring", "D1 D2 E1 W1"), agency.survey("autumn", "D1 D2 E2 W1 W2", axes="en")
    comparison = agency.project.compare(*(agency.adjust(epoch, REGISTER).ref for epoch in (before, after)))
    assert (comparison["test_applies"], comparison["moved"]) == (True, [])
    assert_shift_covariance(comparison, [town, east, west], before, after)


def test_epochs_on_imported_points_share_their_error(agency):
    agency.import_marks("T3 T4 T5", mm=30)
    before, after = (agency.survey(name, MARKS, mm=1) for name in ("spring", "autumn"))
    comparison = agency.project.compare(*(agency.adjust(epoch, REGISTER).ref for epoch in (before, after)))
    assert_shift_covariance(comparison, [agency.as_imported("T3 T4 T5", 30)], before, after)


@for_kinds(LEVELLING, PLANE)
def test_epochs_on_a_free_parent_are_tested(agency):
    agency.establish(agency.town(role="datum", mm=40))
    agency.adjust(agency.survey("spring", MARKS, mm=1), "town")
    agency.set_beside("D2", "D2", 0.012)
    agency.adjust(agency.survey("autumn", MARKS, mm=1), "town")
    assert agency.project.compare("spring", "autumn")["moved"] == ["D2"]


def test_results_that_share_their_own_observations_are_not_tested(agency):
    agency.establish(agency.town())
    site = agency.establish(agency.survey("site", MARKS), "town")
    agency.adjust(site, "town", method="fixed")
    assert not agency.project.compare("site@1", "site@2")["test_applies"]
    assert not agency.project.compare("town@1", agency.project.feed_back("site").ref)["test_applies"]
