from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import osnowa
from osnowa.geodesy.adjustment.place_table import GEOCENTRIC, LOCAL_DEVIATIONS
from osnowa.geodesy.reference.helmert import Helmert
from osnowa.models import networks, results
from tests.support.earth import BASELINE, EarthSurvey, Mark, adjust_densely
from tests.support.places import EXAMPLES

CHANGE = {"applied_to": "the result", "source": "A", "target": "B", "epoch": 2024.5, "operation": "Ż", "accuracy": 0.01}
HELMERT = Helmert((0.1, -0.7, 1 / 3), ((1e-9, -4e-8, 0.0), (4e-8, 1e-9, 3e-8 / 7), (0.0, -3e-8 / 7, 1e-9)))


@pytest.fixture(scope="module")
def survey():
    return EarthSurvey.at("across-180", count=4, spacing=400e3).observe(BASELINE).noisy()


@pytest.fixture(scope="module")
def moved(survey):
    """Its result is in another frame than its observations."""
    network = survey.network()
    earth = replace(
        network.earth, reference_frame="EPSG:9988", epoch=2030.1, to_observed=HELMERT, frame_changes=(CHANGE,)
    )
    return replace(network, earth=earth)


def stored_points(project):
    with project._database.reading() as connection:
        return results.load_points(connection, 1)


def test_a_revision_keeps_its_earth_bit_for_bit(each_project, moved):
    slope = np.random.default_rng(0).normal(0, 1e-5, (4, 2))
    earth = replace(moved.earth, geoid=replace(moved.earth.geoid, slope=slope), assumed_height=1 / 3)
    network = replace(moved, earth=earth, settings=replace(moved.settings, estimate=("scale",)))
    assert [each_project.import_network(network, name="site")["new_revision"] for _ in range(2)] == [True, False]
    with each_project._database.reading() as connection:
        loaded = networks.load_network(connection, 1)
    assert each_project.networks()[0]["model"] == "ellipsoid"
    assert loaded.settings == network.settings
    assert vars(loaded.earth) | {"geoid": None} == vars(earth) | {"geoid": None}
    for name, values in vars(earth.geoid).items():
        assert getattr(loaded.earth.geoid, name).tobytes() == values.tobytes()


def test_a_result_keeps_the_places_of_a_dense_adjustment(each_project, survey):
    each_project.adjust(survey.network(), name="site")
    points = stored_points(each_project)
    dense = adjust_densely(survey)
    marks = survey.marks(dense.geocentric)
    assert np.column_stack([points[name] for name in GEOCENTRIC]) == approx(dense.geocentric, abs=1e-6)
    assert points["longitude"] == approx([mark.longitude for mark in marks], abs=1e-12)
    assert points["ellipsoidal_height"] == approx([mark.height for mark in marks], abs=1e-6)
    deviations = np.sqrt(dense.covariance.diagonal(axis1=1, axis2=2))
    assert np.column_stack([points[name] for name in LOCAL_DEVIATIONS]) == approx(deviations, rel=1e-6)
    assert each_project.verify("site")["passed"]


def test_places_are_in_the_frame_of_the_result(project, survey, moved):
    project.adjust(moved, name="site")
    points = stored_points(project)
    geocentric = np.column_stack([points[name] for name in GEOCENTRIC])
    observed = HELMERT.apply(geocentric)
    assert observed - observed[0] == approx(adjust_densely(survey).geocentric - survey.true[0], abs=1e-6)
    assert points["z"] == approx([mark.z for mark in map(Mark, observed, survey.geoid)], abs=1e-6)
    assert points["z"] + points["geoid_height"] == approx([Mark(point).height for point in geocentric], abs=1e-6)


def test_a_local_result_stores_no_places(project):
    project.adjust(osnowa.read_network(EXAMPLES / "trilateration.gkf"), name="site")
    assert "latitude" not in stored_points(project)


@pytest.mark.parametrize(
    ("table", "change", "check"),
    [
        ("earths", "refraction = 0.2", "checksum of site, revision 1"),
        ("geoid_chunks", "data = x'00'", "checksum of site, revision 1"),
        ("result_places", "du_dx = 1", "checksum of the adjusted points"),
        ("result_places", "latitude = latitude + 1e-11", "places on the Earth"),
        ("result_places", "se = 2 * se", "deviations north, east and up"),
        ("results", "epoch = 2000", "the same model, frame, epoch and geoid"),
    ],
)
def test_verify_notices_tampering(project, moved, table, change, check):
    project.adjust(moved, name="site")
    with project._database.writing() as connection:
        connection.exec_driver_sql(f"DROP TRIGGER {table}_no_update")
        connection.exec_driver_sql(f"UPDATE {table} SET {change}")
    assert check in [entry["check"] for entry in project.verify("site")["checks"] if not entry["passed"]]
