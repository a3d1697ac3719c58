import numpy as np
import pytest
from pytest import approx

from osnowa import AdjustOptions
from tests.support.simulation import lower_order, random_survey

EVERY_POINT = {f"P{n}" for n in range(25)}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_the_moved_points_are_found_and_no_others(project, dimensions, free, seed):
    datum = {"fixed": set(), "datum": EVERY_POINT} if free else {"fixed": {"P0", "P1", "P2", "P3"}}
    survey, shift = random_survey(seed, dimensions, 25, **datum), np.array([0.04, -0.03, 0.05])
    project.adjust(survey.network(), name="dam")
    project.adjust(survey.observe().network(), name="dam")
    assert project.compare("dam@1", "dam@2")["moved"] == []

    for name in ("P5", "P11", "P17"):
        survey.truth[name] = survey.truth[name] + shift
    survey.axes = "ws"
    survey.rough = {name: place + survey.rng.normal(0, 0.5, 3) for name, place in survey.truth.items()}
    project.adjust(survey.observe().network(), name="dam")
    found = project.compare("dam@1", "dam@3")
    assert (found["moved"], found["datum"]) == (["P5", "P11", "P17"], "stable points" if free else "as adjusted")
    for point in found["points"]:
        for axis, moved in zip("xyz", shift * (point["id"] in found["moved"]), strict=True):
            assert axis not in point or point[f"d{axis}"] == approx(moved, abs=5 * point[f"s{axis}"] + 1e-9)


def test_a_free_result_whose_common_points_are_fixed(project):
    first = random_survey(2, 2, fixed={"P0"}, datum={"P3"})
    project.adjust(first.network(), name="first")
    project.adjust(lower_order([first], ["P0"], "S", fixed={"P0", "S0"}).network(), name="second")
    (point,) = project.compare("first", "second")["points"]
    assert (point["id"], point["shift"], point["significant"]) == ("P0", 0, False)


def test_results_that_share_observations_are_not_tested(project):
    first = random_survey(1, 2)
    project.adjust(first.network(), name="first")
    second = lower_order([first], ["P2", "P3", "P4"], "S")
    project.adjust(second.network(), AdjustOptions(connect_to="first"), name="second")
    first.rows[3].value += 1e-5
    project.adjust(first.network(), name="corrected")
    for other in ("second", "corrected"):
        found = project.compare("first", other)
        assert not found["test_applies"] and found["moved"] == []
        assert [finding["code"] for finding in found["findings"]] == ["correlated-results"]


def test_the_datum_is_doubtful_if_half_the_points_have_moved(project):
    survey = random_survey(0, 1, 8, fixed=set(), datum={f"P{n}" for n in range(8)})
    project.adjust(survey.network(), name="dam")
    for number, lift in enumerate((0.1, -0.2, 0.3, -0.4)):
        survey.truth[f"P{number}"] = survey.truth[f"P{number}"] + np.array([0, 0, lift])
    project.adjust(survey.observe().network(), name="dam")
    (finding,) = project.compare("dam@1", "dam@2")["findings"]
    assert (finding["code"], finding["points"]) == ("unstable-datum", ["P0", "P1", "P2", "P3"])
