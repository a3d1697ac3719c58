"""Which surveys a readjustment holds, and what the register does with its results."""

import pytest

from osnowa import OsnowaError
from tests.support.agency import LEVELLING, PLANE, REGISTER, SPATIAL, assert_exact, for_kinds, tie_points, warned_of
from tests.support.dense import Dense, assert_covariance


def readjust(agency, *, publish=True):
    return agency.project.readjust(publish=publish, accept_failed_test=publish)


def current(agency, network):
    return agency.project.result(f"{network}@current")


def two_sites(agency, role="fixed", axes="ne"):
    town = agency.establish(agency.town(role=role, mm=10))
    east = agency.establish(agency.survey("east", "E1 E2 T3 T4", axes=axes), "town")
    west = agency.establish(agency.survey("west", "W1 W2 T4 T5"), "town")
    return town, east, west


@for_kinds(LEVELLING, SPATIAL, PLANE)
@pytest.mark.parametrize("role", ["fixed", "weighted", "datum"])
def test_each_result_is_exact_verifies_and_carries_a_new_child(agency, role):
    surveys = two_sites(agency, role, axes="sw")
    readjust(agency)
    assert_exact(current(agency, "east"), "E1 E2 T3", *surveys, axes="sw")
    assert_exact(current(agency, "town"), "T3 T5 T6", *surveys)
    assert agency.owners("T4 E1 W1") == ["town", "east", "west"]
    assert agency.stale() == []
    assert all(agency.project.verify(network)["passed"] for network in ("town", "east"))

    yard = agency.survey("yard", "Y1 W1 W2")
    assert_exact(agency.adjust(yard, "west"), "Y1 W1", *surveys, yard)
    road = agency.survey("road", "R1 E1 E2 W1")
    assert_exact(agency.adjust(road, REGISTER), "R1 E1 W1", *surveys, road)


def test_what_is_independent_stays_out_with_all_that_hangs_on_it_alone(agency):
    town = agency.establish(agency.town())
    agency.establish(agency.survey("bridge", "B1 B2 T4 T5"), "town", method="independent")
    agency.establish(agency.survey("pier", "P1 B1 B2"), "bridge")
    road = agency.establish(agency.survey("road", "R1 B1 T2 T3"), "town", "bridge", tie_factor=2)
    bridge_before = agency.in_force()["B1"]

    outcome = readjust(agency)
    reasons = {entry["network"]: entry["reason"] for entry in outcome["left_out"]}
    assert list(reasons) == ["bridge", "pier"]
    assert "independent" in reasons["bridge"]
    assert "hangs on bridge" in reasons["pier"]
    assert warned_of(outcome, "not-tied") == "B1"
    assert any("tie factors" in text and "road" in text for text in outcome["warnings"])
    agency.assert_in_force("R1 T2 T4", town, road)
    assert agency.in_force()["B1"] == bridge_before
    assert agency.stale() == ["bridge"]


def test_an_unpublished_parent_takes_part_and_stays_unpublished(agency):
    town = agency.town()
    agency.adjust(town)
    east = agency.establish(agency.survey("east", "E1 T3 T4"), "town", method="fixed")
    west = agency.establish(agency.survey("west", "W1 T3 T4 T5"), "town")
    assert list(readjust(agency)["results"]) == ["east", "west"]
    agency.assert_in_force("E1 W1", town, east, west)
    assert set(agency.in_force()) == {"E1", "W1"}
    assert agency.stale() == []


@for_kinds(PLANE, LEVELLING)
@pytest.mark.slow
def test_imported_and_stated_tie_points_count_once_and_keep_their_owners(agency):
    agency.import_marks("K1 K2 K3", mm=8)
    east = agency.establish(agency.survey("east", "E1 K1 K2"), REGISTER, method="weighted")
    west = agency.establish(agency.survey("west", "W1 E1 K2 K3"), REGISTER)
    farm = agency.establish(agency.survey("farm", "F1 F2 G1 G2", fixed="G1 G2"), tie_sigma=0.005)
    barn = agency.establish(agency.survey("barn", "B1 F1 F2 G1"), "farm")
    given = agency.as_imported("K1 K2 K3", 8), agency.as_imported("G1 G2", 5)
    imported = agency.in_force()["K2"]

    readjust(agency)
    agency.assert_in_force("E1 W1 F1 B1", east, west, farm.but(fixed=set()), barn, *given)
    assert agency.in_force()["K2"] == imported
    assert "G1" not in agency.in_force()
    assert agency.project.verify("farm")["passed"]

    agency.import_marks("K1", mm=8, off=0.01)
    assert warned_of(readjust(agency), "other-in-force") == "K1"
    assert agency.stale() == ["east"]


def test_namesakes_of_siblings_are_one_mark_only_if_they_agree(agency):
    town = agency.establish(agency.town())
    agency.set_beside("Q~west", "Q", 0.2)
    east = agency.establish(agency.survey("east", "E1 P Q T3 T4"), "town")
    west = agency.survey("west", "W1 P Q~west T4 T5")
    agency.register.publish(agency.adjust(west, "town").ref, only_points=["W*"])
    outcome = readjust(agency)
    assert (warned_of(outcome, "same-marks"), warned_of(outcome, "marks-apart")) == ("P", "Q")
    agency.assert_in_force("E1 W1 P Q", town, east, west)
    readjust(agency)
    agency.assert_in_force("E1 W1 P Q", town, east, west)


def test_observations_that_a_sibling_copied_are_refused(agency):
    agency.establish(agency.town())
    east = agency.establish(agency.survey("east", "E1 E2 T3 T4"), "town")
    more = agency.survey("more", "M1 E1 T3")
    more = more.but(rows=[*east.rows, *more.rows], truth=east.truth | more.truth, rough=east.rough | more.rough)
    agency.register.publish(agency.adjust(more, "town").ref, only_points=["M*"])
    with pytest.raises(OsnowaError, match=r"more repeats .* of east@1"):
        readjust(agency)


def test_a_child_is_not_tied_to_a_survey_that_its_parent_only_holds_aside(agency):
    two_sites(agency)
    readjust(agency)
    agency.set_beside("W1~yard", "W1", 30)
    assert tie_points(agency.adjust(agency.survey("yard", "Y1 Y2 E1 E2 W1~yard"), "east")) == "E1 E2"
    agency.set_beside("W2~shed", "W2", 30)
    assert tie_points(agency.adjust(agency.survey("shed", "S1 Y1 Y2 W2~shed"), "yard")) == "Y1 Y2"


@pytest.mark.slow
def test_replacing_one_survey_outdates_all_and_a_refresh_says_what_it_drops(agency):
    town, _, west = two_sites(agency)
    readjust(agency)
    east = agency.establish(agency.survey("east", "E1 E2 T3 T4"), "town")
    assert_exact(current(agency, "east"), "E1 E2", town, east, west)
    assert agency.stale() == ["town", "west"]

    agency.project.refresh_and_publish(accept_failed_test=True)
    assert any("'osnowa readjust' restores" in text for text in current(agency, "town").to_dict()["warnings"])
    agency.assert_in_force("T4", town)
    readjust(agency)
    agency.assert_in_force("T4 E1 W1", town, east, west)


@pytest.mark.slow
def test_it_is_withdrawn_as_a_whole_or_one_result_at_a_time(agency):
    two_sites(agency)
    readjust(agency)
    agency.register.withdraw()
    assert {point["result"] for point in agency.in_force().values()} == {"town@1", "east@1", "west@1"}
    assert agency.stale() == []

    readjust(agency)
    agency.register.withdraw("east")
    assert agency.stale() == ["east"]
    agency.register.withdraw("east")
    assert agency.stale() == ["town", "west"]


@pytest.mark.slow
def test_a_new_child_is_fed_back_into_it_with_all_that_it_holds(agency):
    surveys = two_sites(agency)
    readjust(agency)
    yard = agency.establish(agency.survey("yard", "Y1 E1 E2"), "east")
    agency.register.publish(agency.project.feed_back("yard").ref)
    assert_exact(current(agency, "east"), "E1 E2", *surveys, yard)
    assert agency.stale() == []
    assert agency.project.verify("east")["passed"]


@pytest.mark.slow
def test_epochs_on_a_readjusted_parent_are_compared_and_traced(agency):
    town, _, west = surveys = two_sites(agency)
    readjust(agency)
    assert_covariance(current(agency, "town").covariance(["T3", "W1"]).matrix, Dense(*surveys).covariance(["T3", "W1"]))
    lineage = agency.project.lineage("east")
    assert [(parent["result"], parent["relation"]) for parent in lineage["parents"]] == [("east@1", "corrects")]
    assert {each["network"]: each["place"] for each in lineage["holds"]} == {
        "town": "above",
        "east": "own",
        "west": "beside",
    }

    again = agency.survey("east", "E1 E2 T3 T4")
    assert_exact(agency.adjust(again, "town"), "E1 E2", town, again, west)
    assert warned_of(agency.project.compare("east@2", "east@3"), "correlated-results") is None
    assert warned_of(agency.project.compare("east@1", "east@2"), "correlated-results") is not None
