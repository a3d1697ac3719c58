"""A small archive with rows in every table, and ways to damage it."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import osnowa
from osnowa import AdjustOptions, ReadOptions
from osnowa.geodesy.network.network import Role
from tests.support.earth import BASELINE, EarthSurvey
from tests.support.places import ROOT
from tests.support.sinex_files import Solution

INPUTS = ROOT / "tests/release/0001/inputs"


def build(folder):
    """Three orders and a feed-back in the plane, and a network on the ellipsoid that hangs on an import."""
    path = folder / "archive.db"
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("OSNOWA_BROKER_URL", raising=False)
        project = osnowa.Project(f"sqlite:///{path}")
    with project:
        _hang_on_an_import(project, folder / "stations.snx")
        project.adjust(INPUTS / "state")
        project.register("plane").publish("state", reason="osnowa główna", accept_failed_test=True)
        project.adjust(INPUTS / "town", AdjustOptions(connect_to="state"))
        project.adjust(INPUTS / "site", AdjustOptions(connect_to="town"))
        project.feed_back("town")
        project.adjust(ROOT / "examples/trilateration.gkf", name="bridge")
        project.compare("state@1", "state@2")
        project.covariance("site", ["S1", "A1"])
    return path


def _hang_on_an_import(project, path):
    true = EarthSurvey.at("poland", count=5, spacing=9000).true
    path.write_text(Solution.of(true[:3]).text("U CORR"))
    project.register().import_coordinates(path, read=ReadOptions(crs="EPSG:2178", frame="EPSG:9700", geoid_height=33))
    survey = EarthSurvey(true, np.tile([33.0, 0, 0], (5, 1)), fixed=())
    network = survey.observe(BASELINE, (0, 3), (1, 3), (3, 4), (0, 4)).noisy(1).network("EPSG:2178")
    network.points.roles[~network.observed_axes()] = Role.UNUSED
    project.adjust(network, AdjustOptions(connect_to=["register:"]), name="east")


def damaged_copy(archive, path, *statements):
    """Returns its URL. Like a partial restore, it has no triggers and minds no foreign keys."""
    shutil.copyfile(archive, path)
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("PRAGMA synchronous = OFF")
        triggers = connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall()
        connection.execute("BEGIN")
        for (trigger,) in triggers:
            connection.execute(f"DROP TRIGGER {trigger}")
        for statement in statements:
            assert connection.execute(statement).rowcount, f"{statement} changes nothing"
    return f"sqlite:///{path}"
