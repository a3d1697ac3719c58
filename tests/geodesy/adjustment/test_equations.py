import numpy as np
import pytest

from osnowa import CC, GON, NetworkBuilder
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.equations import Equations
from tests.support.simulation import Survey, scatter


@pytest.mark.parametrize(("axes", "clockwise"), [("ne", True), ("en", True), ("sw", False)])
@pytest.mark.parametrize("kind", types.NAMES[~types.ELLIPSOID_ONLY])
def test_each_jacobian_equals_its_numerical_derivative(kind, axes, clockwise):
    rng = np.random.default_rng(1)
    survey = Survey(scatter(rng, 3), 3, rng, axes, clockwise)
    raised = (1.4, 2.1) if kind in ("slope-distance", "zenith-angle") else (0.0, 0.0)
    for name in ("dx", "dy", "dz") if kind in ("dx", "dy", "dz") else (kind,):
        survey.add(name, *list(survey.truth)[: types.ENDS[types.KINDS[name]]], heights=raised)
    network = survey.observe().network()
    equations = Equations(network, network.observations.kind == types.KINDS[kind], np.ones((3, 3), dtype=bool))
    assert_derivatives_are_numerical_ones(equations)


def test_a_zenith_angle_in_the_second_face_has_the_right_value_and_derivatives():
    builder = NetworkBuilder()
    builder.point("A", 0, 0, 0, fixed="xyz")
    builder.point("B", 30, 40, 50, adjusted="xyz")
    builder.zenith_angle("A", "B", 50 * GON, 10 * CC)
    builder.zenith_angle("A", "B", 350 * GON, 10 * CC)
    builder.zenith_angle("B", "A", 250 * GON, 10 * CC)
    network = builder.build()
    equations = Equations(network, np.ones(3, dtype=bool), np.ones((2, 3), dtype=bool))
    _, misclosures = equations.linearise(equations.start(network.points.coordinates))
    assert misclosures == pytest.approx([0, 0, 0], abs=1e-12)
    assert_derivatives_are_numerical_ones(equations)


def assert_derivatives_are_numerical_ones(equations):
    estimate = equations.start(equations.network.points.coordinates)
    unknowns = equations.unknowns

    def misclosures(step):
        return equations.linearise(estimate.moved(unknowns, step))[1]

    numerical = np.column_stack([(misclosures(-h) - misclosures(h)) / 2e-3 for h in 1e-3 * np.eye(len(unknowns))])
    assert np.abs(numerical).max() > 1e-4
    np.testing.assert_allclose(equations.linearise(estimate)[0].toarray(), numerical, 1e-7, 1e-10)
