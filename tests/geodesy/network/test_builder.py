import math

import pytest

from osnowa import InputError, NetworkBuilder


def two_points():
    builder = NetworkBuilder()
    builder.point("A", 0, 0, fixed="xy")
    builder.point("B", 30, 40, adjusted="xy")
    return builder


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda b: b.distance("A", "b", 50, 0.01), "unknown point b; did you mean B"),
        (lambda b: b.distance("A", "B", math.nan, 0.01), "distance from A to B has no value"),
        (lambda b: b.distance("A", "B", math.inf, 0.01), "beyond 1e9"),
        (lambda b: b.distance("A", "B", 50, 0), "zero or negative"),
        (lambda b: b.distance("A", "A", 50, 0.01), "names one point twice"),
        (lambda b: b.point("A", 0, 1), "point A has y = 1.0 here but 0.0"),
        (lambda b: b.point("C", 1, adjusted="xy"), "only one of x and y"),
        (lambda b: b.point("C", fixed="x"), "no list of axes"),
        (lambda b: b.correlate(b.coordinates("B", 30, 40, sigma=1), [[1, 2], [2, 1]]), "not positive definite"),
        (lambda b: b.correlate([5], [[1]]), "already added"),
        (lambda b: None, "no observations"),
    ],
)
def test_mistakes_are_named(mistake, message):
    builder = two_points()
    with pytest.raises(InputError, match=message):
        mistake(builder)
        builder.build()


def test_all_faults_are_reported_at_once():
    builder = two_points()
    builder.distance("A", "B", -50, 0.01)
    builder.azimuth("A", "C", 1, 1e-5)
    with pytest.raises(InputError) as raised:
        builder.build()
    assert len(raised.value.problems) == 2
