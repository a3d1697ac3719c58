import getpass
from datetime import UTC, datetime

import pytest

from osnowa import InputError, ReadOptions
from osnowa.models.archive import appending, versions


@pytest.mark.parametrize("name", [" ", "a\tb", "n" * 201], ids=["blank", "unprintable", "long"])
def test_a_register_needs_a_proper_name(office, name):
    with pytest.raises(InputError, match="printable name"):
        office.register(name).publish("line@1")


def test_a_name_may_have_200_characters(office):
    assert office.register("n" * 200).publish("line@1")["new_versions"] == 3


@pytest.mark.parametrize(("crs", "named"), [("EPSG:2178", "EPSG:2178"), (None, "local system")])
def test_a_register_keeps_the_system_of_its_first_entry(register, table, crs, named):
    for name in "PQ":
        register.import_coordinates(table("id,z", f"{name},30"), read=ReadOptions(crs=crs))
    with pytest.raises(InputError, match=f"{named}.*EPSG:2177"):
        register.import_coordinates(table("id,z", "R,30"), read=ReadOptions(crs="EPSG:2177"))


def test_namesakes_in_two_registers_have_their_own_versions(office, register, table, in_force):
    other = office.register("other")
    for height in (30, 30.1):
        other.import_coordinates(table("id,z", f"P,{height}"))
    register.import_coordinates(table("id,z", "P,70"))
    assert [(entry["version"], entry["z"]) for entry in register.coordinates()] == [(1, 70)]
    assert [version["z"] for version in register.history("P")] == [70]
    other.withdraw()
    assert [entry["z"] for entry in other.coordinates()] == [30]
    assert in_force("z") == {"P": 70}


@pytest.mark.parametrize("few_points", [1, versions.FEW_POINTS], ids=["in one pass", "by name"])
def test_each_point_continues_its_own_history(register, table, in_force, monkeypatch, few_points):
    monkeypatch.setattr(versions, "FEW_POINTS", few_points)
    register.import_coordinates(table("id,z", "Q,20", "P,10", "R,30"))
    register.import_coordinates(table("id,z", "R,30.1", "N,5", "P,10"))
    assert in_force("z") == {"N": 5, "P": 10, "Q": 20, "R": 30.1}
    assert in_force("version") == {"N": 1, "P": 1, "Q": 1, "R": 2}


def test_entries_stay_in_order_of_time_when_the_clock_is_set_back(register, table, monkeypatch):
    register.import_coordinates(table("id,z", "P,30"))
    monkeypatch.setattr(appending, "now", lambda _: datetime(2001, 1, 1, tzinfo=UTC))
    for height in (30.1, 30.2):
        register.import_coordinates(table("id,z", f"P,{height}"))
    moments = [datetime.fromisoformat(entry["published_at"]) for entry in register.publications()]
    assert [register.coordinates(as_of=moment)[0]["z"] for moment in moments] == [30, 30.1, 30.2]


def test_the_author_is_the_one_given_or_else_the_environments_or_else_the_user(register, monkeypatch):
    monkeypatch.setattr(getpass, "getuser", lambda: "user")
    register.publish("line@1", author="given")
    register.publish("line@2")
    monkeypatch.delenv("OSNOWA_AUTHOR")
    register.publish("line@3")
    assert [entry["author"] for entry in register.publications()] == ["given", "tester", "user"]


@pytest.mark.parametrize("error", [KeyError, OSError])
def test_a_user_without_a_name_is_asked_for_an_author(register, monkeypatch, error):
    def nameless():
        raise error

    monkeypatch.setattr(getpass, "getuser", nameless)
    monkeypatch.delenv("OSNOWA_AUTHOR")
    with pytest.raises(InputError, match="--author"):
        register.publish("line@1")
