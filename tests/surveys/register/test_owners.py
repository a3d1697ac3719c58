"""A publication changes its network's own points, all of them, and no others."""

import numpy as np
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
    warned_of,
)
from tests.support.dense import Dense


def reset_mark(agency):
    """The town's T6 is set anew, and a repair takes it over."""
    town = agency.establish(agency.town())
    agency.set_beside("T6~new", "T6", 0.3)
    repair = agency.survey("repair", "T6~new T3 T4 T5")
    agency.adjust(repair, "town", ties=["T3", "T4", "T5"])
    agency.register.publish("repair", take_over=["T6"])
    return town, repair


@for_kinds(PLANE)
@pytest.mark.parametrize("metres", [0, 0.3, 5])
def test_a_siblings_point_is_replaced_only_by_taking_it_over(agency, metres):
    town = agency.establish(agency.town())
    agency.set_beside("P~west", "P~east", metres)
    agency.establish(agency.survey("east", "P~east E1 T3 T4"), "town")
    west = agency.survey("west", "P~west W1 T5 T6")
    agency.adjust(west, "town")
    before = agency.in_force()
    with refused("points of east: P;.*--take-over P") as refusal:
        agency.register.publish("west", accept_far_points=True, accept_failed_test=True)
    assert [(each.code, each.points) for each in refusal.value.findings] == [(Code.OWNED_BY_ANOTHER, ("P",))]
    assert agency.in_force() == before
    assert len(agency.register.publications()) == 2

    agency.register.publish("west", take_over=["P"])
    agency.assert_in_force("P~west W1", town, west)
    (change,) = agency.register.publications()[-1]["changes"]
    assert (change["id"], change["change"], change["former_owner"]) == ("P", "taken-over", "east")


@for_kinds(LEVELLING, PLANE)
def test_a_take_over_outlasts_the_former_owners_publications(agency):
    town, repair = reset_mark(agency)
    assert warned_of(agency.register.publish(agency.adjust(town).ref), Code.KEPT_OUT) == "T6"
    agency.assert_in_force("T6~new", town, repair)
    agency.register.publish(agency.project.feed_back("repair").ref)
    agency.assert_in_force("T3 T4 T5 T6~new", town, repair)
    again = agency.establish(agency.town())
    agency.project.refresh_and_publish()
    agency.assert_in_force("T6~new", again, repair)
    assert agency.owners("T5 T6") == ["town", "repair"]


@pytest.mark.parametrize("parents", [[REGISTER], ["repair"], ["town", "repair"]], ids="+".join)
def test_a_new_survey_ties_to_the_mark_that_took_over(agency, parents):
    town, repair = reset_mark(agency)
    site = agency.survey("site", "S1 T4 T6~new")
    assert_exact(agency.adjust(site, *parents), "S1 T6~new", town, repair, site)


def test_the_former_owner_does_not_offer_a_point_that_was_taken_over(agency):
    town, _ = reset_mark(agency)
    site = agency.survey("site", "S1 T4 T6~new")
    result = agency.adjust(site, "town")
    assert warned_of(result, Code.NOT_TIED) == "T6"
    assert_exact(result, "S1 T6~new", town, site)


def test_the_taker_surveys_its_point_again_without_naming_its_ties(agency):
    town, _ = reset_mark(agency)
    for parent in ("town", REGISTER):
        again = agency.establish(agency.survey("repair", "T6~new T3 T4 T5"), parent)
        agency.assert_in_force("T6~new", town, again)


def test_a_refresh_keeps_the_tie_to_a_mark_that_was_taken_over_since(agency):
    town = agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 T5 T6"), REGISTER)
    agency.set_beside("T6~new", "T6", 0.3)
    agency.adjust(agency.survey("repair", "T6~new T3 T4"), "town", ties=["T3", "T4"])
    agency.register.publish("repair", take_over=["T6"])
    assert agency.stale() == ["site"]
    agency.project.refresh_and_publish()
    agency.assert_in_force("S1", town, site)
    assert warned_of(agency.project.result("site"), Code.RETIRED_TIES) == "T6"
    assert agency.stale() == []


def test_withdrawing_a_take_over_gives_the_point_back(agency):
    town, _ = reset_mark(agency)
    assert agency.register.withdraw("repair")["warnings"] == []
    agency.assert_in_force("T6", town)
    again = agency.establish(agency.town())
    agency.assert_in_force("T6", again)


def test_a_point_that_comes_back_from_an_older_result_is_warned_of_and_can_catch_up(agency):
    reset_mark(agency)
    again = agency.establish(agency.town())
    assert warned_of(agency.register.withdraw("repair"), Code.OTHER_IN_FORCE) == "T6"
    assert agency.register.publish("town")["new_versions"] == 1
    agency.assert_in_force("T5 T6", again)


def test_withdrawing_the_former_owner_leaves_what_was_taken_over(agency):
    town, repair = reset_mark(agency)
    agency.register.withdraw("town")
    assert list(agency.in_force()) == ["T6"]
    agency.assert_in_force("T6~new", town, repair)


def test_a_point_can_be_taken_back(agency):
    reset_mark(agency)
    again = agency.town("T1 T2 T3 T4 T5 T6~new")
    agency.register.publish(agency.adjust(again).ref, take_over=["T6"])
    agency.project.refresh_and_publish()
    agency.assert_in_force("T6~new", again)


@for_kinds(SPATIAL)
def test_a_height_is_taken_over_without_the_position(agency):
    agency.establish(agency.town())
    levelling = agency.survey("levelling", "B T5 T6", fixed="B", dimensions=LEVELLING)
    with refused("points of town: T5, T6"):
        agency.establish(levelling)
    agency.register.publish("levelling", take_over=["T5", "T6"])
    again = agency.establish(agency.town())
    agency.assert_in_force("T5 T6", levelling)
    point = agency.in_force()["T6"]
    assert (point["position_owner"], point["height_owner"]) == ("town", "levelling")
    np.testing.assert_allclose([point["x"], point["y"]], Dense(again).coordinates(["T6"])[:2], rtol=0, atol=1e-5)


@for_kinds(PLANE)
@pytest.mark.parametrize("role", ["fixed", "weighted"])
def test_points_that_a_file_only_gives_stay_as_they_are(agency, role):
    town = agency.establish(agency.town())
    outcome = agency.register.publish(agency.adjust(agency.survey("site", "S1 S2 T3 T4", **{role: "T3 T4"})).ref)
    assert outcome["new_versions"] == 2
    assert warned_of(outcome, Code.FIXED_ELSEWHERE) == "T3 T4"
    agency.assert_in_force("T3 T4", town)


def test_adopted_ties_keep_their_owner(agency):
    town = agency.establish(agency.town())
    site = agency.survey("site", "S1 T3 T4")
    agency.register.publish(agency.adjust(site, "town").ref, adopt_ties=True)
    agency.assert_in_force("S1 T3 T4", town, site)
    assert agency.owners("S1 T3") == ["site", "town"]
    agency.assert_in_force("T3 T4", agency.establish(agency.town()))


@for_kinds(PLANE)
@pytest.mark.parametrize("parent", ["town", REGISTER])
def test_a_refreshed_child_of_a_parent_that_holds_it_publishes_its_own_points(agency, parent):
    town = agency.establish(agency.town())
    east = agency.establish(agency.survey("east", "E1 T3 T4 T5"), parent)
    west = agency.establish(agency.survey("west", "W1 T4 T5 T6"), parent)
    assert agency.register.publish(agency.project.feed_back("east", "west").ref)["new_versions"] == 6
    for reference in agency.refresh():
        assert agency.register.publish(reference)["new_versions"] == 1
    agency.assert_in_force("E1 W1 T3 T6", town, east, west)
    assert agency.stale() == []


@for_kinds(PLANE)
@pytest.mark.parametrize("parent", ["town", REGISTER])
def test_a_point_that_its_network_drops_stays_in_force_or_passes_to_its_child(agency, parent):
    first = agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 T3 T4 T5"), parent)
    town = agency.establish(agency.town("T1 T2 T3 T4"))
    (outcome,) = agency.project.refresh_and_publish()["published"]
    assert warned_of(outcome, Code.CHANGED_OWNER) == "T5"
    assert agency.owners("T5 T6") == ["site", "town"]
    agency.assert_in_force("S1 T5", town, site)
    agency.assert_in_force("T6", first)
    assert agency.stale() == []


@pytest.mark.parametrize("parent", ["town", REGISTER])
def test_a_dropped_point_passes_to_a_child_that_is_adjusted_anew(agency, parent):
    agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 T3 T4 T5"), "town")
    town = agency.establish(agency.town("T1 T2 T3 T4"))
    outcome = agency.register.publish(agency.adjust(site, parent).ref)
    assert warned_of(outcome, Code.CHANGED_OWNER) == "T5"
    agency.assert_in_force("S1 T5", town, site)


def test_a_former_tie_point_that_its_owner_still_observes_does_not_pass(agency):
    agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 T3 T4 T5"), "town")
    with refused("points of town: T5"):
        agency.establish(site, "town", ties=["T3", "T4"])


def test_a_dropped_point_of_two_children_passes_to_the_first(agency):
    agency.establish(agency.town())
    for name, marks in [("east", "E1 T3 T5"), ("west", "W1 T4 T5")]:
        agency.establish(agency.survey(name, marks), "town")
    agency.establish(agency.town("T1 T2 T3 T4"))
    agency.project.refresh_and_publish()
    assert agency.owners("T5") == ["east"]
    assert agency.stale() == []


def test_an_import_is_an_owner_and_may_replace_a_networks_point(agency):
    agency.import_marks("T6")
    town = agency.town()
    with refused("points of an import: T6"):
        agency.establish(town)
    agency.register.publish("town", take_over=["T6"])
    assert warned_of(agency.import_marks("T5"), Code.CHANGED_OWNER) == "T5"
    assert agency.register.publications()[-1]["changes"][0]["former_owner"] == "town"
    agency.establish(agency.town())
    assert agency.owners("T5 T6") == [None, "town"]


def test_each_register_has_its_own_owners(agency):
    agency.establish(agency.town())
    agency.project.register("other").publish(agency.adjust(agency.town(name="rival")).ref)
    assert agency.owners("T3") == ["town"]


@pytest.mark.parametrize("name", ["T9", "T3"], ids=["unknown", "a tie"])
def test_only_a_point_that_the_result_establishes_can_be_taken_over(agency, name):
    agency.establish(agency.town())
    agency.adjust(agency.survey("site", "S1 T3 T4"), "town")
    with refused(f"does not establish {name}"):
        agency.register.publish("site", take_over=[name])


@for_kinds(LEVELLING, PLANE)
def test_only_points_keeps_stations_out_through_every_later_publication(agency):
    agency.establish(agency.town())
    east, west = agency.survey("east", "E1 st~east T3 T4"), agency.survey("west", "W1 st~west T5 T6")
    agency.register.publish(agency.adjust(east, "town").ref, only_points=["E*"])
    agency.register.publish(agency.adjust(west, REGISTER).ref, only_points=["X", "W?"])
    town = agency.establish(agency.town())
    agency.project.refresh_and_publish()
    agency.assert_in_force("E1", town, east)
    agency.establish(agency.survey("east", "E1 E2 st~east T3 T4"), "town")
    assert [name for name in agency.in_force() if name[0] != "T"] == ["E1", "E2", "W1"]
    agency.register.publish("east", only_points=["*"])
    assert agency.owners("st") == ["east"]


def test_a_pattern_that_matches_nothing_is_refused(agency):
    with refused("no point of town@1 matches t"):
        agency.register.publish(agency.adjust(agency.town()).ref, only_points=["t*"])
