import numpy as np
import pytest

from osnowa.formats.pages.results import result_page
from osnowa.geodesy.adjustment.least_squares import adjust
from tests.support.simulation import random_survey
from tests.support.traverses import ROUTE, traverse


def unchecked_in(survey):
    adjustment = adjust(survey.observe().network())
    return set(adjustment.network.points.ids[adjustment.unchecked])


def with_point(survey, name, place):
    survey.truth[name] = survey.rough[name] = np.array(place, dtype=float)
    return survey


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_sound_network_has_none(dimensions):
    assert unchecked_in(random_survey(1, dimensions)) == set()


@pytest.mark.parametrize("datum", [{}, {"fixed": set(), "datum": {"P0", "P1", "P2", "D"}}])
def test_a_side_shot_is_unchecked_until_another_station_measures_it(datum):
    survey = random_survey(1, 2, **datum)
    with_point(survey, "D", survey.truth["P4"] + (30, 40, 0))
    survey.add("angle", "P4", "P5", "D")
    survey.add("distance", "P4", "D")
    assert unchecked_in(survey) == {"D"}
    survey.add("distance", "P4", "D")
    assert unchecked_in(survey) == {"D"}
    survey.add("distance", "P6", "D")
    assert unchecked_in(survey) == set()


def test_an_open_traverse_is_unchecked_and_a_connected_one_is_not():
    assert unchecked_in(traverse(("A0", *ROUTE), fixed=("A0", "A"))) == set(ROUTE[1:])
    assert unchecked_in(traverse()) == set()


def test_a_lone_direction_or_azimuth_marks_nothing():
    survey = traverse(("B", *ROUTE, "A"), fixed=("A",))
    survey.add("azimuth", "A", "T1")
    survey.add("direction", "T2", "T4")
    assert unchecked_in(survey) == set()


def test_a_stored_result_marks_them_in_its_document_page_and_exports(project, tmp_path):
    survey = traverse()
    with_point(survey, "D", (0, 300, 0))
    survey.add("angle", "T2", "T1", "D")
    survey.add("distance", "T2", "D")
    result = project.adjust(survey.observe().network(), name="shots")
    document = result.to_dict()
    assert [point["id"] for point in document["points"] if point.get("unchecked")] == ["D"]
    assert all(point["shift"] < 0.1 for point in document["points"]) and not document["warnings"]
    assert "1 unchecked point." in result_page(document).verdict
    for extension in ("csv", "geojson", "dxf", "html"):
        project.export(result.ref, tmp_path / f"shots.{extension}")
        assert "unchecked" in (tmp_path / f"shots.{extension}").read_text().lower()
