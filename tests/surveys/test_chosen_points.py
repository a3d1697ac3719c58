"""Points of a register with their covariance, against the adjustment of all their surveys in one piece."""

import csv
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import block_diag

import osnowa
from osnowa import ReadOptions
from osnowa.core.codes import Code
from osnowa.surveys.exporting.chosen_points import write_chosen_points
from tests.support import country
from tests.support.agency import LEVELLING, PLANE, SPATIAL, Agency, refused
from tests.support.dense import Dense, assert_covariance


def written(project, names, suffix=".csv", as_of=None):
    path = Path(f"chosen{suffix}")
    return path, write_chosen_points(project._database, "default", names, as_of or datetime.now(UTC), path)


def table_of(path):
    """The labels, the values and the covariance."""
    _, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    return (
        [tuple(row[:2]) for row in rows],
        [float(row[2]) for row in rows],
        np.array([row[4:] for row in rows], dtype=float),
    )


@pytest.mark.parametrize("dimensions", [LEVELLING, PLANE, SPATIAL])
def test_points_of_several_networks_have_their_joint_covariance_and_the_coordinates_in_force(project, dimensions):
    agency = Agency(project, dimensions)
    town = agency.establish(agency.town())
    before = datetime.now(UTC)
    east = agency.establish(agency.survey("east", "T2 T3 T4 E1 E2"), "town")
    west = agency.establish(agency.survey("west", "T4 T5 T6 W1"), "town")
    agency.register.rename("E1", "renamed")
    names = ["renamed", "W1", "T5"]

    path, findings = written(project, names)
    labels, values, covariance = table_of(path)
    assert values == [agency.in_force()[name][axis] for name, axis in labels]
    assert_covariance(covariance, Dense(town, east, west).covariance(["E1", "W1", "T5"]), 1e-4)
    assert [finding.code for finding in findings] == [Code.NOT_JOINT_ESTIMATE] and "T5" in findings[0].points

    read_back = osnowa.adjust(osnowa.read_network(written(project, names, ".gkf")[0]))
    assert [getattr(read_back.points[name], axis) for name, axis in labels] == pytest.approx(values, abs=1e-6)
    assert_covariance(read_back.covariance(names).matrix, covariance, 1e-4)

    path, findings = written(project, ["T4", "T5"], as_of=before)
    assert_covariance(table_of(path)[2], Dense(town).covariance(["T4", "T5"]), 1e-4)
    assert findings == []
    with refused("not in force in the register default at that time: W1"):
        written(project, ["T4", "W1"], as_of=before)


def test_a_position_and_a_height_of_two_surveys_and_an_import(project):
    agency = Agency(project, PLANE)
    town = agency.establish(agency.town())
    levels = agency.establish(agency.survey("levels", "B1 T3 T4", fixed="B1", dimensions=LEVELLING))
    agency.import_marks("K1", mm=20)
    labels, _, covariance = table_of(written(project, ["T3", "B1", "K1"])[0])
    assert labels == [("T3", "x"), ("T3", "y"), ("T3", "z"), ("B1", "z"), ("K1", "x"), ("K1", "y")]
    expected = block_diag(Dense(town).covariance(["T3"]), Dense(levels).covariance(["T3"]), 0, 0.02**2 * np.eye(2))
    np.testing.assert_allclose(covariance, expected, rtol=1e-4, atol=1e-14)


def test_a_free_network_s_covariance_comes_with_a_warning(project):
    agency = Agency(project, PLANE)
    agency.establish(agency.town(role="datum"))
    for suffix in (".csv", ".gkf"):
        assert Code.DATUM_DEPENDENT in [finding.code for finding in written(project, ["T1", "T2"], suffix)[1]]


def test_on_the_ellipsoid_it_is_in_north_east_and_up_or_sinex(project):
    result = project.adjust(country.NATIONAL.write("."), read=ReadOptions(crs="EPSG:9702", geoid_height=31))
    project.register().publish("national")
    names = ["B2", "A1"]
    labels, values, covariance = table_of(written(project, names)[0])
    expected = result.covariance(names)
    assert labels == expected.labels
    assert values[:3] == pytest.approx([*result.places["B2"][:2], result.points["B2"].z], abs=1e-10)
    assert_covariance(covariance, expected.matrix, 1e-4)

    read_back = osnowa.adjust(osnowa.read_network(written(project, names, ".snx")[0]))
    assert_covariance(read_back.covariance(names).matrix, expected.matrix, 1e-3)
    with refused("Gama XML needs x and y"):
        written(project, names, ".gkf")
