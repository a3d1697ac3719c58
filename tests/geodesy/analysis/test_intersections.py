import csv
import math

import numpy as np
import pytest
from pytest import approx

from osnowa import CC, GON, InputError, NetworkBuilder, analyses
from tests.support.places import SHARED, needs_shared


def designed_error(known, new, angles):
    builder = NetworkBuilder()
    for name, place in known.items():
        builder.point(name, place.real, place.imag, fixed="xy")
    builder.point("P", new.real, new.imag, adjusted="xy")
    for ends in angles:
        builder.angle(*ends, math.nan, 10 * CC)
    return analyses.design(builder.build(planned=True))["points"][-1]["position_error"]


def test_the_worked_examples(cli):
    angles = "analyse intersection --alpha 40 --beta 50 --base 5000 --angle-sigma-cc 10 --json"
    found = cli(*angles.split()).json
    assert (found["coefficient"], found["position_error"]) == approx((0.9426, 0.0740), abs=5e-5)
    angles = "analyse resection --alpha 110 --beta 70 --sights 3000 5000 6000 --angle-sigma-cc 10 --json"
    found = cli(*angles.split()).json
    assert (found["coefficient"], found["position_error"]) == approx((1.1679, 0.0917), abs=5e-5)
    assert found["warnings"] == [] and cli("show", found["result"], "--json").json == found


@pytest.mark.parametrize("seed", range(8))
def test_the_formulas_agree_with_the_design_analysis(seed):
    rng = np.random.default_rng(seed)
    alpha, beta = rng.uniform(15, 90, 2) * GON
    apex = 5000 * math.sin(beta) / math.sin(alpha + beta) * np.exp(1j * alpha)
    expected = designed_error({"A": 0j, "B": 5000 + 0j}, apex, ["ABP", "BPA"])
    assert analyses.intersection(alpha, beta, 5000, 10 * CC)["position_error"] == approx(expected)
    sights = rng.uniform(1000, 6000, 3)
    known = dict(zip("ABC", sights * np.exp(1j * np.array([0, alpha, alpha + beta])), strict=True))
    expected = designed_error(known, 0j, ["PAB", "PBC"])
    assert analyses.resection(alpha, beta, sights, 10 * CC)["position_error"] == approx(expected)


@pytest.mark.parametrize(("method", "angles"), [("resection", ["PAB", "PBC"]), ("intersection", ["ABP", "BCP", "CAP"])])
def test_the_map_agrees_with_the_design_analysis(method, angles):
    known = {"A": 0j, "B": 900 + 300j, "C": 200 + 1100j}
    found = analyses.error_map({name: (p.real, p.imag) for name, p in known.items()}, 10 * CC, method, 20)
    for i, j in ((3, 4), (10, 9), (17, 12)):
        assert found["errors"][i][j] == approx(designed_error(known, complex(found["x"][i], found["y"][j]), angles))


def test_the_mean_of_independent_intersections():
    """With equal errors and circular ellipses, the plain mean is the least-squares point."""
    single = analyses.intersection(50 * GON, 50 * GON, 2000, 10 * CC)["position_error"]
    corners = {"A": 0j, "B": 2000 + 0j, "C": 2000 + 2000j, "D": 2000j}
    assert designed_error(corners, 1000 + 1000j, ["ABP", "BPA", "CDP", "DPC"]) == approx(math.hypot(single, single) / 2)


def test_the_danger_circle():
    sights = np.array([1000, 1000 * math.sqrt(2), 1000])
    with pytest.raises(InputError, match="danger circle"):
        analyses.resection(50 * GON, 50 * GON, sights, 10 * CC)
    (near,) = analyses.resection(50 * GON, 50 * GON, sights * [1, 1.02, 1], 10 * CC)["findings"]
    assert near["code"] == "weak-geometry" and "danger circle" in near["text"]


@pytest.mark.parametrize(("at_the_point", "codes"), [(29, ["weak-geometry"]), (31, []), (171, ["weak-geometry"])])
def test_rays_that_meet_at_under_30_gon_are_weak(at_the_point, codes):
    at_the_base = (200 - at_the_point) / 2 * GON
    findings = analyses.intersection(at_the_base, at_the_base, 100, 10 * CC)["findings"]
    assert [finding["code"] for finding in findings] == codes


def test_a_design_names_the_points_that_it_cannot_place():
    builder = NetworkBuilder()
    builder.point("A", 0, 0, fixed="xy")
    builder.point("P", adjusted="xy")
    builder.distance("A", "P", math.nan, 0.002)
    with pytest.raises(InputError, match="needs planned coordinates") as refusal:
        analyses.design(builder.build(planned=True))
    assert [(finding.code, finding.points) for finding in refusal.value.findings] == [("bad-point", ("P",))]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("intersection --alpha 120 --beta 80 --base 100", "rays do not meet"),
        ("intersection --alpha nan --beta 80 --base 100", "rays do not meet"),
        ("intersection --alpha 20 --beta 80 --base 0", "base must be a positive"),
        ("resection --alpha 0 --beta 50 --sights 5 5 9", "in one place"),
        ("resection --alpha 20 --beta 50 --sights 5 -5 9", "second sight must be a positive"),
        ("rosette-chain --base 100 --rosettes 0", "number of rosettes"),
        ("rosette-chain --photo-scale 18000 --overlap-percent 20", "overlap"),
    ],
)
def test_impossible_arguments_are_named_and_not_stored(cli, command, cause):
    assert cause in cli("analyse", *command.split(), "--angle-sigma-cc", 10, status=2).err
    assert cli("jobs", "--json").json == []


def test_the_tables_are_those_of_the_paper():
    tables = analyses.tables()
    assert [table["name"] for table in tables["C"]] == [f"C{number}" for number in range(1, 36)]
    assert tables["A"]["values"][1][2] == approx(10 * CC * 5000)
    assert tables["B"]["values"][3][4] == approx(0.9426, abs=5e-5)
    (own,) = analyses.tables([110 * GON], [70 * GON], [0.6, 1.2])["C"]
    assert own["values"][0][1] == approx(1.1679, abs=5e-5)


@needs_shared
def test_the_printed_resection_cells():
    computed = {
        (round(table["alpha_rad"] / GON), round(table["beta_rad"] / GON), p, q): value
        for table in analyses.tables()["C"]
        for p, row in zip(table["ratios"], table["values"], strict=True)
        for q, value in zip(table["ratios"], row, strict=True)
    }
    with (SHARED / "papers/resection-coefficients.csv").open() as file:
        cells = [[float(cell) for cell in row[-5:]] for row in list(csv.reader(file))[1:]]
    assert len(cells) == 3310
    assert sum(abs((computed[tuple(key)] or math.inf) - printed) <= 0.1 for *key, printed in cells) >= 3120
