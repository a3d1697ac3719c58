"""A rigorous result equals the one-piece adjustment of the surveys that it holds."""

import pytest

from tests.support.agency import (
    LEVELLING,
    PLANE,
    REGISTER,
    SPATIAL,
    assert_exact,
    for_kinds,
    refused,
    tie_points,
)


def two_towns(agency, role="fixed", axes=("ne", "ne")):
    state = agency.establish(agency.town("A1 A2 A3 A4 A5", "state", role, mm=10))
    north = agency.establish(agency.survey("north", "N1 N2 A3 A4", axes=axes[0]), "state")
    south = agency.establish(agency.survey("south", "P1 P2 A4 A5", axes=axes[1]), "state")
    return state, north, south


@for_kinds(LEVELLING, PLANE, SPATIAL)
@pytest.mark.parametrize("role", ["fixed", "weighted", "datum"])
def test_a_road_across_two_towns_counts_their_common_parent_once(agency, role):
    above = two_towns(agency, role)
    road = agency.survey("road", "R1 N1 N2 P1 P2")
    for parents in (["north", "south"], [REGISTER]):
        result = agency.adjust(road, *parents)
        assert tie_points(result) == "N1 N2 P1 P2"
        assert_exact(result, "R1 N1 P1", *above, road)


@for_kinds(PLANE)
def test_parents_may_each_have_their_own_axes(agency):
    above = two_towns(agency, axes=("en", "sw"))
    road = agency.survey("road", "R1 N1 N2 P1 P2", axes="ws")
    for parents in (["south", "north"], [REGISTER]):
        assert_exact(agency.adjust(road, *parents), "R1 N1 P1", *above, road, axes="ws")


def test_a_child_of_a_child_of_two_parents_is_exact_and_verifies(agency_on_postgresql):
    agency = agency_on_postgresql
    above = two_towns(agency)
    road = agency.establish(agency.survey("road", "R1 R2 N1 P1"), "north", "south")
    bridge = agency.survey("bridge", "B1 R1 R2 N2 A5")
    for parents in (["road"], ["road", "state", "north"], [REGISTER], ["road", REGISTER]):
        result = agency.adjust(bridge, *parents)
        assert_exact(result, "B1 R1 A5", *above, road, bridge)
    assert agency.project.verify(result.ref)["passed"]


@for_kinds(LEVELLING, PLANE)
def test_parents_with_nothing_in_common_are_joined_by_their_child(agency):
    north = agency.establish(agency.town("N1 N2 N3 N4", "north"))
    south = agency.establish(agency.town("P1 P2 P3 P4", "south"))
    road = agency.survey("road", "R1 N3 N4 P3")
    for method in ("rigorous", "joint"):
        assert_exact(agency.adjust(road, "north", "south", method=method), "R1 N3 P3", north, south, road)


def test_the_flag_for_a_parent_repeats(agency, cli):
    above = two_towns(agency)
    road = agency.survey("road", "R1 N1 P1")
    cli("adjust", road.write(), "--connect-to", "north", "--connect-to", "south")
    assert_exact(agency.project.result("road"), "R1", *above, road)


def test_parents_may_be_in_different_registers(agency):
    north, south = agency.town("N1 N2 N3", "north"), agency.town("P1 P2 P3", "south")
    for town in (north, south):
        agency.project.register(town.name).publish(agency.adjust(town).ref)
    road = agency.survey("road", "R1 N2 P2 P3")
    assert_exact(agency.adjust(road, "register:north", "register:south"), "R1 N2 P2", north, south, road)


@for_kinds(PLANE)
@pytest.mark.parametrize("parents", [[REGISTER], ["site", "town"]])
def test_a_parent_on_an_older_survey_is_taken_with_the_one_in_force(agency, parents):
    agency.establish(agency.town(mm=10))
    site = agency.establish(agency.survey("site", "S1 S2 T3 T4"), "town")
    town = agency.establish(agency.town(mm=10))
    road = agency.survey("road", "R1 S1 S2 T3")
    assert_exact(agency.adjust(road, *parents), "R1 S1", town, site, road)


@for_kinds(PLANE)
@pytest.mark.parametrize("mm", [None, 8])
def test_imported_points_count_once_beneath_two_parents(agency, mm):
    agency.import_marks("K1 K2 K3", mm=mm)
    east = agency.establish(agency.survey("east", "E1 E2 K1 K2"), REGISTER)
    west = agency.establish(agency.survey("west", "W1 W2 K2 K3"), REGISTER)
    road = agency.survey("road", "R1 E1 W1 K1")
    catalogue = agency.as_imported("K1 K2 K3", mm) if mm else east.but(rows=[], fixed={"K1", "K2", "K3"})
    for parents in (["east", "west"], [REGISTER]):
        assert_exact(agency.adjust(road, *parents), "R1 E1 W1", catalogue, east, west, road)


@for_kinds(PLANE)
@pytest.mark.parametrize("parent", ["town", REGISTER])
def test_a_survey_that_fits_well_does_not_shrink_its_parents_error(agency, parent):
    town = agency.establish(agency.town(mm=10))
    site = agency.survey("site", f"S1 S2 {agency.control('T4 T5')}", mm=10, noise=0.05)
    result = agency.adjust(site, parent)
    assert_exact(result, "S1 S2 T4", town, site)
    assert result.sigma0_ratio < 0.5
    assert result.passed is False
    yard = agency.survey("yard", "Y1 S1 S2", noise=3)
    assert_exact(agency.adjust(yard, "site"), "Y1 S1", town, site, yard)


def test_a_parent_without_a_point_of_the_network_is_refused(agency):
    two_towns(agency)
    agency.establish(agency.town("X1 X2 X3", "island"))
    with refused("no point of island@1"):
        agency.adjust(agency.survey("road", "R1 N1 N2"), "north", "island")
