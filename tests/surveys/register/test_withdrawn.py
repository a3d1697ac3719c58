"""What was withdrawn stays withdrawn, unless the user names it."""

import pytest

from tests.support.agency import (
    PLANE,
    REGISTER,
    assert_exact,
    for_kinds,
    refused,
    tie_points,
)


def refreshed_together(agency):
    agency.establish(agency.town())
    agency.establish(agency.survey("east", "E1 T3 T4"), "town")
    agency.establish(agency.survey("west", "W1 T5 T6"), "town")
    agency.establish(agency.town())
    agency.project.refresh_and_publish()


def results_in_force(agency):
    points = agency.in_force()
    return [points[name]["result"] for name in ("T3", "E1", "W1")]


@for_kinds(PLANE)
@pytest.mark.parametrize("child_on", ["town@1", "town@2"])
def test_feeding_back_corrects_the_latest_result_that_is_not_withdrawn(agency, child_on):
    town = agency.establish(agency.town())
    agency.establish(agency.town().misquoting("T1", 0.004))
    site = agency.establish(agency.survey("site", "S1 T3 T4"), child_on)
    agency.register.withdraw("town@2")
    assert_exact(agency.project.feed_back("site"), "T3 T4 T5", town, site)


def test_an_unpublished_feed_back_of_a_withdrawn_survey_is_passed_over(agency):
    town = agency.establish(agency.town())
    west = agency.establish(agency.survey("west", "W1 T5 T6"), "town")
    agency.establish(agency.town())
    agency.adjust(agency.survey("east", "E1 T3 T4"), "town")
    agency.project.feed_back("east")
    agency.register.withdraw("town@2")
    assert_exact(agency.project.feed_back("west"), "T3 T5", town, west)


def test_feeding_back_a_sibling_drops_a_withdrawn_child_until_that_is_named(agency):
    town = agency.establish(agency.town())
    east = agency.establish(agency.survey("east", "E1 T3 T4"), "town")
    west = agency.establish(agency.survey("west", "W1 T5 T6"), "town")
    agency.register.publish(agency.project.feed_back("east").ref)
    agency.register.withdraw("east")
    assert_exact(agency.project.feed_back("west"), "T3 T5", town, west)
    assert_exact(agency.project.feed_back("east@1"), "T3 T5", town, east, west)


def test_a_withdrawn_survey_in_a_parent_in_force_is_warned_of_and_gone_after_a_refresh(agency):
    town = agency.establish(agency.town())
    agency.establish(agency.survey("east", "E1 T3 T4"), "town")
    agency.register.publish(agency.project.feed_back("east").ref)
    agency.register.withdraw("east")
    road = agency.survey("road", "R1 E1 T3 T4")
    result = agency.adjust(road, REGISTER)
    assert tie_points(result) == "T3 T4"
    assert "It stands on what was withdrawn: east@1." in result.warnings
    agency.register.publish("road")
    agency.project.refresh_and_publish()
    agency.assert_in_force("R1 E1", town, road)


def test_a_survey_stands_while_one_of_its_publications_does(agency):
    town = agency.establish(agency.town())
    agency.establish(town)
    agency.establish(agency.survey("site", "S1 T3 T4"), "town")
    agency.register.withdraw("town@2")
    assert "withdrawn" not in [entry["reason"] for entry in agency.project.stale()]
    agency.project.refresh_and_publish()
    assert agency.stale() == []


def test_nothing_is_fed_back_into_a_network_that_is_wholly_withdrawn(agency):
    agency.establish(agency.town())
    agency.adjust(agency.survey("site", "S1 T3 T4"), "town")
    agency.register.withdraw()
    with refused("every result of town is withdrawn"):
        agency.project.feed_back("site")


def test_a_withdrawn_network_is_not_refreshed(agency):
    agency.establish(agency.town())
    agency.establish(agency.survey("site", "S1 T3 T4"), "town")
    agency.register.withdraw("site")
    agency.establish(agency.town())
    assert agency.stale() == []
    assert agency.project.refresh_and_publish()["jobs"] == []


def test_a_bare_withdrawal_takes_back_all_that_was_published_together(agency_on_postgresql):
    agency = agency_on_postgresql
    refreshed_together(agency)
    agency.register.withdraw()
    assert results_in_force(agency) == ["town@2", "east@1", "west@1"]
    assert agency.stale(in_force=False) == ["east", "west"]
    agency.register.withdraw()
    assert results_in_force(agency) == ["town@1", "east@1", "west@1"]
    assert agency.stale() == []


def test_a_named_withdrawal_takes_back_that_one_and_a_bare_one_the_rest(agency):
    refreshed_together(agency)
    agency.register.withdraw("east@2")
    assert results_in_force(agency) == ["town@2", "east@1", "west@2"]
    agency.register.withdraw()
    assert results_in_force(agency) == ["town@2", "east@1", "west@1"]


def test_a_bare_withdrawal_says_what_it_took_back(agency, cli):
    refreshed_together(agency)
    printed = cli("withdraw")
    assert all(reference in printed.out + printed.err for reference in ("east@2", "west@2"))
