"""Surveys on the ellipsoid and on several maps equal their one-piece adjustment."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pytest import approx

from tests.support import country
from tests.support.country import EAST, GNSS, NAMES, NATIONAL, ROAD, SITE, TOWN

EXAMPLE = Path(__file__).parents[3] / "examples" / "country"
SWAPPED = ((0, 1), (1, 0))


def test_the_example_is_what_its_generator_writes(tmp_path):
    for survey in (NATIONAL, TOWN, SITE):
        for written in survey.write(tmp_path).iterdir():
            assert (EXAMPLE / survey.name / written.name).read_text() == written.read_text()


def test_three_orders_through_publishing_refreshing_and_feeding_back(office, cli):
    project = office.project
    register = project.register()
    office.adjust(NATIONAL)
    office.adjust(TOWN, "national")
    office.adjust(SITE, "town", crs=None)
    office.adjust(EAST, "national")
    for name in ("national", "town", "site", "east"):
        register.publish(name)
    office.check("site", NATIONAL, TOWN, SITE, crs="EPSG:2178")

    national = replace(NATIONAL, seed=1)
    office.adjust(national, crs="EPSG:2180")
    register.publish("national", accept_failed_test=True)
    assert [entry["network"] for entry in project.stale()] == ["east", "site", "town"]
    cli("refresh", "--publish", "--accept-failed-test")
    office.check("east@current", national, EAST, crs="EPSG:2179")
    expected = office.check("site@current", national, TOWN, SITE, crs="EPSG:2178")
    listed, _ = register.coordinates(network="site", crs="EPSG:2179")
    assert [listed[axis] for axis in "xyz"] == approx(expected.on("EPSG:2179")[0][NAMES.index("S1")], abs=1e-5, rel=0)

    project.feed_back("site")
    result = project.feed_back("east", "town")
    expected = office.check("national", national, TOWN, SITE, EAST, crs="EPSG:2180")
    assert result.degrees_of_freedom == expected.degrees_of_freedom
    assert result.sigma0_ratio**2 * result.degrees_of_freedom == approx(expected.squares, rel=1e-4)
    assert result.places["T1"].geoid_height == country.GEOID_HEIGHT
    assert project.verify("national")["passed"]


def test_a_road_between_two_zones_and_a_gnss_survey_with_no_positions(office):
    office.adjust(NATIONAL)
    office.adjust(TOWN, "national", axes="en")
    office.adjust(EAST, "national")
    office.adjust(ROAD, "town", "east")
    office.check("road", NATIONAL, TOWN, EAST, ROAD, crs="EPSG:2180")

    office.adjust(SITE, "town", method="joint")
    office.check("site", NATIONAL, TOWN, SITE, crs="EPSG:2178")
    office.adjust(GNSS, "site", placed=False)
    office.check("gnss", NATIONAL, TOWN, SITE, GNSS, crs="EPSG:2178")


def test_a_gnss_survey_in_other_axes_is_fed_back_through_a_plane_one(office):
    national, gnss = (replace(each, geoid=country.tilted_geoid) for each in (NATIONAL, GNSS))
    office.adjust(national)
    office.adjust(TOWN, "national", axes="en")
    office.adjust(gnss, "town", placed=False)
    office.check("gnss", national, TOWN, gnss)
    office.project.feed_back("gnss")
    office.check("town", national, TOWN, gnss, crs="EPSG:2178", turn=SWAPPED)

    office.project.feed_back("town")
    office.check("national", national, TOWN, gnss)
    # No survey on the ellipsoid has read the geoid there.
    assert office.project.result("national").places["T3"].ellipsoidal_height is None


def test_a_method_that_is_not_rigorous_gives_the_same_whatever_the_parents_map(office):
    found = []
    for crs in (country.GEOGRAPHIC, "EPSG:2178"):
        office.adjust(NATIONAL, crs=crs)
        points = office.adjust(TOWN, "national", method="mutual").points
        found.append(np.array(list(points.values())))
    assert found[0] == approx(found[1], abs=1e-6, rel=0)
