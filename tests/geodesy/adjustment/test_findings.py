"""The code, points and lines of each warning and fault of an adjustment."""

from dataclasses import replace

import numpy as np
import pytest

from osnowa import InputError, NetworkBuilder
from osnowa.core.codes import Code
from osnowa.core.findings import Place
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.prior import Block, Prior
from osnowa.geodesy.network.network import Role, SourceFile

FILE = "survey.csv"


def filed(builder, planned=False):
    """The network as if read from a file, with the first observation on line 1."""
    network = replace(builder.build(planned=planned), files=(SourceFile(FILE, ""),))
    count = len(network.observations)
    return network.with_observations(file=np.zeros(count, dtype=np.int16), line=np.arange(1, count + 1))


def facts(findings):
    assert all(place == Place(FILE, place.line) for finding in findings for place in finding.lines)
    return [(finding.code, finding.points, [place.line for place in finding.lines]) for finding in findings]


def fault_of(network, **arguments):
    with pytest.raises(InputError) as raised:
        adjust(network, **arguments)
    return raised.value


def levelling():
    builder = NetworkBuilder()
    builder.point("A", z=0, fixed="z")
    builder.point("B", adjusted="z")
    builder.height_difference("A", "B", 1, 0.001)
    return builder


def baseline():
    builder = NetworkBuilder()
    builder.point("A", 0, 0, fixed="xy")
    builder.point("B", 0, 100, fixed="xy")
    return builder


def triangle():
    builder = baseline()
    builder.point("C", 75, 0, adjusted="xy")
    builder.distance("A", "C", 75, 0.003)
    builder.distance("B", "C", 125, 0.003)
    return builder


def test_a_point_without_a_role_is_named_with_all_its_observations():
    builder = levelling()
    builder.point("C", adjusted="z")
    for _ in range(7):
        builder.height_difference("B", "C", 1, 0.001)
    network = filed(builder)
    roles = network.points.roles.copy()
    roles[2] = Role.UNUSED
    findings = adjust(network.with_points(roles=roles)).findings
    assert facts(findings) == [(Code.POINTS_WITHOUT_ROLE, ("C",), [2, 3, 4, 5, 6, 7, 8])]
    assert findings[0].text.endswith("line 6) and 2 more observations.")


def test_a_point_whose_observations_are_excluded_is_undetermined():
    builder = levelling()
    builder.point("C", adjusted="z")
    builder.height_difference("B", "C", 1, 0.001)
    findings = adjust(filed(builder), excluded=np.array([False, True])).findings
    assert facts(findings) == [(Code.UNDETERMINED_POINTS, ("C",), [])]


def test_points_on_one_distance_each_are_undetermined():
    builder = triangle()
    builder.point("D", 75, 140, adjusted="xy")
    builder.point("E", 135, 80, adjusted="xy")
    builder.point("F", 75, -50, adjusted="xy")
    builder.distance("C", "D", 140, 0.003)
    builder.distance("C", "E", 100, 0.003)
    builder.distance("C", "F", 50, 0.003)
    builder.distance("A", "F", np.hypot(75, 50), 0.003)
    assert facts(adjust(filed(builder)).findings) == [(Code.UNDETERMINED_POINTS, ("D", "E"), [3, 4])]


def test_a_point_that_cannot_be_placed_is_undetermined():
    builder = triangle()
    builder.point("D", adjusted="xy")
    builder.distance("C", "D", 140, 0.003)
    assert facts(adjust(filed(builder)).findings) == [(Code.UNDETERMINED_POINTS, ("D",), [3])]


def test_positions_that_nothing_holds_have_no_datum():
    builder = triangle()
    builder.point("D", 500, 0, adjusted="xy")
    builder.point("E", 500, 50, adjusted="xy")
    builder.distance("D", "E", 50, 0.003)
    assert facts(adjust(filed(builder)).findings) == [(Code.NO_DATUM, ("D", "E"), [3])]


def test_heights_that_nothing_holds_have_no_datum_but_their_observations_are_used():
    builder = levelling()
    builder.point("C", z=5, adjusted="z")
    builder.point("D", z=6, adjusted="z")
    builder.height_difference("C", "D", 1, 0.001)
    adjustment = adjust(filed(builder))
    assert facts(adjustment.findings) == [(Code.NO_DATUM, ("C", "D"), [])]
    assert adjustment.used.all()


@pytest.mark.parametrize(("given", "expected"), [(None, [(Code.ARBITRARY_DATUM, ("A", "B"), [])]), (10.0, [])])
def test_a_datum_is_arbitrary_only_if_given_coordinates_do_not_settle_it(given, expected):
    builder = NetworkBuilder()
    builder.point("A", z=given, adjusted="Z")
    builder.point("B", adjusted="Z")
    builder.height_difference("A", "B", 1, 0.001)
    assert facts(adjust(filed(builder)).findings) == expected


def test_separate_parts_are_named():
    builder = levelling()
    builder.point("C", z=5, fixed="z")
    builder.point("D", adjusted="z")
    builder.height_difference("C", "D", 1, 0.001)
    assert facts(adjust(filed(builder)).findings) == [(Code.SEPARATE_PARTS, ("A", "B", "C", "D"), [])]


def test_a_point_on_rays_that_barely_cross_is_weak():
    builder = baseline()
    builder.point("P", 0.1, 200, adjusted="xy")
    builder.distance("A", "P", np.hypot(0.1, 200), 0.01)
    builder.distance("B", "P", np.hypot(0.1, 100), 0.01)
    assert facts(adjust(filed(builder)).findings) == [(Code.WEAK_POINTS, ("P",), [])]


def test_a_gross_misclosure_has_the_points_and_line_of_its_observation():
    builder = levelling()
    for value in (1, 1, 11, 1):
        builder.height_difference("A", "B", value, 0.001)
    findings = adjust(filed(builder), excluded=np.arange(5) == 0).findings
    assert facts(findings) == [(Code.GROSS_MISCLOSURE, ("A", "B"), [4])]


def test_a_network_without_a_datum_is_refused_with_that_code():
    builder = NetworkBuilder()
    builder.point("unobserved", z=0, fixed="z")
    builder.point("A", z=0, adjusted="z")
    builder.point("B", z=1, adjusted="z")
    builder.height_difference("A", "B", 1, 0.001)
    assert facts(fault_of(filed(builder)).findings) == [(Code.NO_DATUM, ("A", "B"), [1])]


def test_the_name_of_a_point_does_not_decide_why_nothing_can_be_adjusted():
    builder = baseline()
    builder.point("no datum", adjusted="xy")
    builder.distance("A", "no datum", 50, 0.003)
    fault = fault_of(filed(builder), excluded=np.array([True]))
    assert facts(fault.findings) == [(Code.UNDETERMINED_POINTS, ("no datum",), [])]
    assert str(fault).startswith(f"{FILE}: nothing can be adjusted")


def test_tie_points_that_nothing_positions_are_refused():
    builder = NetworkBuilder()
    builder.point("T", z=0, adjusted="z")
    builder.point("U", z=1, adjusted="z")
    builder.height_difference("T", "U", 1, 0.001)
    # The higher order knows their difference, and hands down no datum.
    free = Block((("T", 2), ("U", 2)), np.array([0.0, 1.0]), np.eye(2), np.zeros(2, dtype=bool), np.ones((2, 1)))
    prior = replace(Prior.of(free), datum=np.empty((0, 0)))
    assert facts(fault_of(filed(builder), prior=prior).findings) == [(Code.NO_DATUM, ("T", "U"), [])]


def test_an_observation_without_a_value_is_refused_with_its_line():
    builder = levelling()
    builder.height_difference("B", "A", np.nan, 0.001)
    assert facts(fault_of(filed(builder, planned=True)).findings) == [(Code.BAD_OBSERVATION, ("B", "A"), [2])]
