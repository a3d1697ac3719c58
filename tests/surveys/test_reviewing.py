"""A preview against the publication that follows it, and the tree of all networks."""

import math

import pytest

from osnowa import InputError
from osnowa.models.archive.publishing import Overrides
from osnowa.surveys.reviewing import network_states, preview_publication
from tests.support.agency import PLANE, SPATIAL, Agency


def assert_foretold(agency, reference, **overrides):
    """Returns the preview."""
    before = agency.in_force()
    preview = preview_publication(agency.project._database, "default", reference, Overrides(**overrides))
    assert agency.in_force() == before and len(agency.project.registers()) == bool(before)
    if preview["refusals"]:
        with pytest.raises(InputError) as refusal:
            agency.register.publish(reference, **overrides)
        assert set(refusal.value.problems) <= {finding["text"] for finding in preview["refusals"]}
        return preview

    outcome = agency.register.publish(reference, **overrides)
    changed = {name: point for name, point in agency.in_force().items() if point != before.get(name)}
    assert preview["warnings"] == outcome["warnings"]
    assert (preview["new_points"], preview["changed_points"]) == (
        len(changed.keys() - before),
        len(changed.keys() & before),
    )
    assert {point["id"] for point in preview["points"]} == changed.keys()
    for point in preview["points"]:
        assert point["coordinates"] == {axis: changed[point["id"]][axis] for axis in "xyz"}
        assert point["shift"] == agency.register.history(point["id"])[-1]["shift"]
        assert point.get("distance", 0) == pytest.approx(math.hypot(*point["shift"].values()))
    return preview


def test_a_preview_says_what_the_publication_then_does(each_project):
    agency = Agency(each_project, SPATIAL)
    assert assert_foretold(agency, agency.adjust(agency.town()).ref)["new_points"] == 6
    site = agency.adjust(agency.survey("site", "T3 T4 T5 S1 S2"), "town").ref
    assert assert_foretold(agency, site, only_points=["S1"])["new_points"] == 1
    assert assert_foretold(agency, site)["points"] == []
    assert assert_foretold(agency, site, adopt_ties=True, only_points=["*"])["changed_points"] == 3

    again = assert_foretold(agency, agency.adjust(agency.town("T1 T2 T3 T4 T5 T6 T7")).ref)
    distances = [point.get("distance", -1) for point in again["points"]]
    assert distances == sorted(distances, reverse=True) and again["points"][-1]["id"] == "T7"

    assert (again["stale"], assert_foretold(agency, site)["stale"]) == (None, "town@2 is in force in place of town@1")

    rival = agency.adjust(agency.town("R1 R2 T3", name="rival")).ref
    assert "would replace points of town" in assert_foretold(agency, rival)["refusals"][0]["text"]
    assert assert_foretold(agency, rival, take_over=["T3"])["changed_points"] == 1


def test_a_preview_has_all_the_refusals_at_once_and_still_the_shifts(project):
    agency = Agency(project, SPATIAL)
    agency.establish(agency.town())
    agency.set_beside("T6~other", "T6", 5)
    noisy = agency.adjust(agency.town("T1 T2 T3 T4 T5 T6~other", noise=3)).ref
    preview = assert_foretold(agency, noisy)
    assert "failed its global test" in str(preview["refusals"]) and "probably a name clash" in str(preview["refusals"])
    assert (preview["points"][0]["id"], round(preview["points"][0]["distance"])) == ("T6", 5)
    assert not assert_foretold(agency, noisy, accept_failed_test=True, accept_far_points=True)["refusals"]


def test_each_network_stands_under_its_lowest_parent_with_its_state(project):
    agency = Agency(project, PLANE)
    agency.establish(agency.town())
    agency.establish(agency.survey("west", "T3 T4 T5 W1 W2"), "town")
    agency.establish(agency.survey("east", "T3 T4 T6 E1"), "town")
    agency.adjust(agency.survey("bridge", "T6 W1 W2 B1"), "town", "west")
    agency.store(agency.town("P1 P2 P3", name="plan"))
    agency.establish(agency.survey("west", "T3 T4 T5 W1 W2"), "town")
    states = network_states(project._database)
    assert [
        (each["network"], each["depth"], each["in_force"], each["awaiting"], bool(each["stale"])) for each in states
    ] == [
        ("plan", 0, None, False, False),
        ("town", 0, "town@1", False, False),
        ("east", 1, "east@1", False, False),
        ("west", 1, "west@2", False, False),
        ("bridge", 2, None, True, True),
    ]
