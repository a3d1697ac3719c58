import math

import numpy as np
import pytest

from osnowa import InputError
from osnowa.core.codes import Code
from osnowa.core.findings import Finding, Place
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Covariances, Observations, Role

POINTS, SIGHTS = 0, 1
PLANE = (Role.ADJUSTED, Role.ADJUSTED, Role.UNUSED)


def drafted(**options):
    draft = Draft(**options)
    draft.add_file("points.csv", "")
    draft.add_file("sights.csv", "")
    define(draft, "A", 0, 0, line=2)
    define(draft, "B", 30, 40, line=3)
    observe(draft, "A", "B", line=2)
    return draft


def define(draft, name, x, y, line):
    draft.define_point(name, (x, y, math.nan), PLANE, POINTS, line)


def observe(draft, station, target, line, value=50, kind=types.DISTANCE):
    ends = {"station": draft.numbers([station]), "target": draft.numbers([target])}
    draft.add_observations(Observations.of(1, kind=kind, value=value, sigma=0.01, file=SIGHTS, line=line, **ends))


def correlate_beyond_one(draft):
    observe(draft, "B", "A", line=7)
    draft.add_covariances(Covariances(np.array([0]), np.array([1]), np.array([2e-4])))


def faults_of(draft):
    with pytest.raises(InputError) as raised:
        draft.checked(draft.network())
    return raised.value.findings


@pytest.mark.parametrize(
    ("mistake", "code", "points", "place"),
    [
        (lambda d: define(d, "A", 0, 1, line=7), Code.BAD_POINT, ("A",), ("points.csv", 7)),
        (lambda d: define(d, "C", 5, math.nan, line=7), Code.BAD_POINT, ("C",), ("points.csv", 7)),
        (lambda d: observe(d, "A", "C", line=7), Code.UNKNOWN_POINT, ("C",), ("sights.csv", 7)),
        (lambda d: observe(d, "B", "A", line=7, value=-1), Code.BAD_OBSERVATION, ("B", "A"), ("sights.csv", 7)),
        (lambda d: observe(d, "A", None, line=7), Code.BAD_OBSERVATION, ("A",), ("sights.csv", 7)),
        (lambda d: observe(d, "A", "B", 7, kind=types.ANGLE), Code.BAD_OBSERVATION, ("A", "B"), ("sights.csv", 7)),
        (correlate_beyond_one, Code.BAD_COVARIANCE, ("A", "B"), ("sights.csv", 2)),
        (lambda d: d.fault(SIGHTS, 0, "is empty"), Code.BAD_INPUT, (), ("sights.csv", None)),
    ],
)
def test_a_fault_carries_its_code_points_and_line(mistake, code, points, place):
    draft = drafted()
    mistake(draft)
    (fault,) = faults_of(draft)
    assert (fault.code, fault.points, fault.lines) == (code, points, (place,))


def test_faults_come_in_file_order_and_an_unreadable_line_is_reported_once():
    draft = drafted()
    observe(draft, "A", "B", line=5, value=math.nan)
    draft.fault(SIGHTS, 5, "'5O' is no number", Code.UNREADABLE_VALUE, ["A", "B"])
    define(draft, "C", 5, math.nan, line=9)
    assert [fault.text for fault in faults_of(draft)] == [
        "points.csv, line 9: point C has only one of x and y; give both or neither",
        "sights.csv, line 5: '5O' is no number",
    ]


def test_oddities_name_their_points_and_lines():
    draft = drafted()
    define(draft, "a", 5, 5, line=7)
    define(draft, "C", 30, 40, line=8)
    findings = draft.checked(draft.network()).findings
    assert [(finding.code, finding.points, [place.line for place in finding.lines]) for finding in findings] == [
        (Code.SIMILAR_NAMES, ("A", "a"), [2, 7]),
        (Code.COINCIDENT_POINTS, ("B", "C"), [3, 8]),
    ]


def test_an_allowed_unknown_point_is_a_warning_at_its_first_use():
    draft = drafted(unknown_points_allowed=True)
    observe(draft, "A", "C", line=7)
    observe(draft, "C", "B", line=8)
    (warning,) = draft.checked(draft.network()).findings
    assert (warning.code, warning.points, warning.lines) == (Code.UNKNOWN_POINT, ("C",), (Place("sights.csv", 7),))


def test_a_repeated_warning_is_given_once():
    draft = drafted()
    warning = Finding(Code.IGNORED_INPUT, "A column is not used.")
    draft.warn(warning)
    draft.warn(warning)
    assert draft.checked(draft.network()).findings == (warning,)


def test_a_second_definition_adds_to_the_first_and_fixed_wins():
    draft = Draft()
    draft.define_point("A", (1, 2, math.nan), (Role.FIXED, Role.FIXED, Role.UNUSED))
    draft.define_point("A", (math.nan, math.nan, 3), (Role.DATUM, Role.DATUM, Role.ADJUSTED))
    assert draft.definition("A") == ((1, 2, 3), (Role.FIXED, Role.FIXED, Role.ADJUSTED))
