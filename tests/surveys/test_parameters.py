"""Each survey's extra unknowns, through connecting, feeding back, refreshing and the command."""

from pathlib import Path

import pytest

from osnowa import AdjustOptions, ReadOptions
from tests.support.dense import assert_same
from tests.support.parameters import DenseWithParameters, Erring
from tests.support.simulation import lower_order, random_survey

TIES = ["P2", "P3", "P4"]


def orders():
    first = Erring.of(random_survey(1, 2, count=7), scale=25e-6, constant=-0.012)
    second = Erring.of(lower_order([first], TIES, "S", count=3, axes="en"), scale=-40e-6)
    return first, second


def of_network(result, name):
    return [entry for entry in result.to_dict()["parameters"] if entry.get("network", name) == name]


def test_every_way_of_joining_equals_one_adjustment(project):
    first, second = orders()
    dense = DenseWithParameters(first, second)
    project.adjust(first.network(), name="first")
    for method in ("joint", "rigorous"):
        result = project.adjust(second.network(), AdjustOptions(connect_to="first", method=method), name="second")
        assert_same(result, dense, list(second.truth), second.axes)
        dense.assert_parameters(of_network(result, "second"), 1)
        assert result.to_dict()["tie_test"]["degrees_of_freedom"] == 2  # six coordinates, less a similarity
        assert project.verify(result.ref)["passed"]

    fed_back = project.feed_back("second")
    assert_same(fed_back, dense, list(first.truth))
    dense.assert_parameters(of_network(fed_back, "first"), 0)
    assert fed_back.to_dict()["pooled_ratio"] ** 2 == pytest.approx(dense.squares / dense.degrees_of_freedom, rel=1e-3)
    assert project.verify(fed_back.ref)["passed"]


def test_reduced_surveys_and_a_refresh_keep_them(project):
    first, second = orders()
    third = Erring.of(lower_order([first], ["P3", "P5", "P6"], "T", count=3), scale=10e-6, constant=0.03)
    last = Erring.of(lower_order([second, third], ["S0", "S1", "T0", "T1"], "U", count=2), scale=5e-6)
    project.adjust(first.network(), name="first")
    project.adjust(second.network(), AdjustOptions(connect_to="first"), name="second")
    project.adjust(third.network(), AdjustOptions(connect_to="first"), name="third")
    result = project.adjust(last.network(), AdjustOptions(connect_to=["second", "third"]), name="last")
    dense = DenseWithParameters(first, second, third, last)
    assert_same(result, dense, list(last.truth))
    dense.assert_parameters(of_network(result, "last"), 3)

    for name in ("first", "second", "third", "last"):
        project.register().publish(name, accept_failed_test=True)
    project.adjust("first", read=ReadOptions(estimate=["constant"]))
    project.register().publish("first", accept_failed_test=True)
    first.errors.pop("scale")
    project.queue.wait(project.refresh())
    dense = DenseWithParameters(first, second, third, last)
    assert_same(project.result("last"), dense, list(last.truth))
    dense.assert_parameters(of_network(project.result("last"), "last"), 3)


@pytest.fixture
def site():
    """Errorless tables, whose zenith angles hold the curvature."""
    survey = Erring.of(random_survey(2, 3, count=6), scale=25e-6, constant=-0.012, refraction=0.07).observe(noise=0)
    points = [
        f"{name},{x},{y},{z},{'fixed' if name in survey.fixed else 'new'}" for name, (x, y, z) in survey.truth.items()
    ]
    units = {"direction": 200 / 3.141592653589793, "zenith-angle": 200 / 3.141592653589793, "slope-distance": 1}
    rows = [
        f"{row.kind},{row.ends[0]},{row.ends[1]},{row.value * units[row.kind]},1,{row.heights[0]},{row.heights[1]}"
        for row in survey.rows
        if row.kind in units
    ]
    Path("site").mkdir()
    Path("site/points.csv").write_text("\n".join(["id,x,y,z,role", *points]))
    Path("site/observations.csv").write_text("\n".join(["type,from,to,value,sigma,from_dh,to_dh", *rows]))
    return "site"


@pytest.mark.parametrize(("flags", "assumed"), [((), 1), (("--curvature", "--refraction", "0.3"), 0.3)])
def test_a_stored_network_takes_them_and_gives_them_up(cli, site, flags, assumed):
    plain = cli("adjust", site, "--name", "kept", "--apriori", "--json", *flags).json
    assert plain["parameters"] == []
    found = cli("adjust", "kept", "--estimate", "refraction,scale,constant", "--json").json
    assert [each["value"] for each in found["parameters"]] == pytest.approx([25e-6, -0.012, 0.07], rel=1e-2)
    assert found["parameters"][2]["assumed"] == assumed
    assert (found["revision"], found["warnings"]) == (2, [])
    assert found["degrees_of_freedom"] == plain["degrees_of_freedom"] - 3
    assert cli("adjust", "kept", "--estimate", "none", "--json").json["points"] == plain["points"]


def test_files_batches_and_pages(cli, site):
    page = cli("adjust", site, "--apriori", "--estimate", "scale,constant,refraction").out
    assert "Estimated parameters" in page
    assert "25.000" in page
    Path("batch.toml").write_text('[[network]]\nsource = "site"\nname = "again"\nestimate = ["constant"]\n')
    cli("submit", "batch.toml")
    cli("wait")
    assert [each["name"] for each in cli("show", "again", "--json").json["parameters"]] == ["constant"]
    assert "'tilt' cannot be estimated" in cli("adjust", site, "--estimate", "tilt", status=2).err
