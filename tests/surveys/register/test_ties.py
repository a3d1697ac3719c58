"""Ties mean what was said, and each point's position and height have an origin."""

import pytest

from osnowa import AdjustOptions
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


def origins(result, component):
    return {point["id"]: point.get(f"{component}_origin") for point in result.to_dict()["points"]}


@for_kinds(PLANE)
@pytest.mark.parametrize("role", ["fixed", "weighted", "datum"])
def test_a_shared_name_that_is_no_named_tie_is_adjusted_anew_whatever_its_role(agency, role):
    town = agency.establish(agency.town())
    agency.set_beside("T6~moved", "T6", 0.2)
    site = agency.survey("site", "S1 T3 T4 T5 T6~moved", **{role: "T6~moved"}).misquoting("T6~moved", -0.2)
    plain = site.but(fixed=set(), datum=set(), rows=[row for row in site.rows if len(row.ends) > 1])
    for parent, method in [("town", "joint"), (REGISTER, "rigorous")]:
        result = agency.adjust(site, parent, ties=["T3", "T4", "T5"], method=method)
        assert_exact(result, "S1 T3", town, plain)
    assert_exact(result, "T6~moved", town, plain)
    assert_exact(agency.project.feed_back("site"), "T3 T6", town, plain)


@for_kinds(PLANE)
@pytest.mark.parametrize("role", ["fixed", "weighted"])
@pytest.mark.parametrize("parent", ["town", REGISTER])
def test_an_excluded_point_is_gone_altogether(agency, role, parent):
    town = agency.establish(agency.town())
    site = agency.survey("site", "S1 S2 T3 T4 T5", **{role: "T5"}).misquoting("T5", 0.25)
    result = agency.adjust(site, parent, exclude=["point:T5"])
    assert "T5" not in result.points
    yard = agency.survey("yard", "Y1 S1 S2 T5")
    assert_exact(agency.adjust(yard, "site"), "Y1 T5", town, site.without("T5").but(fixed=set()), yard)


def test_an_excluded_fixed_point_is_not_published(agency):
    agency.establish(agency.survey("town", "T1 T2 T3 T4", fixed="T1 T2"), exclude=["point:T2"])
    assert list(agency.in_force()) == ["T1", "T3", "T4"]


@for_kinds(LEVELLING, PLANE)
def test_coordinates_that_a_point_list_quotes_for_a_tie_point_are_not_used(agency):
    town = agency.establish(agency.town())
    site = agency.survey("site", "S1 T3 T4 T5")
    result = agency.project.adjust(site.write(weighted="T3 T4"), AdjustOptions(connect_to="town"))
    assert warned_of(result, Code.COORDINATES_NOT_USED) == "T3 T4"
    assert_exact(result, "S1 T3", town, site)


@for_kinds(LEVELLING, PLANE)
def test_each_point_is_own_a_tie_or_given(agency):
    component = "height" if agency.dimensions == LEVELLING else "position"
    assert set(origins(agency.adjust(agency.town(name="free", role="datum")), component).values()) == {"own"}
    agency.establish(agency.town())
    site = agency.survey("site", "S1 F W T1 T4", fixed="F T4", weighted="W")
    for method in ("rigorous", "fixed", "weighted"):
        found = origins(agency.adjust(site, REGISTER, method=method), component)
        assert found == {"S1": "own", "F": "given", "W": "given", "T1": "tie", "T4": "tie"}


@for_kinds(PLANE)
def test_a_points_position_may_be_a_tie_and_its_height_own(agency):
    agency.establish(agency.town())
    result = agency.adjust(agency.survey("site", "S1 B T3 T4", fixed="B", dimensions=SPATIAL), "town")
    assert origins(result, "position") == {"S1": "own", "B": "given", "T3": "tie", "T4": "tie"}
    assert origins(result, "height") == {"S1": "own", "B": "given", "T3": "own", "T4": "own"}
    agency.register.publish("site")
    point = agency.in_force()["T3"]
    assert (point["position_owner"], point["height_owner"]) == ("town", "site")


def test_name_at_current_is_the_result_in_force_and_a_bare_name_warns_of_it(agency):
    town = agency.establish(agency.town())
    trial = agency.town()
    agency.adjust(trial)
    site = agency.survey("site", "S1 T3 T4")
    assert agency.project.result("town@current").ref == "town@1"
    current, latest = agency.adjust(site, "town@current"), agency.adjust(site, "town")
    assert_exact(current, "S1", town, site)
    assert_exact(latest, "S1", trial, site)
    assert warned_of(current, Code.OTHER_IN_FORCE) is None
    assert any("town@1 is in force" in warning for warning in latest.warnings)
    with refused("site"):
        agency.project.result("site@current")


def test_name_at_current_follows_withdrawals(agency):
    for _ in range(2):
        agency.establish(agency.town())
    agency.register.withdraw("town@current")
    assert agency.project.result("town@current").ref == "town@1"
    agency.register.withdraw("town@current")
    with refused("town"):
        agency.project.result("town@current")
