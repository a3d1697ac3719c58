import numpy as np
import pytest

from osnowa import AdjustmentError, InputError, NetworkBuilder
from osnowa.core.codes import Code
from osnowa.geodesy.adjustment.prior import Block, Prior
from osnowa.geodesy.connection.connecting import check_rigid_motion, connect
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.connection.ties import choose_ties
from osnowa.geodesy.network.network import Role

LABELS = (("A", 0), ("A", 1), ("B", 0), ("B", 1))
SHIFTS_AND_TURN = np.array([[1, 0, 1, 0], [0, 1, 0, 1], [0, -1, 0, 1]]).T / np.sqrt(2)
FREE_BLOCK = Block(LABELS, np.array([-100.0, 0, 100, 0]), np.eye(4) * 1e-6, np.zeros(4, dtype=bool), SHIFTS_AND_TURN)


def baseline(*, azimuth=False):
    builder = NetworkBuilder()
    builder.point("A", -100, 0, adjusted="xy")
    builder.point("B", 100, 0, adjusted="xy")
    builder.distance("A", "B", 200, 0.001)
    if azimuth:
        builder.azimuth("A", "B", 0, 1e-5)
    return builder.build()


@pytest.mark.parametrize(
    ("method", "role"),
    [(Method.FIXED, Role.FIXED), (Method.INDEPENDENT, Role.DATUM), (Method.WEIGHTED, Role.ADJUSTED)],
)
def test_a_method_may_be_given_by_its_stored_name(method, role):
    for given in (method, method.value):
        assert (connect(baseline(), FREE_BLOCK, given).network.points.roles[:, :2] == role).all()


def check_turned_by(travel):
    """Each end of the baseline travels so far sideways. The linear motion then errs by travel² / 200 m."""
    coordinates = np.array([[-100, -travel, np.nan], [100, travel, np.nan]]) + 5
    return check_rigid_motion(Prior.of(FREE_BLOCK), baseline(), coordinates)


def test_turning_a_free_parent_is_first_warned_of_and_then_refused():
    assert check_turned_by(0.04) == []
    (finding,) = check_turned_by(0.1)
    assert (finding.code, finding.points) == (Code.TURNED_PARENT, ("A", "B"))
    assert "only good to 5e-05 m" in finding.text
    with pytest.raises(AdjustmentError, match=r"only good to 0\.0002 m"):
        check_turned_by(0.2)


def test_one_tie_point_is_enough_only_with_a_bearing_and_a_length():
    known = {"A": (True, False)}
    assert choose_ties(baseline(azimuth=True), known, None, "state") == [("A", 0), ("A", 1)]
    with pytest.raises(InputError) as refusal:
        choose_ties(baseline(), known, None, "state")
    assert [(fault.code, fault.points) for fault in refusal.value.findings] == [(Code.NO_DATUM, ("A",))]


def test_each_chosen_point_that_cannot_be_tied_is_a_fault_of_its_own():
    with pytest.raises(InputError) as refusal:
        choose_ties(baseline(), {"A": (False, True)}, ["A", "B", "C"], "state")
    assert [(fault.code, fault.points) for fault in refusal.value.findings] == [
        (Code.BAD_POINT, ("A",)),
        (Code.UNKNOWN_POINT, ("B",)),
        (Code.UNKNOWN_POINT, ("C",)),
    ]
