"""Comparing two results."""

from pytest import approx


def assert_equal_results(found, expected):
    assert found.degrees_of_freedom == expected.degrees_of_freedom
    assert (found.sigma0_ratio or 0) == approx(expected.sigma0_ratio or 0, rel=1e-5, abs=1e-5)
    assert found.points.keys() == expected.points.keys()
    for name, point in expected.points.items():
        assert found.points[name] == approx(tuple(point), abs=1e-6)
