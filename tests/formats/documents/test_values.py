import math
from typing import NotRequired

import pytest
from typing_extensions import TypedDict

from osnowa.core.quantities import Cc, Gon, Metres
from osnowa.formats.documents.values import in_units_of

RIGHT_ANGLE = math.pi / 2


class Turn(TypedDict):
    # Each name suggests the other unit.
    error_gon: Gon
    bearing_cc: NotRequired[Cc | None]


class Route(TypedDict):
    length: Metres
    last: Turn | None
    turns: list[Turn]
    table_gon: list[list[Gon]]


def test_an_angle_takes_the_unit_that_is_declared():
    converted = in_units_of(Turn, {"error_rad": RIGHT_ANGLE, "bearing_rad": RIGHT_ANGLE / 100})
    assert converted == {"error_gon": 100, "bearing_cc": 10_000}


def test_angles_are_found_in_nested_documents_and_lists():
    turn = {"error_rad": math.pi, "bearing_rad": None}
    route = {"length": 3.0, "last": turn, "turns": [turn], "table_rad": [[0, RIGHT_ANGLE]]}
    in_gon = {"error_gon": 200, "bearing_cc": None}
    assert in_units_of(Route, route) == {"length": 3.0, "last": in_gon, "turns": [in_gon], "table_gon": [[0, 100]]}


def test_an_angle_that_is_not_declared_is_refused():
    with pytest.raises(KeyError, match="length_gon"):
        in_units_of(Route, {"length_rad": 1.0})
