"""A result is stale when what it stands on is no longer in force, and a refresh carries the change down."""

import pytest

from osnowa.core.codes import Code
from tests.support.agency import (
    LEVELLING,
    PLANE,
    REGISTER,
    assert_exact,
    for_kinds,
    refused,
    warned_of,
)


def reasons(agency):
    return {entry["network"]: entry["reason"] for entry in agency.project.stale(in_force=True)}


def three_orders(agency, by_register=False, **options):
    agency.establish(agency.town("A1 A2 A3 A4", "state"))
    town = agency.establish(agency.survey("town", "T1 T2 A3 A4"), REGISTER if by_register else "state")
    site = agency.establish(agency.survey("site", "S1 S2 T1 T2"), REGISTER if by_register else "town", **options)
    return town, site


@pytest.mark.parametrize("parent", ["town", REGISTER])
def test_staleness_is_judged_by_what_is_in_force_and_not_by_trials(agency, parent):
    agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 T3 T4"), parent)
    agency.adjust(agency.town())
    assert agency.stale() == []
    agency.register.publish("town@2")
    assert agency.stale(in_force=False) == ["site"]
    agency.adjust(site, parent)
    assert agency.stale(in_force=False) == []
    assert [entry["awaiting"] for entry in agency.project.stale(in_force=True)] == ["site@2"]
    assert agency.refresh() == []
    agency.register.publish("site@2")
    agency.adjust(site, "town@1")
    assert agency.stale() == []


@for_kinds(PLANE)
@pytest.mark.parametrize("by_register", [False, True])
def test_refreshing_and_publishing_carries_a_change_down_three_orders(agency, by_register):
    town, site = three_orders(agency, by_register)
    state = agency.establish(agency.town("A1 A2 A3 A4", "state"))
    assert agency.stale() == ["site", "town"]
    done = agency.project.refresh_and_publish(reason="new state")
    assert [outcome["result"] for outcome in done["published"]] == ["town@2", "site@2"]
    agency.assert_in_force("T1 T2", state, town)
    agency.assert_in_force("S1 S2", state, town, site)
    assert_exact(agency.project.result("site@current"), "S1 S2", state, town, site)
    assert agency.stale() == []


@pytest.mark.parametrize("method", ["fixed", "weighted", "mutual", "independent", "joint"])
def test_a_refresh_keeps_the_method_and_equals_a_new_adjustment(agency, method):
    _, site = three_orders(agency, method=method)
    agency.establish(agency.town("A1 A2 A3 A4", "state"))
    agency.project.refresh_and_publish()
    refreshed, anew = agency.project.result("site@2"), agency.adjust(site, "town@2", method=method)
    assert refreshed.points["S1"] == pytest.approx(anew.points["S1"], abs=1e-7)
    assert agency.stale() == []


def test_a_child_of_two_parents_is_refreshed_after_both(agency):
    agency.establish(agency.town())
    east = agency.establish(agency.survey("east", "E1 T3 T4"), "town")
    west = agency.establish(agency.survey("west", "W1 T5 T6"), "town")
    road = agency.establish(agency.survey("road", "R1 E1 W1"), "east", "west")
    town = agency.establish(agency.town())
    assert agency.refresh() == ["east@2", "west@2", "road@2"]
    assert agency.stale(in_force=False) == []
    assert_exact(agency.project.result("road"), "R1", town, east, west, road)


@pytest.mark.parametrize("method", ["fixed", "weighted", "rigorous", "joint"])
def test_its_own_feed_back_outdates_only_a_child_that_is_not_exact(agency, method):
    town = agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 S2 T3 T4 T5"), "town", method=method)
    agency.register.publish(agency.project.feed_back("site").ref)
    assert agency.stale() == (["site"] if method in ("fixed", "weighted") else [])
    agency.project.refresh_and_publish()
    agency.assert_in_force("S1 S2 T3 T6", town, site)
    assert agency.stale() == []


@for_kinds(LEVELLING, PLANE)
def test_a_failed_test_stops_the_whole_publication_and_names_its_network(agency):
    agency.establish(agency.town())
    agency.establish(agency.survey("east", "E1 T3 T4"), "town")
    agency.establish(agency.survey("west", "W1 T4 T5 T6"), "town")
    agency.set_beside("T6", "T6", 0.2)
    agency.establish(agency.town())
    before = agency.in_force(), agency.register.publications()
    with refused("west@2"):
        agency.project.refresh_and_publish()
    assert (agency.in_force(), agency.register.publications()) == before
    assert agency.stale() == ["east", "west"]
    agency.project.refresh_and_publish(accept_failed_test=True)
    assert agency.stale() == []


@pytest.mark.parametrize("by_register", [False, True])
@pytest.mark.parametrize("method", ["rigorous", "fixed"])
def test_a_child_of_a_withdrawn_parent_stays_stale_and_refresh_says_so(agency, by_register, method):
    three_orders(agency, by_register, method=method)
    agency.register.withdraw("town")
    assert reasons(agency) == {"site": "withdrawn"}
    done = agency.project.refresh_and_publish()
    assert (done["jobs"], warned_of(done, Code.CANNOT_REFRESH)) == ([], "")
    assert "T1" not in agency.in_force()
    assert reasons(agency) == {"site": "withdrawn"}


@for_kinds(PLANE)
@pytest.mark.parametrize("mm", [None, 8])
def test_another_version_of_an_imported_tie_point_outdates_all_below(agency, mm):
    agency.import_marks("K1 K2 K3", mm=mm)
    site = agency.establish(agency.survey("site", "S1 S2 K1 K2"), REGISTER)
    yard = agency.establish(agency.survey("yard", "Y1 S1 S2"), "site")
    agency.import_marks("K3", mm=mm, off=0.01)
    assert agency.stale() == []
    agency.set_beside("K2", "K2", 0.003)
    agency.import_marks("K2", mm=mm)
    assert reasons(agency)["site"] == "tie-changed"
    agency.project.refresh_and_publish()
    catalogue = agency.as_imported("K1 K2", mm or 1)
    agency.assert_in_force("Y1", site, yard, catalogue if mm else catalogue.but(rows=[], fixed={"K1", "K2"}))
    assert agency.stale() == []


def test_a_parent_is_stale_when_a_survey_fed_back_into_it_is_replaced_or_withdrawn(agency):
    town = agency.establish(agency.town())
    agency.establish(agency.survey("site", "S1 T3 T4"), "town")
    agency.register.publish(agency.project.feed_back("site").ref)
    again = agency.establish(agency.survey("site", "S1 T3 T4"), "town")
    assert reasons(agency) == {"town": "replaced"}
    agency.project.refresh_and_publish()
    agency.assert_in_force("S1 T3 T4", town, again)
    while "S1" in agency.in_force():
        agency.register.withdraw("site")
    assert reasons(agency) == {"town": "withdrawn"}
    agency.project.refresh_and_publish()
    agency.assert_in_force("T3 T4", town)
    assert agency.stale() == []


def test_a_refresh_of_one_register_leaves_the_other(agency):
    other = agency.project.register("other")
    agency.establish(agency.town())
    agency.establish(agency.survey("site", "S1 T3 T4"), "town")
    for name in ("town", "site"):
        other.publish(name)
    before = other.coordinates()
    agency.establish(agency.town())
    assert agency.project.stale("other") == []
    agency.project.refresh_and_publish("default")
    assert agency.in_force()["S1"]["result"] == "site@2"
    assert other.coordinates() == before


def test_a_refresh_of_all_registers_puts_no_child_in_force_where_its_new_parent_is_not(agency):
    other = agency.project.register("other")
    agency.establish(agency.town())
    agency.establish(agency.survey("site", "S1 T3 T4"), "town")
    for name in ("town", "site"):
        other.publish(name)
    before = other.coordinates()
    agency.establish(agency.town())
    agency.project.refresh_and_publish()
    assert agency.in_force()["S1"]["result"] == "site@2"
    assert other.coordinates() == before
