import numpy as np
import pytest
from pytest import approx

from osnowa.core.codes import Code
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.shifts import shifts_of
from tests.support.simulation import random_survey


def warned_of(survey):
    return [each.points for each in adjust(survey.network()).findings if each.code is Code.BAD_START]


def free(dimensions, count):
    return random_survey(4, dimensions, fixed=set(), datum={f"P{number}" for number in range(count)})


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("count", [3, 4, 12])
def test_a_mistyped_datum_point_is_named_alone(dimensions, count):
    survey = free(dimensions, count)
    assert warned_of(survey) == []
    survey.rough["P1"] += (18, 20, 0) if dimensions > 1 else (0, 0, 2.7)
    assert warned_of(survey) == [("P1",)]


def test_two_mistyped_datum_points_are_both_named():
    survey = free(2, 8)
    survey.rough["P1"] += (9, 0, 0)
    survey.rough["P5"] += (0, 7, 0)
    assert warned_of(survey) == [("P1",), ("P5",)]


def test_coordinates_that_are_all_rough_draw_no_warning():
    survey = free(2, 6)
    survey.rough = {name: place.round(-1) for name, place in survey.rough.items()}
    assert warned_of(survey) == []


def test_a_far_start_is_named_and_its_shift_is_its_error():
    survey = random_survey(4, 2)
    survey.rough["P7"] = survey.truth["P7"] + (0, 90, 0)
    assert warned_of(survey) == [("P7",)]
    assert shifts_of(adjust(survey.network()))[[0, 7]] == approx([0, 90], abs=0.02)


def test_a_point_with_no_start_has_no_shift():
    assert np.isnan(shifts_of(adjust(random_survey(4, 2, approximate=False).network()))[2:]).all()
