import numpy as np
import pytest
from pytest import approx

from osnowa import NetworkBuilder
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.connection.merging import Member, in_frame, merge
from osnowa.geodesy.network.network import Role
from osnowa.geodesy.reference.frame import Frame
from tests.support.dense import Dense
from tests.support.simulation import random_survey


def levelled(points, line, aliases=None):
    builder = NetworkBuilder()
    for name, (height, role) in points.items():
        builder.point(name, z=height, **role)
    builder.height_difference(*line, 1.0, 0.001)
    return Member(builder.build(), np.ones(1, dtype=bool), aliases or {})


FIXED = {"fixed": "z"}
NEW = {"adjusted": "z"}
DATUM = {"adjusted": "Z"}


def test_the_first_member_to_fix_or_observe_a_point_gives_its_role_and_coordinates():
    higher = levelled({"A": (1, FIXED), "B": (2, NEW), "listed": (3, NEW)}, ("A", "B"))
    lower = levelled({"B": (20, FIXED), "listed": (30, FIXED), "C": (40, DATUM)}, ("B", "listed"))
    merged = merge([higher, lower], primary=1)
    points = merged.network.points
    assert points.ids.tolist() == ["A", "B", "listed", "C"]
    assert points.coordinates[:, 2].tolist() == [1, 2, 30, 40]
    assert points.roles[:, 2].tolist() == [Role.FIXED, Role.ADJUSTED, Role.FIXED, Role.ADJUSTED]
    assert merged.own_points.tolist() == [False, True, True, True]


@pytest.mark.parametrize(("primary", "names"), [(0, ["A", "B", "B (site)"]), (1, ["A", "B (higher order)", "B"])])
def test_a_point_kept_apart_has_its_plain_name_in_the_primary_member(primary, names):
    points = {"A": (1, FIXED), "B": (2, NEW)}
    network = merge([levelled(points, "AB"), levelled(points, "AB", {"B": "site"})], primary).network
    assert network.points.ids.tolist() == names
    assert network.observations.target.tolist() == [1, 2]


@pytest.mark.parametrize("frame", [Frame("en", False), Frame("sw", True), Frame("wn", False)])
def test_a_network_in_another_frame_gives_the_same_points(frame):
    survey = random_survey(1, 3, 6, oriented=True)
    for axis in "xyz":
        survey.add(axis, "P3")
    turned, _ = in_frame(survey.observe().network(), frame)
    expected = Dense(survey).coordinates(list(survey.truth), frame.axes)
    assert adjust(turned).coordinates.ravel() == approx(expected, abs=1e-6)
