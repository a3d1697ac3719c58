"""The manual's levelling example, as the first release stored it, gives the published figures."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

import osnowa

DUMPS = sorted(Path(__file__).with_name("stored").glob("*.sql"))


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_an_earlier_database_opens_and_can_be_built_on(dump):
    with closing(sqlite3.connect("osnowa.db")) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
    with osnowa.Project() as project:
        assert [project.verify(row["result"])["passed"] for row in project.results()] == [True] * 3
        assert project.covariance("city", ["1", "5"]).matrix.diagonal() ** 0.5 == approx([853e-6, 1087e-6], abs=5e-7)
        assert project.register().history("5")[0]["z"] == approx(-3.718227, abs=5e-7)
        assert project.analysis("job:4")["value"] == approx(151.5795, abs=5e-5)
        assert [job["result"] for job in project.queue.wait()] == ["trilateration@2"]
        assert project.feed_back("city").points["1"].z == approx(0.260545, abs=5e-7)
