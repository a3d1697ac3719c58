"""Old surveys and the history follow a point to its new name."""

import pytest

from tests.support.agency import (
    PLANE,
    REGISTER,
    assert_exact,
    for_kinds,
    refused,
    tie_points,
)

NEW_NAME = {"T4": "RP"}


def renamed_town(agency, parent="town"):
    town = agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 T3 T4"), parent)
    agency.register.rename("T4", "RP")
    return town, site


def test_the_history_follows_and_nothing_goes_stale(agency_on_postgresql):
    agency = agency_on_postgresql
    town, _ = renamed_town(agency)
    agency.assert_in_force("T4", town, called="RP")
    assert "T4" not in agency.in_force()
    history = agency.register.history("RP")
    assert [(entry["name"], entry["action"]) for entry in history] == [("T4", "publish"), ("RP", "rename")]
    assert agency.stale() == []


@for_kinds(PLANE)
@pytest.mark.parametrize("parent", ["town", "site", REGISTER])
def test_old_and_new_surveys_meet_at_the_mark(agency, parent):
    town, site = renamed_town(agency)
    road = agency.survey("road", "R1 T4 T5", spelling=NEW_NAME)
    result = agency.adjust(road, parent)
    assert tie_points(result) == "RP T5"
    assert_exact(result, "R1", town, road, *([site] if parent == "site" else []))
    if parent != "site":
        agency.register.publish(agency.project.feed_back("site", "road").ref)
        agency.assert_in_force("T4", town, site, road, called="RP")
        assert "T4" not in agency.in_force()


@pytest.mark.parametrize("spelling", [None, NEW_NAME], ids=["old name", "new name"])
@pytest.mark.parametrize("parent", ["town", REGISTER])
def test_a_refresh_follows_whichever_name_the_owners_new_survey_has(agency, spelling, parent):
    _, site = renamed_town(agency, parent)
    road = agency.establish(agency.survey("road", "R1 T4 T5", spelling=NEW_NAME), parent)
    town = agency.establish(agency.town(spelling=spelling))
    agency.project.refresh_and_publish()
    agency.assert_in_force("T4", town, called="RP")
    agency.assert_in_force("S1", town, site)
    agency.assert_in_force("R1", town, road)
    assert "T4" not in agency.in_force()
    assert_exact(agency.adjust(site, parent), "S1 T4", town, site)


def test_in_another_networks_later_survey_the_old_name_is_a_new_mark(agency):
    town, _ = renamed_town(agency)
    road = agency.establish(agency.survey("road", "T4~other T5 T6"), REGISTER)
    agency.assert_in_force("T4~other", town, road)
    agency.establish(town)
    assert agency.owners("T4 RP") == ["road", "town"]


def test_withdrawals_go_back_under_the_new_name(agency):
    first = agency.establish(agency.town())
    agency.establish(agency.town())
    agency.register.rename("T4", "RP")
    with refused("cannot be withdrawn; rename it back"):
        agency.register.withdraw()
    agency.register.withdraw("town@2")
    agency.assert_in_force("T4", first, called="RP")
    agency.register.withdraw("town@1")
    assert agency.in_force() == {}


@pytest.mark.parametrize("last", ["T4", "RP2"], ids=["back", "again"])
def test_a_point_is_renamed_twice(agency, last):
    _, site = renamed_town(agency)
    road = agency.establish(agency.survey("road", "R1 T4 T5", spelling=NEW_NAME), REGISTER)
    agency.register.rename("RP", last)
    town = agency.establish(agency.town())
    agency.project.refresh_and_publish()
    agency.assert_in_force("T4", town, called=last)
    agency.assert_in_force("S1", town, site)
    agency.assert_in_force("R1", town, road)
    assert [entry["name"] for entry in agency.register.history(last)] == ["T4", "RP", last, last]
    assert len(agency.in_force()) == 8


def test_another_points_former_name_is_refused(agency):
    renamed_town(agency)
    with refused("has, or had, another point T4"):
        agency.register.rename("T3", "T4")


def test_a_named_parent_still_offers_a_point_as_it_spells_it(agency):
    town, _ = renamed_town(agency)
    road = agency.establish(agency.survey("road", "R1 T4 T5"), "town")
    agency.assert_in_force("R1", town, road)
    assert "T4" not in agency.in_force()


@pytest.mark.parametrize("parent", ["site", REGISTER])
def test_an_imported_point_is_renamed(agency, parent):
    agency.import_marks("K1 K2", mm=8)
    site = agency.establish(agency.survey("site", "S1 K1 K2"), REGISTER)
    agency.register.rename("K2", "RP")
    yard = agency.survey("yard", "Y1 S1 K2", spelling={"K2": "RP"})
    assert_exact(agency.adjust(yard, parent), "Y1", agency.as_imported("K1 K2", 8), site, yard)


@pytest.mark.parametrize("parent", ["town", REGISTER])
def test_a_point_retired_under_its_new_name_is_retired_under_the_old(agency, parent):
    town, site = renamed_town(agency)
    agency.register.retire(["RP"], reason="hit")
    assert agency.stale() == ["site"]
    assert tie_points(agency.adjust(site, parent)) == "T3"
    agency.establish(town)
    assert not {"T4", "RP"} & agency.in_force().keys()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("T4", "T2", "another point T2"), ("T4", "T6", "or had"), ("T9", "X", "not in force"), ("T4", "", "printable")],
)
def test_a_name_that_is_taken_or_unfit_is_refused(agency, old, new, message):
    agency.establish(agency.town())
    agency.register.retire(["T6"], reason="hit")
    with refused(message):
        agency.register.rename(old, new)
    assert len(agency.register.publications()) == 2
