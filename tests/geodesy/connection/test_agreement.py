import numpy as np
import pytest
from pytest import approx

from osnowa import NetworkBuilder
from osnowa.core.codes import Code
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.connection.agreement import judge_ties, measure_agreement
from osnowa.geodesy.connection.connecting import Connected, connect
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.connection.misnamed import find_misplaced_ties
from osnowa.geodesy.estimation.task import Task
from tests.support.dense import Dense
from tests.support.simulation import lower_order, random_survey

TIES = ["P2", "P3", "P4", "P5", "P6"]


def block_of(names, axes, values, covariance):
    labels = tuple((name, axis) for name in names for axis in axes)
    return Block(labels, np.array(values), covariance, covariance.diagonal() == 0, np.zeros((len(labels), 0)))


def plane_block(survey, names):
    dense = Dense(survey)
    return block_of(names, (0, 1), dense.coordinates(names), dense.covariance(names))


def adjusted(connected):
    adjustment = Task.of(connected).run()
    return adjustment.network, adjustment.used, adjustment.coordinates


@pytest.mark.parametrize("method", [method for method in Method if method is not Method.JOINT])
def test_the_joint_statistic_is_what_joining_the_orders_adds_to_their_squares(method):
    first = random_survey(1, 2)
    second = lower_order([first], TIES, "S")
    block = plane_block(first, TIES)
    agreement = measure_agreement(*adjusted(connect(second.network(), block, method)), block)

    together = Dense(first, second)
    second.datum = set(TIES)
    apart = [Dense(first), Dense(second)]
    assert agreement.statistic == approx(together.squares - sum(each.squares for each in apart), rel=1e-3)
    assert agreement.degrees_of_freedom == together.degrees_of_freedom - sum(each.degrees_of_freedom for each in apart)


def test_fixed_points_can_be_tested_as_a_block_without_errors():
    survey = random_survey(1, 2, fixed=set(TIES))
    stated = np.array([survey.truth[name][:2] for name in TIES]).ravel()
    survey.truth["P4"] = survey.truth["P4"] + (0.06, -0.05, 0)
    network = survey.observe().network()
    coordinates = network.points.coordinates.copy()
    coordinates[network.points.index["P4"], :2] = stated[4:6]

    control = block_of(TIES, (0, 1), stated, np.zeros((10, 10)))
    agreement = measure_agreement(*adjusted(Connected(network.with_points(coordinates=coordinates))), control)
    assert [point.name for point in agreement.moved] == ["P4"]
    assert agreement.moved[0].test.displacement == approx([0.06, -0.05], abs=0.01)


def judged_star(error):
    """Four benchmarks, each levelled to N with 1 mm. D's misfit has a deviation of √(4/3)·√2 = 1.63 mm."""
    builder = NetworkBuilder()
    builder.point("N", adjusted="z")
    for name in "ABCD":
        builder.point(name, adjusted="z")
        builder.height_difference("N", name, error if name == "D" else 0.0, 0.001)
    block = block_of("ABCD", (2,), np.zeros(4), np.eye(4) * 0.001**2)
    return judge_ties(*adjusted(connect(builder.build(), block, "rigorous")), block)


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        pytest.param(0.0039, [], id="2.4 deviations"),
        pytest.param(0.0042, [Code.DOUBTFUL_TIES], id="2.6 deviations"),
        pytest.param(0.0051, [Code.DOUBTFUL_TIES], id="3.1 deviations"),
        pytest.param(0.0054, [Code.MOVED_TIES], id="3.3 deviations"),
    ],
)
def test_a_tie_point_is_doubted_at_the_networks_level_and_suspected_at_a_tenth_of_it(error, expected):
    _, findings = judged_star(error)
    assert [(finding.code, finding.points) for finding in findings] == [(code, ("D",)) for code in expected]


def test_a_ties_entry_has_its_shift_misfit_and_test():
    details, _ = judged_star(0.008)
    expected = {
        "z": 0.0,
        "sz": 0.001,
        "dz": 0.003,
        "misfit_z": 0.008,
        "shift_ratio": 3.0,
        "statistic": 24.0,
        "critical": 3.2267**2,
    }
    tie = details["ties"][3]
    assert (tie.pop("id"), tie.pop("suspect")) == ("D", True)
    assert tie == approx(expected, rel=1e-4)
    joint = details["tie_test"]
    assert joint.pop("passed") is False
    assert joint == approx({"statistic": 24.0, "degrees_of_freedom": 3, "critical": 7.8147}, rel=1e-4)


def test_only_a_tie_point_that_is_metres_off_is_called_misplaced():
    first = random_survey(1, 2)
    network = lower_order([first], TIES, "S").network()
    block = plane_block(first, TIES)
    assert find_misplaced_ties(network, block) == []

    block.values[4:6] += (30, 40)
    (finding,) = find_misplaced_ties(network, block)
    assert (finding.code, finding.points) == (Code.MISPLACED_TIES, ("P4",))
    assert "P4 (by 50.0 m)" in finding.text
