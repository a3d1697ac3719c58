"""Janusz's levelling networks, by every method."""

import numpy as np
import pytest
from pytest import approx

from osnowa import AdjustOptions, InputError
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.analysis.ties import mutual_accuracy
from tests.support.places import EXAMPLES

HIGHER, LOWER = EXAMPLES / "levelling-higher.gkf", EXAMPLES / "levelling-lower.gkf"
JOINT = [-2780.909, -4227.545, -3718.227, -1521.227], [0.953, 0.853, 1.087, 1.087]
METHODS = {
    "joint": (*JOINT, 34.091, 3),
    "rigorous": (*JOINT, 21.291, 2),
    "weighted": ([-2780.720, -4227.987, -3718.353, -1521.353], [0.849, 0.766, 0.993, 0.993], 18.013, 2),
    "weighted --tie-factor 2": ([-2780.027, -4228.449, -3718.238, -1521.238], [1.497, 1.436, 1.558, 1.558], 12.004, 2),
    "weighted --tie-factor .5": ([-2781.76, -4227.293, -3718.527, -1521.527], [0.490, 0.416, 0.790, 0.790], 27.027, 2),
    "mutual --origin 2": ([-2782.800, -4229.436, -3720.118, -1523.118], [0, 0.739, 0.798, 0.798], 21.291, 2),
    "mutual --origin centroid": ([-2781.382, -4228.018, -3718.7, -1521.7], [0.369, 0.369, 0.707, 0.707], 21.291, 2),
    "fixed": ([-2782.800, -4226.600, -3718.700, -1521.700], [0, 0, 0.707, 0.707], 36.040, 2),
    "independent --origin 4": ([-2777.600, -4226.600, -3716.100, -1519.100], [1, 0, 0.866, 0.866], 9.000, 1),
}


def in_millimetres(document, names):
    points = {point["id"]: point for point in document["points"]}
    return [1e3 * points[n]["z"] for n in names], [1e3 * points[n]["covariance"][0][0] ** 0.5 for n in names]


def test_the_higher_order_alone(database_url, cli):
    result = cli("adjust", HIGHER, "--json").json
    assert in_millimetres(result, "1234")[0] == approx([259.6, -2782.8, -8999.2, -4226.6])
    assert result["weighted_squares"] == approx(12.8)
    block = cli("covariance", "levelling-higher", 2, 4, "--json").json
    assert block["labels"] == [["2", "z"], ["4", "z"]]
    assert 1e6 * np.array(block["matrix"]) == approx(np.array([[1.2, 0.4], [0.4, 0.8]]))


@pytest.mark.parametrize("method", METHODS)
def test_each_method(cli, method):
    cli("adjust", HIGHER)
    result = cli("adjust", LOWER, "--connect-to", "levelling-higher", "--method", *method.split(), "--json").json
    heights, deviations, squares, freedom = METHODS[method]
    assert in_millimetres(result, "2456") == (approx(heights, abs=5e-4), approx(deviations, abs=5e-4))
    assert (result["weighted_squares"], result["degrees_of_freedom"]) == approx((squares, freedom), abs=5e-4)
    assert result["method"] == method.split()[0]
    assert result["parents"] == [{"result": "levelling-higher@1", "relation": "connected-to"}]
    assert [tie["id"] for tie in result["ties"]] == ["2", "4"]
    assert [1e3 * tie["dz"] for tie in result["ties"]] == approx([heights[0] + 2782.8, heights[1] + 4226.6], abs=5e-4)
    if "factor" not in method:
        assert result["tie_test"]["statistic"] == approx(21.291 - 9.0, abs=5e-4)


def test_feeding_back_once_and_only_once(database_url, cli):
    cli("adjust", HIGHER)
    cli("adjust", LOWER, "--connect-to", "levelling-higher")
    result = cli("feed-back", "levelling-lower", "--json").json
    assert result["result"] == "levelling-higher@2"
    assert in_millimetres(result, "13") == (approx([260.545, -8998.727], abs=5e-4), approx([0.853, 1.087], abs=5e-4))
    assert "twice" in cli("feed-back", "levelling-lower", status=2).err
    assert "twice" in cli("adjust", LOWER, "--name", "copy", "--connect-to", "levelling-higher", status=2).err
    assert "twice" in cli("adjust", HIGHER, "--connect-to", "levelling-lower", status=2).err
    before, after = (cli("adjust", LOWER, "--connect-to", f"levelling-higher@{n}", "--json").json for n in (1, 2))
    assert after["weighted_squares"] == approx(before["weighted_squares"]), "the parent is taken without its copy"


def test_stated_and_a_posteriori_tie_deviations(project):
    project.adjust(HIGHER)
    stated = project.adjust(LOWER, AdjustOptions(connect_to="levelling-higher", tie_sigma=0.005)).to_dict()
    assert (stated["method"], [tie["sz"] for tie in stated["ties"]]) == ("weighted", approx([0.005, 0.005]))
    scaled = project.adjust(LOWER, AdjustOptions(connect_to="levelling-higher", tie_aposteriori=True)).to_dict()
    assert [tie["sz"] ** 2 for tie in scaled["ties"]] == approx([12.8 * 1.2e-6, 12.8 * 0.8e-6])


def test_relative_covariances(project):
    project.adjust(HIGHER)
    assert project.covariance("levelling-higher", ["4"], "2").matrix == approx(np.array([[1.2e-6]]))
    relative = project.covariance("levelling-higher", ["2", "4"], "centroid").matrix
    assert relative == approx(0.3e-6 * np.array([[1, -1], [-1, 1]]))
    with pytest.raises(InputError, match="has no point 9"):
        project.covariance("levelling-higher", ["2", "9"])


def test_the_analysis_of_ties_compares_every_method(cli):
    cli("adjust", HIGHER)
    found = cli("analyse", "ties", LOWER, "--connect-to", "levelling-higher", "--origin", "2", "--json").json
    (pair,), by_name = found["pairs"], {(m["method"], m["tie_factor"]): m for m in found["methods"]}
    assert (pair["full"]["sz"], pair["diagonal"]["sz"]) == approx((1.2**0.5 * 1e-3, 2**0.5 * 1e-3))
    compared = {("joint", 1): "joint", ("weighted", 2): "weighted --tie-factor 2", ("mutual", 1): "mutual --origin 2"}
    for key, name in compared.items():
        expected = np.subtract(METHODS[name][0], JOINT[0])
        assert [1e3 * point["dz"] for point in by_name[key]["points"]] == approx(expected, abs=1e-3)
    assert len(by_name) == 8


def block_of(names, axes, square_millimetres):
    labels, matrix = tuple((name, axis) for name in names for axis in axes), np.array(square_millimetres) * 1e-6
    return Block(labels, np.zeros(len(matrix)), matrix, np.zeros(len(matrix), bool), np.zeros((len(matrix), 0)))


def test_the_diagonal_misleads_about_a_pair():
    matrix = [[2736, -42, 2007, 1068], [-42, 2817, -1134, 2257], [2007, -1134, 2979, 264], [1068, 2257, 264, 3226]]
    (pair,) = mutual_accuracy(block_of(["49", "47"], (0, 1), matrix))["pairs"]
    assert pair["full"] == approx({"sx": 0.0412, "sy": 0.0391}, abs=5e-5)
    assert pair["diagonal"] == approx({"sx": 0.0756, "sy": 0.0777}, abs=5e-5)


@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        ("13", [27.44, 30.46, 0, 0, 23.69, 24.21, 26.17, 28.18]),
        (None, [22.74, 23.75, 13.06, 14.90, 18.40, 18.13, 17.07, 17.49]),
    ],
)
def test_the_mutual_accuracy_of_four_points(origin, expected):
    matrix = [
        [2338, 7, 1509, 320, 986, 196, 1114, -282],
        [7, 2221, -346, 1341, -277, 848, 11, 987],
        [1509, -346, 1433, -39, 989, 34, 899, -269],
        [320, 1341, -39, 1389, -118, 901, 119, 786],
        [986, -277, 989, -118, 1106, -48, 759, -188],
        [196, 848, 34, 901, -48, 999, 76, 675],
        [1114, 11, 899, 119, 759, 76, 1050, -87],
        [-282, 987, -269, 786, -188, 675, -87, 977],
    ]
    ties = mutual_accuracy(block_of(["11", "13", "19", "22"], (0, 1), matrix), origin)["ties"]
    assert [1e3 * value for tie in ties for value in tie["relative"].values()] == approx(expected, abs=5e-3)


def test_neighbours_on_a_hanging_line():
    numbers = np.arange(1, 7)
    pairs = mutual_accuracy(block_of(map(str, numbers), (2,), np.minimum.outer(numbers, numbers)))["pairs"]
    adjoining = [pair for pair in pairs if int(pair["to"]) == int(pair["from"]) + 1]
    assert [1e3 * pair["full"]["sz"] for pair in adjoining] == approx(np.ones(5))
    assert [1e3 * pair["diagonal"]["sz"] for pair in adjoining] == approx(np.sqrt(2 * numbers[:-1] + 1))


def test_fixed_ties_from_a_parent_that_holds_the_network_are_said_to_fit_too_well(project):
    project.adjust(HIGHER)
    options = AdjustOptions(connect_to="levelling-higher", method="fixed")
    before = project.adjust(LOWER, options)
    project.feed_back(before.ref)
    after = project.adjust(LOWER, options)
    assert after.sigma0_ratio < before.sigma0_ratio
    assert ["counted-twice" in {finding.code for finding in each.findings} for each in (before, after)] == [False, True]
