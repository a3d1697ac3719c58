import pytest
from pytest import approx

from osnowa import InputError


def found(outcome):
    return [(finding["code"], finding["points"]) for finding in outcome["findings"]]


def summary(outcome):
    return outcome["register"], outcome["publication"], outcome["result"], outcome["new_versions"]


def test_a_publication_puts_heights_and_deviations_in_force(office, register, in_force):
    outcome = register.publish("line@1", author="Anna", reason="new line")
    assert summary(outcome) == ("default", 1, "line@1", 3)
    assert found(outcome) == []
    assert in_force("z") == approx({"A": 100, "B": 101, "C": 102})
    assert in_force("sz")["C"] == office.result("line@1").points["C"].sz
    assert in_force("x") == {}
    (entry,) = register.publications()
    assert (entry["action"], entry["author"], entry["reason"]) == ("publish", "Anna", "new line")
    assert (entry["overrides"], entry["adopts_ties"]) == ([], False)


def test_a_network_may_move_its_own_fixed_point(register, in_force):
    register.publish("line@1")
    assert found(register.publish("line@2")) == []
    assert in_force("z")["A"] == 100.01


def test_publishing_again_changes_nothing_and_names_what_stands_in_the_way(register, in_force):
    register.publish("line@1")
    assert "withdraw" not in register.publish("line@1", adopt_ties=True)["warnings"][0]
    register.publish("line@2")
    register.publish("line@3")
    register.withdraw("line@2")
    outcome = register.publish("line@1")
    assert summary(outcome) == ("default", 1, "line@1", 0)
    assert found(outcome) == [("nothing-changed", [])]
    assert "line@3" in outcome["warnings"][0]
    assert "line@2" not in outcome["warnings"][0]
    assert set(in_force("result").values()) == {"line@3"}
    assert len(register.publications()) == 4


def test_a_withdrawn_result_can_be_published_again(register, in_force):
    register.publish("line@1")
    register.withdraw()
    register.publish("line@1")
    assert in_force("version") == {"A": 3, "B": 3, "C": 3}


def test_a_failed_global_test_is_refused_until_it_is_accepted(office, register):
    with pytest.raises(InputError, match="--accept-failed-test"):
        register.publish("rough", accept_far_points=True)
    assert office.registers() == []
    register.publish("rough", accept_failed_test=True)
    assert register.publications()[0]["overrides"] == ["failed global test"]


def test_an_override_that_was_not_needed_is_not_recorded(register):
    register.publish("line@1", accept_failed_test=True, accept_far_points=True)
    assert register.publications()[0]["overrides"] == []


def test_a_readjustment_that_moves_heights_by_metres_is_refused_until_it_is_accepted(register, in_force):
    register.publish("line@1")
    with pytest.raises(InputError, match=r"B \(3\.00 m\)"):
        register.publish("line@4", accept_failed_test=True)
    assert in_force("z")["B"] == approx(101)
    register.publish("line@4", accept_far_points=True)
    assert in_force("z")["B"] == approx(104)
    assert [entry["overrides"] for entry in register.publications()] == [[], ["far points"]]


@pytest.mark.parametrize(("height", "findings"), [(101.00004, []), (101.00006, [("fixed-elsewhere", ["B"])])])
def test_a_fixed_point_may_differ_from_the_one_in_force_by_a_catalogues_rounding(
    register, table, in_force, height, findings
):
    register.import_coordinates(table("id,z", f"B,{height}"))
    assert found(register.publish("held")) == findings
    assert in_force("z") == approx({"B": height, "H": 103}, abs=1e-9)


def test_tie_points_without_a_published_parent_are_named_and_left_out(register, in_force):
    outcome = register.publish("spur")
    assert found(outcome) == [("ties-not-in-force", ["B", "C"])]
    assert "no height" in outcome["warnings"][0]
    assert in_force("result") == {"S": "spur@1"}


def test_tie_points_that_are_adopted_at_once_need_no_published_parent(register, in_force):
    assert found(register.publish("spur", adopt_ties=True)) == []
    assert in_force("result") == dict.fromkeys("BCS", "spur@1")


def test_tie_points_are_adopted_afterwards_only_on_request_and_only_once(register, in_force):
    register.publish("line@1")
    assert found(register.publish("spur")) == []
    assert summary(register.publish("spur")) == ("default", 2, "spur@1", 0)
    assert summary(register.publish("spur", adopt_ties=True)) == ("default", 3, "spur@1", 2)
    assert summary(register.publish("spur", adopt_ties=True)) == ("default", 3, "spur@1", 0)
    assert in_force("height_publication") == {"A": 1, "B": 3, "C": 3, "S": 2}
    assert [entry["adopts_ties"] for entry in register.publications()] == [False, False, True]


def test_a_point_that_is_tied_in_height_alone_has_its_position_published(register, in_force):
    register.publish("line@1")
    assert found(register.publish("mast")) == []
    assert in_force("position_result") == {"B": "mast@1", "M": "mast@1"}
    assert in_force("height_result") == {"A": "line@1", "B": "line@1", "C": "line@1", "M": "mast@1"}
    assert [in_force(axis)["M"] for axis in "xyz"] == approx([13, 24, 106])


def test_a_finding_on_positions_is_kept_beside_one_on_heights(register, table, in_force):
    register.import_coordinates(table("id,x,y", "B,10.01,20"))
    outcome = register.publish("mast")
    assert found(outcome) == [("fixed-elsewhere", ["B"]), ("ties-not-in-force", ["B"])]
    assert "position" in outcome["warnings"][0]
    assert in_force("x")["B"] == 10.01


def test_a_result_in_a_named_system_is_refused_by_a_local_register(register):
    register.publish("line@1")
    with pytest.raises(InputError, match="EPSG:2178"):
        register.publish("national")
