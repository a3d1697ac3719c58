"""Fixed and weighted points are tested before any observation is blamed."""

import pytest

import osnowa
from osnowa import AdjustOptions
from osnowa.core.codes import Code
from tests.support.agency import (
    LEVELLING,
    PLANE,
    SPATIAL,
    Country,
    for_kinds,
    refused,
    warned_of,
)

MARKS = "F1 F2 F3 F4 P1 P2"
CONTROL = "F1 F2 F3 F4"
ESTIMATORS = [{}, {"reject_outliers": True}, {"robust": True}, {"variance_components": True}]


def suspects(result):
    return [point["id"] for point in result.to_dict()["suspect_points"]]


def alone(survey, **options):
    return osnowa.adjust(survey.network(), AdjustOptions(**options))


@for_kinds(LEVELLING, PLANE, SPATIAL)
@pytest.mark.parametrize("role", ["fixed", "weighted"])
@pytest.mark.parametrize("metres", [0.06, 0.5, 20])
def test_a_moved_point_is_named_and_no_estimator_buries_it(dimensions, role, metres):
    survey = Country(dimensions).survey("town", MARKS, **{role: CONTROL}).misquoting("F3", metres)
    for options in ESTIMATORS:
        result = alone(survey, **options)
        (suspect,) = result.to_dict()["suspect_points"]
        assert suspect == {"id": "F3", "shift": pytest.approx(metres, abs=0.02)}
        assert warned_of(result, Code.MOVED_CONTROL) == "F3"
        assert warned_of(result, Code.REJECTED_OUTLIERS) is None


@for_kinds(LEVELLING, PLANE)
def test_two_moved_points_and_a_blunder_are_told_apart(dimensions):
    survey = Country(dimensions).survey("town", f"F5 {MARKS}", fixed=f"F5 {CONTROL}")
    survey.rows[-1].value += 0.1
    result = alone(survey.misquoting("F2", -0.1).misquoting("F4", 0.4), reject_outliers=True)
    assert suspects(result) == ["F4", "F2"]
    assert warned_of(result, Code.REJECTED_OUTLIERS) == "P1 P2"


@for_kinds(LEVELLING, PLANE)
@pytest.mark.parametrize("role", ["fixed", "weighted"])
def test_a_plain_blunder_seldom_raises_a_false_alarm(dimensions, role):
    """The test's level is 0.5% for a network, so one alarm in 25 is within chance, and two are not."""
    alarms = 0
    for seed in range(25):
        survey = Country(dimensions, seed).survey("town", MARKS, **{role: CONTROL}).observe()
        blundered = survey.rng.choice([row for row in survey.rows if len(row.ends) > 1])
        blundered.value += survey.rng.uniform(8, 40) * blundered.sigma
        alarms += bool(suspects(alone(survey)))
    assert alarms <= 1


@for_kinds(LEVELLING, PLANE)
def test_deviations_that_are_stated_too_small_blame_no_point(dimensions):
    assert suspects(alone(Country(dimensions).survey("town", MARKS, fixed=CONTROL, noise=4))) == []


@pytest.mark.parametrize("options", ESTIMATORS, ids=lambda options: "".join(options) or "plain")
def test_a_suspect_point_is_published_only_by_an_override_that_is_recorded(agency, options):
    agency.adjust(agency.survey("town", MARKS, fixed=CONTROL).misquoting("F3", 0.1), **options)
    with refused("disagrees with its control at F3"):
        agency.register.publish("town")
    agency.register.publish("town", accept_failed_test=True)
    assert "suspect points" in agency.register.publications()[0]["overrides"]


@for_kinds(PLANE)
@pytest.mark.parametrize("method", ["rigorous", "fixed", "joint"])
def test_a_childs_moved_point_is_not_buried_be_it_a_tie_or_fixed(agency, method):
    agency.establish(agency.town())
    agency.set_beside("T5~moved", "T5", 0.2)
    on_a_moved_tie = agency.survey("east", "E1 T3 T4 T5~moved T6")
    with_a_wrong_point = agency.survey("west", "W1 F T3 T4 T6", fixed="F").misquoting("F", 0.2)
    for survey, point in [(on_a_moved_tie, "T5"), (with_a_wrong_point, "F")]:
        result = agency.adjust(survey, "town", method=method, reject_outliers=True, variance_components=True)
        assert suspects(result) == [point]
        with refused(f"control at {point}"):
            agency.register.publish(result.ref)
