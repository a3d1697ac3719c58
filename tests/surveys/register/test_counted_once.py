"""No observation counts twice: not as a copy, and not through a network's own points or its descendants'."""

import math
from dataclasses import replace

import pytest

import osnowa
from osnowa import JobError
from osnowa.core.codes import Code
from tests.support.agency import (
    LEVELLING,
    PLANE,
    REGISTER,
    assert_exact,
    for_kinds,
    refused,
    tie_points,
    warned_of,
)


def reversed_rows(rows):
    """Each line booked from its other end."""
    sign = {"height-difference": -1, "distance": 1, "slope-distance": 1}
    return [replace(row, ends=row.ends[::-1], value=sign[row.kind] * row.value) for row in rows if row.kind in sign]


def with_other_zeros(rows):
    return [replace(row, value=(row.value + 1) % math.tau) for row in rows if row.kind == "direction"]


COPIES = {
    "whole": list,
    "reordered": lambda rows: rows[::-1],
    "partial": lambda rows: rows[-5:],
    "reversed": reversed_rows,
    "reweighted": lambda rows: [replace(row, sigma=2 * row.sigma) for row in rows],
}


def extension_of(agency, site, copy):
    spur = agency.survey("extension", "N1 S1 S2")
    return spur.but(rows=copy(site.rows) + spur.rows, truth=site.truth | spur.truth, rough=site.rough | spur.rough)


@for_kinds(LEVELLING, PLANE)
def test_a_copy_is_refused_with_its_source_however_it_is_booked(agency):
    agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 S2 T3 T4"), "town")
    agency.establish(agency.survey("yard", "Y1 S1 S2"), "site")
    for copy in COPIES.values():
        for parent in ("site", "yard", REGISTER):
            with refused("extension repeats .* of site@1"):
                agency.adjust(extension_of(agency, site, copy), parent)
    assert "extension" not in [network["network"] for network in agency.project.networks()]


@for_kinds(PLANE)
def test_copied_directions_are_refused_though_their_sets_have_other_zeros(agency):
    agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S3 S4 T3 T4 T5"), "town")
    with refused("extension repeats .* of site@1, such as the direction"):
        agency.adjust(extension_of(agency, site, with_other_zeros), "site")


def test_a_copy_under_a_points_new_name_is_refused(agency):
    agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 S2 T3"), "town")
    agency.register.rename("S1", "RP1")
    with refused("extension repeats .* of site@1"):
        agency.adjust(extension_of(agency, site, list).but(spelling={"S1": "RP1"}), REGISTER)


@pytest.mark.parametrize("meeting", ["together", "in turn", "as parents"])
def test_a_siblings_copy_is_refused_where_the_two_meet(agency, meeting):
    agency.establish(agency.town())
    site = agency.establish(agency.survey("site", "S1 S2 S3 T3 T4"), "town")
    agency.adjust(extension_of(agency, site, lambda rows: rows[4:]).without("S3"), "town")
    with pytest.raises((osnowa.InputError, JobError), match=r"repeats .* count twice"):
        if meeting == "together":
            agency.project.feed_back("site", "extension")
        elif meeting == "in turn":
            agency.project.feed_back("site")
            agency.project.feed_back("extension")
        else:
            agency.adjust(agency.survey("road", "R1 N1 S3"), "site", "extension")


@for_kinds(LEVELLING, PLANE)
def test_lines_measured_again_and_rounded_alike_are_no_copy(agency):
    def rounded(survey):
        return survey.but(
            rows=[replace(row, value=round(row.value, 3 if row.kind != "direction" else 6)) for row in survey.rows]
        )

    town = rounded(agency.town(mm=1))
    agency.adjust(town)
    for number in range(3):
        check = rounded(agency.survey(f"check{number}", "T1 T2 T3 T4 T5 T6 N1", mm=1))
        assert_exact(agency.adjust(check, "town"), "N1", town, check)


@for_kinds(LEVELLING, PLANE)
def test_a_network_does_not_tie_to_its_own_points_in_a_parent_that_holds_it(agency):
    town = agency.establish(agency.town())
    agency.establish(agency.survey("site", "S1 S2 T3 T4"), "town")
    other = agency.establish(agency.survey("other", "N1 T5 T6"), "town")
    agency.register.publish(agency.project.feed_back("site", "other").ref)
    agency.refresh()
    assert tie_points(agency.project.result("site")) == "T3 T4"
    again = agency.survey("site", "S1 S2 T3 T4")
    for parent in ("town", REGISTER):
        result = agency.adjust(again, parent)
        assert tie_points(result) == "T3 T4"
        assert_exact(result, "S1 S2 T3", town, other, again)


@pytest.mark.parametrize("method", ["rigorous", "fixed", "weighted", "joint"])
def test_a_network_does_not_tie_to_its_descendants(agency, method):
    state = agency.establish(agency.town("A1 A2 A3 A4", "state"))
    agency.establish(agency.survey("town", "T1 T2 A3 A4"), REGISTER)
    agency.establish(agency.survey("site", "S1 S2 T1 T2"), REGISTER, method=method)
    agency.establish(agency.survey("yard", "Y1 S1 S2"), REGISTER)
    again = agency.survey("town", "T1 T2 A3 A4 S1 Y1")
    result = agency.adjust(again, REGISTER)
    assert tie_points(result) == "A3 A4"
    assert warned_of(result, Code.NOT_TIED) == "S1 Y1"
    assert_exact(result, "T1 S1 Y1", state, again)
    with refused("yard@1, which hangs on it"):
        agency.adjust(again, "yard")
    with refused("hangs on this one: S1"):
        agency.adjust(again, REGISTER, ties=["A3", "S1"])
