"""A retired mark is out of force, stays in the history, and is no tie point."""

import pytest

from osnowa.core.codes import Code
from tests.support.agency import (
    PLANE,
    REGISTER,
    assert_exact,
    for_kinds,
    refused,
    tie_points,
    warned_of,
)


def test_a_retired_mark_leaves_the_coordinates_and_stays_in_the_history(agency_on_postgresql):
    agency = agency_on_postgresql
    agency.establish(agency.town())
    height = agency.in_force()["T5"]["z"]
    agency.register.retire(["T5", "T6"], reason="road works")
    assert list(agency.in_force()) == ["T1", "T2", "T3", "T4"]
    published, retired = agency.register.history("T5")
    assert published["z"] == height
    assert (retired["action"], retired["reason"]) == ("retire", "road works")


@for_kinds(PLANE)
@pytest.mark.parametrize("parent", ["town", REGISTER])
@pytest.mark.parametrize("fixed", ["", "T5~hit"], ids=["new", "fixed"])
def test_a_retired_mark_is_adjusted_anew(agency, parent, fixed):
    town = agency.establish(agency.town())
    agency.register.retire(["T5"], reason="hit")
    agency.set_beside("T5~hit", "T5", 0.01)
    site = agency.survey("site", "S1 T3 T4 T5~hit", fixed=fixed)
    result = agency.adjust(site, parent)
    assert warned_of(result, Code.NOT_TIED) == "T5"
    assert_exact(result, "S1 T5~hit", town, site.but(fixed=set()))
    assert_exact(agency.project.feed_back("site"), "T3 T4 T5", town, site.but(fixed=set()))
    with refused("they were retired: T5"):
        agency.adjust(site, parent, ties=["T3", "T5"])


def test_a_retired_import_is_no_tie_point_even_through_a_child(agency):
    agency.import_marks("K1 K2", mm=5)
    agency.establish(agency.survey("site", "S1 K1 K2"), REGISTER)
    agency.register.retire(["K2"], reason="hit")
    for parent in ("site", REGISTER):
        assert tie_points(agency.adjust(agency.survey("yard", "Y1 S1 K1 K2"), parent)) == "K1 S1"


def test_retirement_outlasts_every_publication_that_has_the_mark(agency):
    town = agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 T4 T5"), "town")
    agency.register.retire(["T5"], reason="hit")
    assert agency.stale() == ["site"]
    agency.project.refresh_and_publish()
    agency.assert_in_force("S1", town, site)
    assert warned_of(agency.project.result("site"), Code.RETIRED_TIES) == "T5"
    assert agency.stale() == []
    agency.register.publish("site", adopt_ties=True)
    agency.register.publish(agency.project.feed_back("site").ref)
    agency.establish(site, "town")
    agency.establish(agency.town())
    agency.register.withdraw("town")
    assert "T5" not in agency.in_force()


def test_a_later_survey_may_set_a_new_mark_under_the_name(agency):
    town = agency.establish(agency.town())
    agency.register.retire(["T5"], reason="hit")
    agency.set_beside("T5~new", "T5", 3)
    repair = agency.establish(agency.survey("repair", "T5~new T3 T4"), REGISTER)
    agency.establish(town)
    agency.assert_in_force("T5~new", town, repair)
    site = agency.survey("site", "S1 T4 T5~new")
    assert_exact(agency.adjust(site, REGISTER), "S1 T5~new", town, repair, site)


def test_a_retirement_can_be_withdrawn(agency):
    town = agency.establish(agency.town())
    agency.register.retire(["T5"], reason="a mistake")
    agency.register.withdraw()
    agency.assert_in_force("T5", town)
    assert tie_points(agency.adjust(agency.survey("site", "S1 T4 T5"), "town")) == "T4 T5"
    agency.assert_in_force("T5", agency.establish(agency.town()))


def test_withdrawing_a_retirement_does_not_bring_back_a_withdrawn_survey(agency):
    first = agency.establish(agency.town())
    agency.establish(agency.town())
    retirement = agency.register.retire(["T5"], reason="a mistake")["publication"]
    agency.register.withdraw("town@2")
    assert "T5" not in agency.in_force()
    agency.register.withdraw(retirement)
    agency.assert_in_force("T4 T5", first)


def test_a_refused_retirement_retires_nothing(agency):
    agency.establish(agency.town())
    with refused("not in force.*T9"):
        agency.register.retire(["T5", "T9"], reason="hit")
    with refused("--reason"):
        agency.register.retire(["T5"], reason=" ")
    assert len(agency.register.publications()) == 1
