"""What the register's commands print."""

import pytest


@pytest.fixture(autouse=True)
def wide_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "250")


def line_with(text, word):
    (line,) = (line for line in text.splitlines() if word in line)
    return line


def test_stale_prints_the_reason_and_what_awaits_publication(agency, cli):
    agency.establish(agency.town())
    agency.establish(agency.survey("site", "S1 T3 T4"), "town")
    assert cli("stale").out.strip() == "No network is stale."
    agency.establish(agency.town())
    assert "town@2 is in force in place of town@1" in line_with(cli("stale").out, "site@1")
    cli("refresh")
    cli("wait")
    assert "site@2" in line_with(cli("stale").out, "site@1")
    assert cli("stale", "--json").json == []
    assert [entry["awaiting"] for entry in cli("stale", "--in-force", "--json").json] == ["site@2"]
    assert "Published site@" in cli("refresh", "--publish").out
    assert cli("refresh").out.strip() == "Nothing to refresh."


def test_a_points_life_is_told_by_its_commands_its_history_and_the_publications(agency, cli):
    agency.establish(agency.town())
    agency.adjust(agency.survey("repair", "T6 st T3 T4"), "town", ties=["T3", "T4"])
    assert "--take-over T6" in cli("publish", "repair", status=2).err
    cli("publish", "repair", "--take-over", "T6", "--only-points", "T*")
    assert cli("rename", "T6", "RP").out.startswith("Renamed T6 to RP: 1 new version")
    assert cli("retire", "RP", "T5", "--reason", "road works").out.startswith("Retired RP, T5: 2 new versions")

    history = cli("history", "RP").out
    assert "town" in line_with(history, "town@1").replace("town@1", "")
    assert "repair@1" in line_with(history, "T6 taken over from town")
    assert "rename" in line_with(history, "T6 renamed RP")
    assert "road works" in line_with(history, "RP retired")
    publications = cli("publications").out
    assert "T*" in line_with(publications, "T6 taken over from town")
    assert "road works" in line_with(publications, "RP retired, T5 retired")
    assert "T6 renamed RP" in cli("history", "T6").out


def test_a_withdrawal_says_what_kind_of_entry_it_took_back(agency, cli):
    agency.establish(agency.town())
    cli("retire", "T5", "--reason", "a mistake")
    assert cli("withdraw").out.startswith("Withdrew the retirement of T5:")


def test_feed_back_takes_many_results(agency, cli):
    agency.establish(agency.town())
    for name, marks in [("east", "E1 T3 T4"), ("west", "W1 T5 T6")]:
        agency.adjust(agency.survey(name, marks), "town")
    assert cli("feed-back", "east", "west", "--json").json["result"] == "town@2"
