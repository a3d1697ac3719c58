import math

import pytest

from osnowa import InputError, NetworkBuilder
from osnowa.core.codes import Code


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


@pytest.mark.parametrize(
    ("mistake", "code", "points"),
    [
        (lambda b: b.point("C", fixed="x"), Code.BAD_POINT, ("C",)),
        (lambda b: b.correlate(b.coordinates("B", 30, 40, sigma=1), [[1, 0], [0.5, 1]]), Code.BAD_COVARIANCE, ()),
    ],
)
def test_a_refused_call_has_a_code(mistake, code, points):
    with pytest.raises(InputError) as raised:
        mistake(two_points())
    (finding,) = raised.value.findings
    assert (finding.code, finding.points) == (code, points)


def test_points_may_be_named_by_numbers():
    builder = two_points()
    builder.point(0, 10, 0, adjusted="xy")
    builder.angle("A", 0, "B", 1, 1e-5)
    builder.directions(0, {"A": 0}, 1e-5)
    builder.distance("A", 0, 10, 0.01)
    network = builder.build()
    assert [network.describe(row) for row in range(3)] == [
        "angle at A from 0 to B",
        "direction from 0 to A",
        "distance from A to 0",
    ]
