"""The analyses of networks and results on the ellipsoid, against the simulator's own geometry."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest
from pytest import approx

from osnowa.core.errors import OsnowaError
from osnowa.formats.documents.analyses import ComparisonDocument, MisclosuresDocument
from osnowa.geodesy.analysis.misclosures import find_misclosures
from tests.support.documents import departures
from tests.support.earth import BASELINE, GEOD, TOTAL_STATION, EarthSurvey, Mark, adjust_densely, geocentric, reading

MERCATOR = "+proj=merc +ellps=GRS80 +type=crs"  # its scale in Poland is 1.57


def gnss(site="poland", **settings):
    return EarthSurvey.at(site, count=4, deflected=False, **settings).observe(BASELINE)


def with_earth(network, **fields):
    return replace(network, earth=replace(network.earth, **fields))


def test_errorless_traverses_and_triangles_close_however_rough_the_starts():
    legs = [*pairwise(range(8)), (0, 7), (1, 7)]
    survey = EarthSurvey.at("poland", count=8, spacing=40e3, fixed=(0, 1, 6, 7))
    network = survey.observe(TOTAL_STATION, *legs, *(leg[::-1] for leg in legs)).network(MERCATOR, rough=100)
    found = find_misclosures(network)
    (traverse,) = found["traverses"]
    (triangle,) = found["triangles"]
    assert traverse["linear_misclosure"] < 1e-3
    assert abs(triangle["misclosure_rad"]) < 1e-9  # the spherical excess is 1e-5


def test_angles_with_no_place_on_the_earth_are_said_to_be_unchecked():
    network = EarthSurvey.at("poland", count=3, fixed=None).observe("direction", *permutations(range(3), 2)).network()
    found = find_misclosures(network.with_points(coordinates=np.full((3, 3), np.nan)))
    assert found["triangles"] == []
    assert "Give them approximate positions" in found["warnings"][0]


def test_loops_lines_and_repeats_of_baselines_show_an_error(project, tmp_path):
    survey = gnss(spacing=300e3, fixed=(0, 3)).observe(BASELINE, (2, 1), heights=(1.5, 0.2))
    survey.values[-3:] += 0.08 * survey.marks()[2].horizon[2]
    found = project.analyse_network("misclosures", survey.network(), name="site")
    assert list(departures(found, MisclosuresDocument)) == []
    worst, *others = found["baseline_loops"]
    assert (worst["points"], worst["within"], found["exceeded"]) == (["P2", "P1", "P2"], False, 1)
    assert (worst["north"], worst["east"], worst["up"]) == approx((0, 0, 0.08), abs=1e-4)
    assert worst["tolerance"] == approx(np.sqrt(14.156 * 2) * 2.2 * 0.004, rel=0.02)
    assert sorted(loop["closed"] for loop in others) == [False, True, True, True]
    assert max(loop["misclosure"] for loop in others) < 1e-6
    project.export(found["result"], tmp_path / "loops.html")
    assert "Loops and lines of baselines" in (tmp_path / "loops.html").read_text()


def test_a_design_has_the_accuracy_of_a_dense_adjustment(project):
    survey = gnss("pole").observe(TOTAL_STATION, (1, 2), (1, 3))
    network = survey.network(rough=0)
    planned = network.with_observations(value=np.full(len(network.observations), np.nan))
    points = project.analyse_network("design", planned, name="plan")["points"]
    deviations = np.sqrt(adjust_densely(survey).covariance.diagonal(axis1=1, axis2=2))
    assert np.array([[point[key] for key in ("sn", "se", "su")] for point in points]) == approx(deviations, rel=1e-4)


def test_functions_are_those_of_the_ellipsoid(project):
    survey = gnss(spacing=30e3)
    project.adjust(survey.network(MERCATOR), name="site")
    covariance = adjust_densely(survey).covariance[1]
    horizon = survey.marks()[1].horizon

    def expected(name, points):
        """From the fixed P0, so that only P1 has an error."""
        at, to = survey.marks(points)[:2]
        if name == "geodetic-azimuth":
            at = Mark(geocentric(at.latitude, at.longitude, 0))
        return reading(name, [to, at])

    names = {"distance": "arc", "bearing": "geodetic-azimuth", "slope-distance": None, "zenith-angle": None}
    for function, name in names.items():
        steps = [np.outer([0, 0.5, 0, 0], axis) for axis in horizon]
        value = expected(name or function, survey.true)
        gradient = np.array(
            [
                expected(name or function, survey.true + step) - expected(name or function, survey.true - step)
                for step in steps
            ]
        )
        found = project.analyse("function", "site", function=function, points=["P1", "P0"])
        if "value" in found:
            assert found["value"] == approx(value, abs=1e-5)
        else:
            assert found["value_gon"] == approx(value * 200 / np.pi % 400, abs=1e-7)
        sigma = found["sigma"] if "value" in found else found["sigma_cc"] * np.pi / 2e6
        assert sigma == approx(np.sqrt(gradient @ covariance @ gradient), rel=1e-4)

    places = np.degrees([(mark.longitude, mark.latitude) for mark in survey.marks()])
    area = project.analyse("function", "site", function="area", points=["P0", "P1", "P2", "P3"])
    assert area["value_m2"] == approx(abs(GEOD.polygon_area_perimeter(*places.T)[0]), abs=1)


def test_a_held_axis_is_no_unchecked_observation(project):
    network = gnss().observe("latitude", (1,), sigma=1e-6 / GEOD.a).network()
    project.adjust(network, name="site")
    assert project.analyse("reliability", "site")["unchecked"] == []
    planned = project.analyse_network("design", network, name="site")["observations"]
    assert [each["type"] for each in planned] == list(BASELINE) * 6


def test_influence_is_the_same_on_any_map(project):
    shifts = []
    for name, crs in (("own", None), ("far", MERCATOR)):
        project.adjust(gnss().network(crs), name=name)
        shifts.append(project.analyse("reliability", name)["observations"][0]["shift"])
    assert shifts[1] == approx(shifts[0], rel=1e-4)


@pytest.mark.parametrize("fixed", [(0,), None])
def test_epochs_are_compared_across_maps_in_north_and_east(project, fixed, tmp_path):
    before = EarthSurvey.at("pole", fixed=fixed)
    true = before.true.copy()
    true[2] += [0.06, -0.08, 0] @ before.marks()[2].horizon
    after = EarthSurvey(true, before.geoid, fixed=fixed)
    project.adjust(before.observe(BASELINE).noisy(1).network(), name="before")
    project.adjust(after.observe(BASELINE).noisy(2).network("EPSG:3031"), name="after")
    found = project.compare("before", "after")
    assert list(departures(found, ComparisonDocument)) == []
    assert found["moved"] == ["P2"]
    moved = found["points"][2]
    assert (moved["dn"], moved["de"]) == approx((0.06, -0.08), abs=0.01)
    assert "x" not in moved and moved["latitude_deg"] == approx(np.degrees(before.marks()[2].latitude), abs=1e-4)
    project.export(found["result"], tmp_path / "shifts.html")
    assert "dn [mm]" in (tmp_path / "shifts.html").read_text()


def test_other_frames_epochs_and_geoids_are_not_compared(project):
    network = gnss().network()
    raised = replace(network.earth.geoid, height=network.earth.geoid.height + 0.02)
    variants = {
        "itrf": with_earth(network, reference_frame="EPSG:9988", epoch=2020.0),
        "later": with_earth(network, reference_frame="EPSG:9988", epoch=2025.0),
        "etrf": with_earth(network, reference_frame="EPSG:7930", epoch=2020.0),
        "etrf-later": with_earth(network, reference_frame="EPSG:7930", epoch=2025.0),
        "raised": with_earth(network, geoid=raised, geoid_source="another"),
    }
    for name, variant in variants.items():
        project.adjust(variant, name=name)
    refusals = {
        "later": "motion of its plate",
        "etrf": "ITRF2020 but etrf@1 in ETRF2000",
        "raised": "differ by 0.0200 m",
    }
    for name, reason in refusals.items():
        with pytest.raises(OsnowaError, match=reason):
            project.compare("itrf", name)
    assert len(project.compare("etrf", "etrf-later")["points"]) == 4


def test_a_rosette_chain_is_refused(project):
    with pytest.raises(OsnowaError, match="--model local"):
        project.analyse_network("rosette-computation", gnss().network(), name="site", principal=["P0", "P1"])
