"""Feeding back: of many, in any order, and with one revision of each network."""

import pytest

from osnowa.core.codes import Code
from tests.support.agency import (
    LEVELLING,
    PLANE,
    REGISTER,
    SPATIAL,
    assert_exact,
    for_kinds,
    refused,
    tie_points,
    warned_of,
)
from tests.support.dense import Dense


@for_kinds(LEVELLING, PLANE, SPATIAL)
@pytest.mark.parametrize("role", ["fixed", "datum"])
def test_many_children_are_fed_back_in_one_job(agency, role):
    town = agency.establish(agency.town(role=role))
    east = agency.establish(agency.survey("east", "E1 T3 T4 T5"), "town")
    west = agency.establish(agency.survey("west", "W1 T4 T5 T6"), REGISTER)
    result = agency.project.feed_back("east", "west")
    assert result.ref == "town@2"
    assert result.degrees_of_freedom == Dense(town, east, west).degrees_of_freedom
    assert_exact(result, "T3 T4 T5 T6", town, east, west)


@for_kinds(PLANE)
@pytest.mark.parametrize("role", ["fixed", "weighted"])
@pytest.mark.parametrize("order", [("east", "west"), ("west", "east")], ids="-".join)
def test_a_mark_that_one_child_holds_is_held_for_all_in_either_order(agency, role, order):
    town = agency.establish(agency.town())
    east = agency.survey("east", "E1 Q T3 T4", **{role: "Q"})
    west = agency.survey("west", "W1 Q T5 T6")
    for site in (east, west):
        agency.adjust(site, "town")
    for name in order:
        result = agency.project.feed_back(name)
    assert_exact(result, "T3 T4 T5 T6", town, east, west)


@for_kinds(PLANE)
@pytest.mark.parametrize("metres", [0.2, 7])
def test_namesakes_that_disagree_stay_apart(agency, metres):
    town = agency.establish(agency.town())
    agency.set_beside("1~west", "1~east", metres)
    east, west = agency.survey("east", "1~east E1 T3 T4"), agency.survey("west", "1~west W1 T5 T6")
    for site in (east, west):
        agency.adjust(site, "town")
    road = agency.survey("road", "R1 E1 W1 T4")
    assert_exact(agency.adjust(road, "east", "west"), "R1", town, east, west, road)
    with refused("1 names different marks in east and west"):
        agency.adjust(agency.survey("path", "1~east E1 W1"), "east", "west")
    result = agency.project.feed_back("east", "west")
    assert_exact(result, "T3 T4 T5 T6", town, east, west)
    assert warned_of(result, Code.MARKS_APART) == ("1" if metres < 1 else None)


@for_kinds(PLANE)
@pytest.mark.parametrize("parent", ["town@1", "town@2", REGISTER])
def test_a_new_survey_replaces_the_one_that_was_fed_back(agency, parent):
    town = agency.establish(agency.town())
    agency.establish(agency.survey("site", "S1 S2 T3 T4"), "town")
    agency.register.publish(agency.project.feed_back("site").ref)
    again = agency.survey("site", "S1 S3 T3 T4 T5")
    result = agency.adjust(again, parent)
    assert tie_points(result) == "T3 T4 T5"
    assert_exact(result, "S1 S3 T3", town, again)
    assert_exact(agency.project.feed_back("site"), "T3 T4 T5 T6", town, again)


@for_kinds(LEVELLING, PLANE)
def test_three_orders_are_fed_back_from_the_lowest_up(agency):
    state = agency.establish(agency.town("A1 A2 A3 A4", "state"))
    town = agency.establish(agency.survey("town", "T1 T2 A3 A4"), "state")
    site = agency.establish(agency.survey("site", "S1 T1 T2 A4"), "town")
    assert_exact(agency.project.feed_back("site"), "T1 T2", state, town, site)
    assert_exact(agency.project.feed_back("town"), "A3 A4", state, town, site)


@pytest.mark.parametrize("method", ["fixed", "weighted", "mutual", "joint"])
def test_a_child_of_any_method_is_fed_back_with_its_observations(agency, method):
    town = agency.establish(agency.town())
    site = agency.survey("site", "S1 T3 T4 T5", fixed="T3 T4")
    agency.adjust(site, "town", method=method)
    assert_exact(agency.project.feed_back("site"), "T3 T4 T5", town, site.but(fixed=set()))


def test_a_plain_adjustment_starts_again_and_names_what_it_leaves(agency):
    town = agency.establish(agency.town())
    agency.adjust(agency.survey("site", "S1 T3 T4"), "town")
    agency.project.feed_back("site")
    result = agency.adjust(town)
    assert_exact(result, "T3 T4", town)
    (finding,) = (each for each in result.findings if each.code is Code.FED_BACK_LEFT_OUT)
    assert "site" in finding.text


def test_what_cannot_be_fed_back_is_refused_with_the_reason(agency):
    agency.establish(agency.town())
    agency.adjust(agency.survey("east", "E1 E2 T3 T4"), "town")
    agency.adjust(agency.survey("west", "W1 T5 T6"), "town")
    agency.adjust(agency.survey("road", "R1 E1 W1"), "east", "west")
    agency.adjust(agency.survey("yard", "Y1 E1 E2"), "east")
    agency.project.feed_back("east")
    with refused("hangs on several networks.*readjust"):
        agency.project.feed_back("road")
    with refused("hang on different networks"):
        agency.project.feed_back("yard", "west")
    with refused("already holds the observations of east"):
        agency.project.feed_back("east")
