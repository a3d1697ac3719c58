import pytest

from osnowa import InputError


def withdrawn(register):
    return [entry["publication"] for entry in register.publications() if entry["withdrawn"]]


def test_a_withdrawal_restores_values_deviations_and_source(register, table):
    register.import_coordinates(table("id,x,y,z,sx,sy,sz", "P,10,20,30,1,2,3"))
    (before,) = register.coordinates()
    register.import_coordinates(table("id,x,y,z,sx,sy,sz", "P,10.1,20.2,30.3,4,5,6", "Q,1,2,3,4,5,6"))
    outcome = register.withdraw(author="Anna", reason="wrong file")
    assert (outcome["register"], outcome["publication"], outcome["new_versions"]) == ("default", 3, 2)
    assert register.coordinates() == [before | {"version": 3, "position_version": 3, "height_version": 3}]
    entry = register.publications()[-1]
    assert (entry["action"], entry["withdraws"]) == ("withdraw", 2)
    assert (entry["author"], entry["reason"]) == ("Anna", "wrong file")


def test_each_bare_withdrawal_goes_one_publication_further_back(register):
    for reference in ("line@1", "line@2", "line@3"):
        register.publish(reference)
    assert [register.withdraw()["result"] for _ in range(3)] == ["line@3", "line@2", "line@1"]
    assert register.coordinates() == []
    with pytest.raises(InputError, match="nothing is published"):
        register.withdraw()


@pytest.mark.parametrize(
    ("what", "number", "left"), [("line", 2, "line@3"), ("line@3", 1, "line@1"), (1, 1, "line@1"), (2, 2, "line@3")]
)
def test_only_the_publication_that_is_named_is_withdrawn(register, in_force, what, number, left):
    for reference in ("line@3", "line@1", "spur"):
        register.publish(reference)
    register.withdraw(what)
    assert withdrawn(register) == [number]
    assert in_force("result") == dict.fromkeys("ABC", left) | {"S": "spur@1"}


@pytest.mark.parametrize("what", ["line@2", "spur", "unknown", 7])
def test_what_is_not_published_cannot_be_withdrawn(register, what):
    register.publish("line@1")
    with pytest.raises(InputError, match=str(what)):
        register.withdraw(what)
    assert len(register.publications()) == 1


def test_a_result_is_withdrawn_together_with_its_adopted_tie_points(register, in_force):
    register.publish("line@1")
    register.publish("spur")
    register.publish("spur", adopt_ties=True)
    assert register.withdraw("spur")["new_versions"] == 3
    assert withdrawn(register) == [2, 3]
    assert in_force("result") == dict.fromkeys("ABC", "line@1")


def test_a_height_that_a_later_version_only_carried_over_goes_with_its_own_publication(register, table, in_force):
    register.import_coordinates(table("id,z", "P,30"))
    register.import_coordinates(table("id,z", "P,30.1"))
    register.import_coordinates(table("id,x,y", "P,10,20"))
    register.withdraw(2)
    assert (in_force("z"), in_force("height_publication")) == ({"P": 30}, {"P": 1})
    assert (in_force("x"), in_force("position_version")) == ({"P": 10}, {"P": 1})
    register.withdraw(1)
    assert (in_force("z"), in_force("x")) == ({}, {"P": 10})


def test_position_and_height_each_go_back_to_their_own_source(register, table, in_force):
    register.import_coordinates(table("id,x,y", "P,10,20"))
    register.import_coordinates(table("id,z", "P,30"))
    register.import_coordinates(table("id,x,y,z", "P,10.1,20.1,30.1"))
    register.withdraw()
    assert (in_force("x"), in_force("position_publication")) == ({"P": 10}, {"P": 1})
    assert (in_force("z"), in_force("height_publication")) == ({"P": 30}, {"P": 2})
