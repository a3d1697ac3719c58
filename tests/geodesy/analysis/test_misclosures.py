import numpy as np
import pytest
from pytest import approx
from scipy.spatial import Delaunay

from benchmarks.networks import mesh, write_plane
from osnowa import CC, NetworkBuilder, analyses
from tests.support.simulation import Survey, neighbours, random_survey, scatter


@pytest.mark.parametrize("kind", ["angle", "direction"])
def test_ferrero_finds_the_error_of_an_angle(kind):
    rng = np.random.default_rng(1)
    survey = Survey(scatter(rng, 300), 2, rng)
    triangles = np.array(list(survey.truth))[Delaunay([p[:2] for p in survey.truth.values()]).simplices].tolist()
    for a, b, c in triangles if kind == "angle" else ():
        for ends in ((a, b, c), (b, a, c), (c, a, b)):  # the second is an outer angle
            survey.add("angle", *ends, sigma=4 * CC)
    for station, targets in neighbours(survey.truth).items() if kind == "direction" else ():
        for target in targets:
            survey.add("direction", station, target, sigma=4 * CC / 2**0.5)
    found = analyses.misclosures(survey.observe().network())
    assert len(found["triangles"]) >= len(triangles)
    assert found["ferrero_error_rad"] == approx(4 * CC, rel=0.08)
    assert found["triangles"][-1]["tolerance_rad"] == approx(3 * 3**0.5 * 4 * CC, rel=0.2)
    survey.rows[7].value += 100 * CC
    worst = analyses.misclosures(survey.network())["triangles"][0]
    assert set(survey.rows[7].ends) <= set(worst["points"]) and not worst["within"]


def test_levelling_loops_are_independent_and_show_a_blunder():
    survey = random_survey(2, 1, 40).observe(noise=0)
    survey.rows[20].value += 0.05
    loops = analyses.misclosures(survey.network())["loops"]
    assert len(loops) == len(survey.rows) - 38
    for loop in loops:
        sections = {frozenset(pair) for pair in zip(loop["points"], loop["points"][1:], strict=False)}
        spoilt = frozenset(survey.rows[20].ends) in sections
        assert (abs(loop["misclosure"]), loop["within"]) == (approx(0.05 * spoilt, abs=1e-9), not spoilt)
    assert not loops[0]["within"]


def test_a_large_sound_network_is_not_failed_for_what_chance_gives(cli, tmp_path):
    write_plane(tmp_path / "mesh.gkf", mesh(1000))
    assert "Chance alone would give about 5.1" in cli("analyse", "misclosures", "mesh.gkf").out


def test_forward_against_back():
    builder = NetworkBuilder()
    builder.point("A", 0, 0, 0, fixed="xyz")
    builder.point("B", adjusted="xyz")
    builder.distance("A", "B", 100.000, 0.003)
    builder.distance("B", "A", 100.020, 0.004)
    builder.height_difference("A", "B", 1.502, 0.001)
    builder.height_difference("B", "A", -1.500, 0.001)
    distance, levelled = analyses.misclosures(builder.build())["pairs"]
    assert (distance["misclosure"], distance["tolerance"], distance["within"]) == (approx(-0.02), approx(0.015), False)
    assert (levelled["misclosure"], levelled["within"]) == (approx(0.002), True)


def test_an_open_line_has_nothing_to_check():
    builder = NetworkBuilder()
    builder.point("A", z=0, fixed="z")
    builder.point("B", adjusted="z")
    builder.height_difference("A", "B", 1.5, 0.001)
    assert [finding["code"] for finding in analyses.misclosures(builder.build())["findings"]] == ["nothing-to-check"]
