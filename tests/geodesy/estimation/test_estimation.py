import numpy as np
import pytest
from pytest import approx

import osnowa
from benchmarks.networks import mesh, write_plane
from osnowa import AdjustOptions, InputError
from osnowa.geodesy import observations as types
from tests.support.dense import Dense, assert_same, coordinates_of
from tests.support.places import EXAMPLES
from tests.support.simulation import lower_order, random_survey

SNOOPING = AdjustOptions(reject_outliers=True)


@pytest.mark.parametrize(("seed", "blunders"), [(1, 8), (2, 8), (3, 8), (4, 40), (5, 0)])
def test_planted_blunders_are_rejected_and_nothing_else(cli, tmp_path, seed, blunders):
    planted = write_plane(tmp_path / "mesh.gkf", mesh(2000, seed), approximate=False, blunders=blunders)
    result = cli("adjust", "mesh.gkf", "--reject-outliers", "--json").json
    assert {(r["type"], r["from"], r["to"]) for r in result["rejected"]} == {("distance", *side) for side in planted}
    assert all(r["error"] == approx(0.06, abs=0.02) and "above" in r["reason"] for r in result["rejected"])
    assert result["sigma0_ratio"] == approx(1, abs=0.03)
    assert cli("show", "mesh", "--json").json == result


def test_a_rejection_stays_in_force_when_the_network_is_fed_back(project):
    first = random_survey(1, 2)
    second = lower_order([first], ["P2", "P3", "P4"], "S")
    second.rows[-1].value += 0.2
    project.adjust(first.network(), name="first")
    options = AdjustOptions(connect_to="first", reject_outliers=True)
    statuses = project.adjust(second.network(), options, name="second").to_dict(residuals=True)["observations"]
    assert [row["status"] for row in statuses] == ["used"] * (len(second.rows) - 1) + ["rejected"]
    second.rows.pop()
    assert_same(project.feed_back("second"), Dense(first, second), list(first.truth))
    assert project.verify("second")["passed"]


def test_an_outlier_that_cannot_be_located_is_not_guessed():
    result = osnowa.adjust(osnowa.read_network(EXAMPLES / "levelling-higher.gkf").reweighted(np.full(5, 0.2)), SNOOPING)
    assert result.to_dict()["rejected"] == [] and "cannot tell which" in result.warnings[0]


@pytest.mark.parametrize("pattern", ["14", "distance:P:P2", "point:P2"])
def test_excluding_by_hand(pattern):
    network = osnowa.read_network(EXAMPLES / "trilateration.gkf")
    result = osnowa.adjust(network, AdjustOptions(exclude=[pattern])).to_dict(residuals=True)
    assert [row["status"] for row in result["observations"]] == ["used", "excluded", "used", "used"]
    assert result["degrees_of_freedom"] == 1
    with pytest.raises(InputError, match="no observation matches"):
        osnowa.adjust(network, AdjustOptions(exclude=[pattern + "9"]))


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_robust_adjustment_hardly_feels_a_blunder(dimensions):
    survey = random_survey(2, dimensions, 25)
    spoilt = [row for row in survey.rows if row.kind.endswith(("distance", "difference"))][12]
    spoilt.value += 0.3
    without = AdjustOptions(exclude=[":".join([spoilt.kind, *spoilt.ends])])
    names, clean = list(survey.truth), osnowa.adjust(survey.network(), without)
    plain, robust = (osnowa.adjust(survey.network(), AdjustOptions(robust=flag)) for flag in (False, True))
    assert coordinates_of(plain, names) != approx(coordinates_of(clean, names), abs=0.02)
    assert coordinates_of(robust, names) == approx(coordinates_of(clean, names), abs=0.001)
    assert robust.to_dict()["robust"]["nearly_ignored"] == 1


@pytest.mark.parametrize("seed", range(3))
def test_variance_components_find_the_true_deviations(tmp_path, seed):
    write_plane(tmp_path / "mesh.gkf", mesh(600, seed))
    network = osnowa.read_network(tmp_path / "mesh.gkf")
    misstated = network.reweighted(0.4 + 1.6 * (network.observations.kind == types.DISTANCE))
    result = osnowa.adjust(misstated, AdjustOptions(variance_components=True)).to_dict()
    for component, expected in zip(result["variance_components"], (2.5, 0.5), strict=True):
        assert component["sigma_factor"] == approx(expected, abs=3.5 * component["sigma_factor_error"])
        assert component["sigma_factor_error"] < 0.03 * expected
    assert result["sigma0_ratio"] == approx(1, abs=0.005)
