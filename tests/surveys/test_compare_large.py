"""Large free epochs are compared through their sparse equations, and that gives what dense matrices do."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.networks import mesh, write_plane
from osnowa import AdjustOptions, JobError
from osnowa.geodesy.analysis import difference_weight, sparse_epochs, stable_datum
from osnowa.surveys.analyses import of_results
from tests.support.simulation import lower_order, random_survey

FREE = {"fixed": set(), "datum": {f"P{n}" for n in range(25)}}
MOVED = ["P5", "P11", "P17"]


@pytest.fixture
def compare_both_ways(project, monkeypatch):
    """Holds the sparse way to the dense one: its document, and the weights with which it seeks the moved points."""
    calls = {}

    def record(module, name):
        function = getattr(module, name)

        def recorded(*arguments):
            calls[name] = arguments
            return function(*arguments)

        monkeypatch.setattr(module, name, recorded)

    record(stable_datum, "find_moved")
    record(sparse_epochs, "find_moved_points")

    def compare(first, second):
        monkeypatch.setattr(of_results, "MOST_DENSE_COORDINATES", 10_000)
        dense = project.compare(first, second)
        monkeypatch.setattr(of_results, "MOST_DENSE_COORDINATES", 0)
        found = project.compare(first, second)
        assert_same_points(found, dense)
        _, weight, layout, _ = calls["find_moved_points"]
        assert_same_weight(weight, calls["find_moved"][1] * dense["sigma_scale"] ** 2, layout)
        return found

    return compare


def assert_same_points(found, dense):
    assert (found["moved"], found["datum"]) == (dense["moved"], "stable points")
    for point, expected in zip(found["points"], dense["points"], strict=True):
        assert np.array(point["covariance"]) == approx(np.array(expected["covariance"]), rel=1e-6, abs=1e-13)
        numbers = [key for key, value in expected.items() if isinstance(value, float)]
        assert [point[key] for key in numbers] == approx([expected[key] for key in numbers], rel=1e-6, abs=1e-9)
        assert (point.keys(), point["id"]) == (expected.keys(), expected["id"])


def assert_same_weight(weight, dense, layout):
    """The epochs' motions differ by their shifts over the network's size, and so do the two weights."""
    tolerance = 1e-3 * np.sqrt(np.outer(dense.diagonal(), dense.diagonal()))
    assert (np.abs(weight.times(np.eye(len(dense))) - dense) <= tolerance).all()
    errors = np.abs(weight.own_blocks - layout.blocks_by_point(dense))
    assert not (errors > layout.blocks_by_point(tolerance)).any()


def move(survey):
    for name in MOVED:
        survey.truth[name] = survey.truth[name] + np.array([0.04, -0.03, 0.05])


@pytest.mark.parametrize("first_is_fixed", [False, True])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_epochs_in_other_axes_and_datums(project, compare_both_ways, dimensions, first_is_fixed):
    datum = {"fixed": {"P0", "P1", "P2", "P3"}} if first_is_fixed else FREE
    project.adjust(random_survey(1, dimensions, 25, **datum).network(), name="dam")
    survey = random_survey(1, dimensions, 25, fixed=set(), datum={"P4", "P5", "P6"})
    move(survey)
    survey.axes = "ws"
    survey.rough = {name: place + survey.rng.normal(0, 0.5, 3) for name, place in survey.truth.items()}
    project.adjust(survey.observe().network(), name="dam")
    assert compare_both_ways("dam@1", "dam@2")["moved"] == MOVED


@pytest.mark.parametrize("most_neighbours", [0, 6], ids=["all hubs", "some hubs"])
def test_hubs_and_points_of_one_epoch_alone(project, compare_both_ways, monkeypatch, tmp_path, most_neighbours):
    monkeypatch.setattr(difference_weight, "MOST_NEIGHBOURS", most_neighbours)
    layout = mesh(64)
    write_plane(tmp_path / "dam.gkf", layout, free=True)
    project.adjust(tmp_path / "dam.gkf", AdjustOptions(exclude=["point:P1"]))
    slope = np.argsort(np.abs(layout.places - layout.places[50]))[:6]
    layout.places[slope] += layout.rng.normal(0, 0.05, (6, 2)) @ [1, 1j]
    layout.names[2:9] = [f"N{number}" for number in range(7)]
    write_plane(tmp_path / "dam.gkf", layout, free=True)
    project.adjust(tmp_path / "dam.gkf")
    assert len(compare_both_ways("dam@1", "dam@2")["moved"]) >= 4


@pytest.mark.slow
def test_free_epochs_of_more_than_6000_coordinates(project, tmp_path):
    layout = mesh(3100)
    for shift in (0, 0.03 + 0.02j):
        layout.places[[4, 10, 16]] += shift
        write_plane(tmp_path / "dam.gkf", layout, free=True)
        project.adjust(tmp_path / "dam.gkf")
    comparison = project.compare("dam@1", "dam@2")
    assert (comparison["moved"], len(comparison["points"])) == (MOVED, 3100)


def test_epochs_that_share_a_parent_have_a_limit(project, monkeypatch):
    parent = random_survey(1, 2)
    project.adjust(parent.network(), name="town")
    site = lower_order([parent], ["P2", "P3", "P4"], "S")
    for _ in range(2):
        project.adjust(site.observe().network(), AdjustOptions(connect_to="town"), name="site")
    monkeypatch.setattr(of_results, "MOST_CORRELATED_COORDINATES", 4)
    with pytest.raises(JobError, match="share a parent are compared on up to 4 coordinates"):
        project.compare("site@1", "site@2")
