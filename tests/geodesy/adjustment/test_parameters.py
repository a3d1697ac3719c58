"""Extra unknowns, against dense adjustments, numerical derivatives and the truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import osnowa
from osnowa.core.codes import Code
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment import parameters
from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.parameters import parameters_of, with_estimate
from osnowa.geodesy.adjustment.parameters.base import ParameterKind
from tests.support.dense import assert_same
from tests.support.earth import BASELINE, TOTAL_STATION, EarthSurvey, geocentric_of
from tests.support.parameters import DenseWithParameters, Erring
from tests.support.simulation import random_survey

ALL = {"scale": 25e-6, "constant": -0.012, "refraction": 0.07}
FREE = {"fixed": set(), "datum": {f"P{n}" for n in range(8)}}


@pytest.mark.parametrize(
    ("dimensions", "errors", "properties"),
    [
        (3, ALL, {"axes": "en", "clockwise": False}),
        (2, {"constant": 0.03}, FREE),
        (3, ALL, {"oriented": True, **FREE}),
    ],
    ids=["fixed", "a free network has a constant", "vectors give a free one its scale"],
)
def test_equal_a_dense_adjustment(dimensions, errors, properties):
    survey = Erring.of(random_survey(1, dimensions, count=8, **properties), **errors)
    dense = DenseWithParameters(survey)
    result = osnowa.adjust(survey.network())
    assert_same(result, dense, list(survey.truth), survey.axes)
    assert result.degrees_of_freedom == dense.degrees_of_freedom
    dense.assert_parameters(result.to_dict()["parameters"])


def on_earth():
    """Errorless, with the parameters of ALL, and read with k = 0.13."""
    survey = EarthSurvey.at("across-180", count=4, refraction=ALL["refraction"])
    survey.observe((*TOTAL_STATION, "distance", "elevation"), heights=(1.5, 1.9)).observe(BASELINE)
    network = replace(survey, refraction=0.13).network()
    kind, value = network.observations.kind, network.observations.value.copy()
    measured = np.isin(kind, (types.DISTANCE, types.SLOPE_DISTANCE))
    value[measured] = value[measured] * (1 + ALL["scale"]) + ALL["constant"]
    second_face = np.flatnonzero(kind == types.ZENITH_ANGLE)[::2]
    value[second_face] = 2 * np.pi - value[second_face]
    return survey, with_estimate(network.with_observations(value=value), list(ALL))


def test_the_truth_comes_back_on_the_ellipsoid():
    survey, network = on_earth()
    adjustment = adjust(network)
    np.testing.assert_allclose(geocentric_of(adjustment), survey.true, rtol=0, atol=1e-6)
    entries = adjustment.reported_details["parameters"]
    assert {entry["name"]: entry["value"] for entry in entries} == pytest.approx(ALL, rel=1e-3)
    assert [entry["assumed"] for entry in entries] == [0, 0, 0.13]


def test_what_they_add_has_its_numerical_derivatives():
    _, network = on_earth()
    used = np.ones(len(network.observations), dtype=bool)
    equations = Equations(network, used, np.ones((4, 3), dtype=bool), parameters_of(network, used))
    start = equations.start(network.points.coordinates)
    huge = np.append(np.zeros(len(equations.unknowns) - 3), (0.01, 2, 50))

    def added(step):
        """To the design matrix and the computed values, where the parameters are `huge`."""
        plain = equations.linearise(start.moved(equations.unknowns, step * (huge == 0)))
        design, misclosures = equations.linearise(start.moved(equations.unknowns, step + huge))
        return design.toarray() - plain[0].toarray() * (huge == 0), plain[1] - misclosures

    numerical = np.column_stack([(added(step)[1] - added(-step)[1]) / 0.2 for step in 0.1 * np.eye(len(huge))])
    levers = equations.levers(start.coordinates)[:, None]
    np.testing.assert_allclose(added(0 * huge)[0] * levers, numerical * levers, rtol=1e-6, atol=2e-5)


@pytest.mark.parametrize("properties", [FREE, {"fixed": {"P0"}, "oriented": True}], ids=["free", "one fixed point"])
def test_a_scale_that_nothing_else_gives_is_refused(properties):
    survey = Erring.of(random_survey(2, 2, count=8, **properties), scale=0.0, constant=0.0)
    with pytest.raises(osnowa.InputError, match=r"does not determine the scale, which takes [^;]*$"):
        osnowa.adjust(survey.network())


def test_the_curvature_alone_gives_no_scale():
    network = EarthSurvey.at("poland", count=4, spacing=500).observe(("azimuth", "distance")).network()
    roles = network.points.roles.copy()
    roles[:, 2] = 1
    with pytest.raises(osnowa.InputError, match="does not determine the scale"):
        adjust(with_estimate(network.with_points(roles=roles), ["scale"]))


def test_one_that_no_observation_depends_on_is_left_out():
    network = random_survey(3, 2, count=6).network()
    adjustment = adjust(with_estimate(network, ["refraction", "scale"]))
    assert [each.kind.name for each in adjustment.parameters] == ["scale"]
    assert adjustment.degrees_of_freedom == adjust(network).degrees_of_freedom - 1
    assert [each.code for each in adjustment.findings] == [Code.UNDETERMINED_PARAMETER]


def test_a_calibration_line_needs_no_adjusted_point():
    """With all pillars known it is the regression of the misclosures on the lengths."""
    pillars = np.array([0.0, 30, 110, 400, 950])
    observed = pillars[1:] * (1 + 4e-6) + 0.002 + [0.0003, -0.0004, 0.0002, -0.0001]
    builder = osnowa.NetworkBuilder()
    for name, x in enumerate(pillars):
        builder.point(str(name), x=x, y=0.0, fixed="xy")
    for name, value in enumerate(observed, 1):
        builder.distance("0", str(name), value, 0.001)
    scale, constant = osnowa.adjust(with_estimate(builder.build(), ["scale", "constant"])).to_dict()["parameters"]
    line = stats.linregress(pillars[1:], observed - pillars[1:])
    assert (scale["value"], scale["sigma"]) == pytest.approx((line.slope, line.stderr))
    assert (constant["value"], constant["sigma"]) == pytest.approx((line.intercept, line.intercept_stderr))
    assert 2 * stats.t.sf(scale["statistic"], 2) == pytest.approx(line.pvalue)
    assert scale["critical"] == pytest.approx(stats.t.ppf(0.975, 2))
    assert scale["significant"] == (line.pvalue < 0.05)


def test_a_blunder_is_rejected_beside_them_and_no_cause_is_named():
    survey = Erring.of(random_survey(4, 2), scale=80e-6, constant=0.02)
    wrong = next(row for row in survey.rows if row.kind == "distance")
    wrong.value += 0.05
    document = osnowa.adjust(survey.network(), osnowa.AdjustOptions(reject_outliers=True)).to_dict()
    assert [(each["from"], each["to"]) for each in document["rejected"]] == [wrong.ends]
    assert [each["code"] for each in document["findings"]] == [Code.REJECTED_OUTLIERS]
    assert all(each["significant"] for each in document["parameters"])


def test_they_add_only_their_own_rows_to_the_factor():
    network = random_survey(5, 2, count=150).network()
    plain = adjust(network).normal_equations.system().factor.structure
    stored = adjust(with_estimate(network, ["scale", "constant"])).normal_equations
    assert len(plain.blocks) > 3
    for equations in (stored, replace(stored, blocks=None)):
        assert equations.system().factor.structure.entries <= 1.02 * plain.entries + 2 * len(stored.unknowns)


def test_another_kind_takes_only_its_definition(monkeypatch):
    staff = ParameterKind(
        "staff", (types.HEIGHT_DIFFERENCE,), lambda levelled: levelled.model, widest_sigma=1e-2, needs="two benchmarks"
    )
    monkeypatch.setitem(parameters.KINDS, "staff", staff)
    survey = random_survey(6, 1).observe(noise=0)
    for row in survey.rows:
        row.value *= 1.0005
    result = osnowa.adjust(with_estimate(survey.network(), ["staff"]))
    assert result.to_dict()["parameters"][0]["value"] == pytest.approx(0.0005)
    assert result.points["P5"].z == pytest.approx(survey.truth["P5"][2], abs=1e-8)
