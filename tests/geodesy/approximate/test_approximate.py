from itertools import pairwise

import numpy as np
import pytest

import osnowa
from benchmarks.networks import mesh, write_plane
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.approximate.figure import Figure
from tests.support.simulation import Survey, neighbours, random_survey, scatter

PLACES = {"A": (0, 0, 10), "B": (50, 900, 40), "C": (800, 500, 5), "D": (600, -300, 90)}
PLACES |= {"P": (300, 350, 25), "Q": (-250, 520, 31), "R": (-300, 800, 18)}

FIGURES = {
    "polar point": "direction A B, direction A P, distance A P",
    "polar point by azimuth": "azimuth A P, distance A P",
    "forward intersection": "angle A B P, angle B P A",
    "arc intersection settled by a third arc": "distance A P, distance B P, distance C P",
    "arc intersection settled by an angle": "distance A P, distance B P, angle P A B",
    "resection by directions": "direction P A, direction P B, direction P C",
    "resection by angles": "angle P A B, angle P B C",
    "side intersection": "angle A B P, angle P A B",
    "free station": "direction P A, direction P B, distance P A, distance P B",
    "traverse with no orientation": "distance A P, angle P A Q, distance P Q, angle Q P R, distance Q R, "
    "angle R Q B, distance R B",
    "Hansen's problem": "direction P A, direction P B, direction P Q, direction Q A, direction Q B, direction Q P",
    "vectors": "dx A P, dy A P, dz A P, dx Q P, dy Q P, dz Q P",
    "tacheometry": "direction A B, direction A P, slope-distance A P, zenith-angle A P",
    "spatial intersection": "angle A B P, angle B P A, zenith-angle B P",
    "spheres": "slope-distance A P, slope-distance B P, slope-distance C P, slope-distance D P",
    "levelling": "height-difference A P, height-difference Q P",
}


def figure(text):
    rows = [part.split() for part in text.split(", ")]
    truth = {name: np.array(PLACES[name], dtype=float) for row in rows for name in row[1:]}
    dimensions = 1 if "height" in text else 3 if any(word in text for word in ("dz", "slope", "zenith")) else 2
    survey = Survey(truth, dimensions, np.random.default_rng(0), fixed=set("ABCD"), approximate=False)
    for row in rows:
        survey.add(*row)
    return survey.observe(noise=0)


def largest_error(network, truth):
    found = approximate_coordinates(network, np.ones(len(network.observations), bool), network.points.coordinates)
    return np.abs(found - truth)[network.observed_axes()].max()


@pytest.mark.parametrize("name", FIGURES)
def test_each_construction(name):
    survey = figure(FIGURES[name])
    assert largest_error(survey.network(), list(survey.truth.values())) < 1e-3


def test_a_mirror_solution_is_never_guessed():
    result = osnowa.adjust(figure("distance A P, distance B P, azimuth A Q, distance A Q").network())
    assert "P" not in result.points and "mirror" in result.warnings[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["angle", "distance"])
def test_known_points_that_do_not_see_each_other(kind, seed):
    rng = np.random.default_rng(seed)
    survey = Survey(scatter(rng, 60, spacing=1000), 2, rng, approximate=False)
    around = neighbours(survey.truth)
    for station, targets in around.items():
        if len(survey.fixed) < 4 and not survey.fixed.intersection(targets):
            survey.fixed.add(station)
        for ends in pairwise(targets) if kind == "angle" else ([t] for t in targets if t > station):
            survey.add(kind, station, *ends)
    result = osnowa.adjust(survey.observe().network())
    assert 0.6 < result.sigma0_ratio < 1.4
    settled = [name for name in around if kind == "angle" or len(around[name]) > 2]  # two arcs leave a mirror
    assert max(np.hypot(*(survey.truth[name][:2] - result.points[name][:2])) for name in settled) < 0.3


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_free_network_needs_no_coordinates_but_its_datum_points(dimensions):
    survey = random_survey(2, dimensions, 30, fixed=set(), datum={"P0", "P1", "P2"}, approximate=False)
    assert largest_error(survey.network(), list(survey.truth.values())) < 1


@pytest.mark.parametrize("fixed_points", ["one in a hundred", "two corners"])
def test_a_large_network_does_not_drift(tmp_path, fixed_points):
    layout = mesh(5000)
    if fixed_points == "two corners":
        layout.fixed[:] = False
        layout.fixed[[layout.places.real.argmin(), layout.places.real.argmax()]] = True
    write_plane(tmp_path / "mesh.gkf", layout, approximate=False)
    truth = np.column_stack([layout.places.real, layout.places.imag, np.zeros(5000)])
    assert largest_error(osnowa.read_network(tmp_path / "mesh.gkf"), truth) < 0.5


def test_blunders_do_not_have_a_free_network_grown_again_and_again(monkeypatch):
    rng = np.random.default_rng(1)
    survey = Survey(scatter(rng, 400), 2, rng, approximate=False)
    for station, targets in neighbours(survey.truth).items():
        for target in targets:
            survey.add("direction", station, target)
    for row in survey.observe().rows[::33]:
        row.value *= 1.3
    placings = []
    place = Figure._place
    monkeypatch.setattr(Figure, "_place", lambda *arguments: placings.append(place(*arguments)))
    network = survey.network()
    found = approximate_coordinates(network, np.ones(len(survey.rows), bool), network.points.coordinates)
    assert np.isfinite(found[:, 0]).sum() > 390
    assert len(placings) < 8 * 400
