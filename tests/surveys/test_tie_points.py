import numpy as np
import pytest
from pytest import approx
from scipy.spatial import Delaunay

from osnowa import CC, AdjustOptions, InputError, JobError
from osnowa.core.codes import Code
from osnowa.geodesy.connection.methods import Method
from tests.support.dense import Dense, assert_same, coordinates_of
from tests.support.simulation import Survey, lower_order, neighbours, random_survey, scatter

TIES = ["P2", "P3", "P4", "P5", "P6"]


def fill_in_triangulation(seed):
    """52 points, 236 angles and one base, on 6 tie points that do not see each other."""
    rng = np.random.default_rng(seed)
    survey = Survey(scatter(rng, 52, spacing=2500), 2, rng, approximate=False)
    names, places = list(survey.truth), np.array(list(survey.truth.values()))[:, :2]
    triangles = Delaunay(places).simplices
    sides = np.linalg.norm(places[triangles] - places[np.roll(triangles, 1, axis=1)], axis=2)
    corners = [np.roll(t, k) for t in triangles[np.argsort(sides.max(axis=1))] for k in range(3)][:236]
    for corner in corners:
        survey.add("angle", *(names[n] for n in corner), sigma=3.18 * CC)
    survey.add("distance", *(names[n] for n in corners[0][:2]), sigma=0.006)
    for name, around in neighbours(survey.truth).items():
        if len(survey.fixed) < 6 and len(around) > 5 and not survey.fixed.intersection(around):
            survey.fixed.add(name)
    assert len(survey.fixed) == 6
    return survey.observe()


@pytest.mark.parametrize("seed", range(4))
def test_a_fill_in_triangulation_on_weighted_tie_points(project, seed):
    survey, options = fill_in_triangulation(seed), AdjustOptions(method="weighted", tie_sigma=0.05)
    result, ties = project.adjust(survey.network(), options, name="fill-in"), sorted(survey.fixed)
    assert len(result.points) == 52 and not result.warnings
    assert 0.8 < result.sigma0_ratio < 1.2

    survey.truth[ties[seed]] = survey.truth[ties[seed]] + (0.18, 0.24, 0)
    moved = project.adjust(survey.network(), options, name="moved").to_dict()
    assert [tie["id"] for tie in moved["ties"] if tie["suspect"]] == [ties[seed]]
    assert f"moved or misnamed: {ties[seed]} (by" in moved["warnings"][0]

    survey.fixed = set()
    for name, axis in ((name, axis) for name in ties for axis in (0, 1)):
        survey.rows[survey.add("xy"[axis], name, sigma=0.05)].value = survey.truth[name][axis]
    assert_same(project.result("moved"), Dense(survey), list(survey.truth))


@pytest.fixture
def first(project):
    survey = random_survey(1, 2, crs="EPSG:2178")
    project.adjust(survey.network(), name="first")
    return survey


@pytest.mark.parametrize("method", list(Method))
def test_every_method_names_a_moved_mark_and_no_other(project, first, method):
    second, options = lower_order([first], TIES, "S"), AdjustOptions(connect_to="first", method=method)
    assert not any(tie["suspect"] for tie in project.adjust(second.network(), options, name="sound").to_dict()["ties"])
    second.truth["P4"] = second.truth["P4"] + (0.06, -0.05, 0)
    result = project.adjust(second.observe().network(), options, name="second").to_dict()
    (suspect,) = [tie for tie in result["ties"] if tie["suspect"]]
    assert suspect["id"] == "P4" and not result["tie_test"]["passed"]
    assert [(finding["code"], finding["points"]) for finding in result["findings"]] == [(Code.MOVED_TIES, ["P4"])]
    assert (suspect["misfit_x"], suspect["misfit_y"]) == approx((0.06, -0.05), abs=0.015)


@pytest.mark.parametrize("approximate", [True, False])
def test_a_misnamed_mark_is_named(project, first, approximate):
    second = lower_order([first], TIES, "S", approximate=approximate)
    second.truth["P4"] = second.rough["P4"] = first.truth["P9"]
    try:
        told = project.adjust(second.observe().network(), AdjustOptions(connect_to="first"), name="second").warnings[0]
    except JobError as error:
        told = str(error)
    assert "misnamed: P4 (by" in told


def test_a_shared_point_that_is_no_tie_point_is_adjusted_anew(project, first):
    second = lower_order([first], TIES, "S")
    second.truth["P6"] = second.truth["P6"] + (0.5, 0, 0)
    network = second.observe().network()
    rigorous, joint = (
        project.adjust(network, AdjustOptions(connect_to="first", ties=TIES[:4], method=method), name="second")
        for method in ("rigorous", "joint")
    )
    assert rigorous.points["P6"].x == approx(second.truth["P6"][0], abs=0.02)
    assert coordinates_of(rigorous, second.truth) == approx(coordinates_of(joint, second.truth), abs=1e-5)
    assert project.feed_back("second@1").points["P6"].x == approx(first.truth["P6"][0], abs=0.02)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_independent_strains_nothing_and_gives_the_similarity(project, dimensions):
    first = random_survey(2, dimensions)
    parent, second = project.adjust(first.network(), name="first"), lower_order([first], TIES, "S")
    result = project.adjust(second.network(), AdjustOptions(connect_to="first", method="independent"), name="second")
    second.datum = set(TIES)
    second.rough |= {name: np.resize(coordinates_of(parent, [name]), 3) for name in TIES}
    assert_same(result, Dense(second), list(second.truth))

    fit = result.to_dict()["transformation"]
    local, national = ([complex(*source.points[name][:2]) for name in TIES] for source in (result, parent))
    turn, shift = np.linalg.lstsq(np.column_stack([local, np.ones(5)]), np.array(national))[0]
    assert fit["scale"] == approx(abs(turn), abs=1e-10)
    for point in fit["points"]:
        place = turn * complex(point["local"]["x"], point["local"]["y"]) + shift
        assert complex(point["national"]["x"], point["national"]["y"]) == approx(place, abs=1e-7)
        assert ("residual" in point) == (point["id"] in TIES)


@pytest.mark.parametrize("origin", ["P3", "centroid"])
def test_mutual_holds_its_origin(project, first, origin):
    options = AdjustOptions(connect_to="first", method="mutual", origin=origin)
    result = project.adjust(lower_order([first], TIES, "S").network(), options, name="second")
    held = TIES if origin == "centroid" else [origin]
    mean = np.tile(np.eye(2), len(held)) / len(held)
    assert mean @ coordinates_of(result, held) == approx(mean @ coordinates_of(project.result("first"), held), abs=1e-8)
    assert np.abs(mean @ result.covariance(held).matrix @ mean.T).max() < 1e-11


@pytest.mark.parametrize(
    ("ties", "changes", "message"),
    [
        ([], {}, "observes no point of first@1"),
        (["P2"], {}, "too few tie points for the datum"),
        (TIES, {"ties": ["P2", "P77"]}, "unknown tie point P77"),
        (TIES, {"ties": ["P2", "S0"]}, "first@1 has no coordinates for it"),
        (TIES, {"method": "mutual", "origin": "S0"}, "origin S0 is not a tie point"),
        (TIES, {"connect_to": "unadjusted"}, "no result yet"),
        (TIES, {"connect_to": "nowhere"}, "no network named nowhere"),
        (TIES, {"connect_to": "first@4"}, "the latest is first@1"),
        (TIES, {"crs": "EPSG:2177"}, "EPSG:2177, but first@1 is in EPSG:2178"),
    ],
)
def test_a_refused_connection_stores_nothing(project, first, ties, changes, message):
    project.import_network(first.network(), name="unadjusted")
    changes = {"connect_to": "first"} | changes
    second = lower_order([first], ties, "S") if ties else random_survey(3, 1)
    second.crs = changes.pop("crs", None)
    with pytest.raises(InputError, match=message):
        project.adjust(second.network(), AdjustOptions(**changes), name="second")
    assert [row["network"] for row in project.networks()] == ["first", "unadjusted"]
    assert len(project.queue.jobs()) == 1
