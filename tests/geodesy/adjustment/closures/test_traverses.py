from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from osnowa import CC, GON, analyses
from osnowa.core.codes import Code
from osnowa.formats.documents.analyses import Closures, closures_document
from osnowa.formats.figures.analyses import draw_traverses
from osnowa.formats.pages.checks import closure_listings
from osnowa.geodesy.adjustment.closures.blunders import traverse_blunders, with_traverse_blunders
from osnowa.geodesy.adjustment.closures.closing import close
from osnowa.geodesy.adjustment.closures.traverses import find_traverses
from osnowa.geodesy.adjustment.least_squares import adjust
from tests.support.documents import departures
from tests.support.traverses import ROUTE, row_of, traverse

LOOP = ("B", *ROUTE, "A")
SHAPES = {
    "connected": {},
    "sets and slopes": {"sets": True, "slope": True, "axes": "en", "clockwise": False},
    "closed": {"path": LOOP, "fixed": ()},
    "oriented at its end": {"path": (*ROUTE, "B0")},
    "unoriented": {"path": ROUTE},
}


def with_all_used(function, survey):
    network = survey.network()
    return function(network, np.ones(len(network.observations), dtype=bool))


@pytest.mark.parametrize("shape", SHAPES)
def test_misclosures_scatter_as_their_deviations_say(shape):
    survey = traverse(**SHAPES[shape])
    (exact,) = map(close, with_all_used(find_traverses, survey.observe(noise=0)))
    assert exact.ratio == approx(0, abs=1e-6)
    closures = [close(with_all_used(find_traverses, survey.observe())[0]) for _ in range(300)]
    assert np.mean([each.linear.value**2 for each in closures]) == approx(exact.linear.variance, rel=0.2)
    assert (exact.angular is None) == ("oriented" in shape)
    if exact.angular:
        assert np.mean([each.angular.value**2 for each in closures]) == approx(exact.angular.variance, rel=0.2)


@pytest.mark.parametrize("shape", ["connected", "sets and slopes", "closed"])
@pytest.mark.parametrize("error", [0.2, -10, 200])
def test_a_wrong_angle_is_placed_at_its_station(shape, error):
    for station in ROUTE:
        survey = traverse(**SHAPES[shape]).observe()
        row_of(survey, "direction" if "sets" in shape else "angle", station).value += error * GON
        (blunder,) = with_all_used(traverse_blunders, survey)
        assert blunder.finding.points == (station,)
        assert {survey.rows[row].ends[0] for row in blunder.rows} == {station}


def test_a_wrong_angle_is_placed_without_a_closing_angle():
    survey = traverse(("A0", *ROUTE)).observe()
    row_of(survey, "angle", "T2").value += GON
    assert [each.finding.points for each in with_all_used(traverse_blunders, survey)] == [("T2",)]


def test_a_wrong_side_is_known_by_the_bearing_of_the_gap():
    survey = traverse().observe(noise=0)
    row_of(survey, "distance", "T2").value += 1
    (blunder,) = with_all_used(traverse_blunders, survey)
    assert blunder.finding.points == ("T2", "T3") and "1.000 m" in blunder.finding.text


def test_a_side_is_not_blamed_if_forward_and_back_agree():
    survey = traverse()
    survey.add("distance", "T3", "T2")
    survey.observe(noise=0).rows[-1].value += 1
    assert [each.finding.points for each in with_all_used(traverse_blunders, survey)] == [("T2", "T3")]
    row_of(survey, "distance", "T2").value += 1
    assert not with_all_used(traverse_blunders, survey)


def test_two_wrong_angles_blame_no_third():
    survey = traverse().observe()
    row_of(survey, "angle", "T1").value += GON
    row_of(survey, "angle", "T3").value += GON
    assert not with_all_used(traverse_blunders, survey)


def test_the_station_takes_the_place_of_gross_misclosures():
    survey = traverse(approximate=False).observe()
    row_of(survey, "angle", "T1").value += 10 * GON
    adjustment = adjust(survey.network())
    assert Code.GROSS_MISCLOSURE in {finding.code for finding in adjustment.findings}
    findings = with_traverse_blunders(adjustment).findings
    assert [(finding.code, finding.points) for finding in findings] == [(Code.TRAVERSE_BLUNDER, ("T1",))]


def test_azimuths_orient_a_traverse_and_a_side_shot_is_no_part_of_it():
    survey = traverse(fixed=("A", "B"), approximate=False)
    survey.add("azimuth", "A", "A0")
    survey.add("azimuth", "B0", "B")
    survey = replace(survey, truth=survey.truth | {"D": np.array([0.0, 300, 0])})
    survey.add("angle", "T2", "T1", "D")
    survey.add("distance", "T2", "D")
    row_of(survey.observe(noise=0), "angle", "T3").value += 12 * CC
    (found,) = analyses.misclosures(survey.network())["traverses"]
    assert found["points"] == ROUTE
    assert found["angular_misclosure_rad"] == approx(12 * CC)
    assert found["angular_tolerance_rad"] == approx(3 * 10 * CC * 8**0.5)


def test_closures_are_listed_and_drawn():
    survey = traverse(approximate=False).observe()
    row_of(survey, "angle", "T3").value += GON
    document = closures_document(survey.network())
    assert not list(departures(document, Closures))
    listing = closure_listings(document)[0]
    assert listing.flagged(listing.rows[0]) and document["exceeded"] == 1
    assert all(name in draw_traverses(document) for name in ROUTE)
