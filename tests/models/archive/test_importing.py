import hashlib

import pytest
from pytest import approx

from osnowa import InputError, ReadOptions

HEADER = "id,x,y,z,sx,sy,sz"


def test_an_import_is_recorded_with_its_file(register, table):
    path = table("id,z", "P,30", "Q,31")
    outcome = register.import_coordinates(path, author="Anna")
    assert (outcome["publication"], outcome["result"], outcome["new_versions"]) == (1, None, 2)
    (entry,) = register.publications()
    assert (entry["action"], entry["author"], entry["file"]) == ("import", "Anna", "known.csv")
    assert entry["file_checksum"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert (entry["overrides"], entry["adopts_ties"]) == ([], False)


def test_importing_what_is_in_force_records_nothing(register, table):
    path = table("id,x,y,z", "P,10,20,", "Q,,,31")
    register.import_coordinates(path)
    outcome = register.import_coordinates(path)
    assert (outcome["publication"], outcome["new_versions"]) == (None, 0)
    assert [finding["code"] for finding in outcome["findings"]] == ["nothing-changed"]
    assert len(register.publications()) == 1


@pytest.mark.parametrize(
    ("line", "position_version", "height_version"),
    [
        ("P,5800000.00001,7500000,30,1,2,3", 2, 1),
        ("P,5800000,7500000.00001,30,1,2,3", 2, 1),
        ("P,5800000,7500000,30.00001,1,2,3", 1, 2),
        ("P,5800000,7500000,30,1,2.1,3", 2, 1),
        ("P,5800000,7500000,30,1,2,", 1, 2),
    ],
)
def test_only_the_component_that_differs_gets_a_version(
    register, table, in_force, line, position_version, height_version
):
    unchanged = "Q,1,2,3,1,1,1"
    register.import_coordinates(table(HEADER, "P,5800000,7500000,30,1,2,3", unchanged))
    assert register.import_coordinates(table(HEADER, line, unchanged))["new_versions"] == 1
    assert in_force("position_version") == {"P": position_version, "Q": 1}
    assert in_force("height_version") == {"P": height_version, "Q": 1}


def test_a_table_in_other_axes_is_turned_into_those_of_the_register(register, table):
    register.import_coordinates(table("id,z", "Q,1"), read=ReadOptions(axes="en"))
    register.import_coordinates(table(HEADER, "P,10,20,30,1,2,3"), read=ReadOptions(axes="sw"))
    point = register.coordinates()[0]
    assert (point["x"], point["y"], point["z"]) == (-20, -10, 30)
    assert (point["sx"], point["sy"], point["sz"]) == approx((0.002, 0.001, 0.003))


@pytest.mark.parametrize("line", ["P,10.7,20.7,30", "P,10,20,31", "P,10.9,20,30.9"])
def test_position_and_height_may_each_move_by_a_metre(register, table, line):
    register.import_coordinates(table("id,x,y,z", "P,10,20,30"))
    assert register.import_coordinates(table("id,x,y,z", line))["new_versions"] == 1


@pytest.mark.parametrize("line", ["P,10.8,20.7,30", "P,10,20,28.99"])
def test_a_point_over_a_metre_away_is_refused_until_it_is_accepted(register, table, in_force, line):
    register.import_coordinates(table("id,x,y,z", "P,10,20,30", "Q,1,2,3"))
    path = table("id,x,y,z", line, "Q,1,2,3.5")
    with pytest.raises(InputError, match=r"P \(1\.0\d m\)") as refusal:
        register.import_coordinates(path)
    assert "Q" not in str(refusal.value)
    assert in_force("version") == {"P": 1, "Q": 1}
    register.import_coordinates(path, accept_far_points=True)
    assert [entry["overrides"] for entry in register.publications()] == [[], ["far points"]]


def test_a_deviation_that_is_not_given_is_unknown_and_not_zero(register, table, in_force):
    register.import_coordinates(table("id,z,sz", "P,30,", "Q,31,0"))
    assert in_force("sz") == {"P": None, "Q": 0}


def test_an_import_passes_on_the_readers_warnings(register, table):
    outcome = register.import_coordinates(table("id,x,y,Kronstadt", "P,10,20,30.125"))
    assert [finding["code"] for finding in outcome["findings"]] == ["ignored-input"]
