"""Surveys on the ellipsoid and on several maps equal their one-piece adjustment."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pytest import approx

from tests.support import country
from tests.support.country import EAST, GNSS, NAMES, NATIONAL, ROAD, SITE, TOWN

EXAMPLE = Path(__file__).parents[3] / "examples" / "country"
SWAPPED = ((0, 1), (1, 0))


def in_force(office, *flags):
    return {entry["id"]: entry for entry in office.cli("coordinates", "--json", *flags).json}


def test_the_example_is_what_its_generator_writes(tmp_path):
    for survey in (NATIONAL, TOWN, SITE):
        for written in survey.write(tmp_path).iterdir():
            assert (EXAMPLE / survey.name / written.name).read_text() == written.read_text()


def test_three_orders_through_publishing_refreshing_and_feeding_back(office):
    cli = office.cli
    national = NATIONAL
    office.adjust(national)
    office.adjust(TOWN, "--connect-to", "national")
    cli("adjust", SITE.write(office.folder), "--connect-to", "town")
    office.adjust(EAST, "--connect-to", "national")
    for name in ("national", "town", "site", "east"):
        cli("publish", name, "--accept-failed-test")
    office.check("site", national, TOWN, SITE, crs="EPSG:2178")

    national = replace(national, seed=1)
    office.adjust(national, "--crs", "EPSG:2180")
    cli("publish", "national", "--accept-failed-test")
    assert [entry["network"] for entry in cli("stale", "--json").json] == ["east", "site", "town"]
    cli("refresh", "--publish", "--accept-failed-test")
    office.check("east@current", national, EAST, crs="EPSG:2179")
    expected = office.check("site@current", national, TOWN, SITE, crs="EPSG:2178")
    listed = in_force(office, "--crs", "EPSG:2179")["S1"]
    assert [listed[axis] for axis in "xyz"] == approx(expected.on("EPSG:2179")[0][NAMES.index("S1")], abs=1e-5, rel=0)

    cli("feed-back", "site")
    cli("feed-back", "east", "town")
    expected = office.check("national", national, TOWN, SITE, EAST, crs="EPSG:2180")
    result = office.project.result("national")
    assert result.degrees_of_freedom == expected.degrees_of_freedom
    assert result.sigma0_ratio**2 * result.degrees_of_freedom == approx(expected.squares, rel=1e-4)
    assert result.places["T1"].geoid_height == country.GEOID_HEIGHT
    cli("verify", "national")


def test_a_road_between_two_zones_and_a_gnss_survey_with_no_positions(office):
    office.adjust(NATIONAL)
    office.adjust(TOWN, "--connect-to", "national", "--axes", "en")
    office.adjust(EAST, "--connect-to", "national")
    office.adjust(ROAD, "--connect-to", "town", "--connect-to", "east")
    office.check("road", NATIONAL, TOWN, EAST, ROAD, crs="EPSG:2180")

    office.adjust(SITE, "--connect-to", "town", "--method", "joint")
    office.check("site", NATIONAL, TOWN, SITE, crs="EPSG:2178")
    office.adjust(GNSS, "--connect-to", "site", placed=False)
    office.check("gnss", NATIONAL, TOWN, SITE, GNSS, crs="EPSG:2178")


def test_a_gnss_survey_in_other_axes_is_fed_back_through_a_plane_one(office):
    national, gnss = (replace(each, geoid=country.tilted_geoid) for each in (NATIONAL, GNSS))
    office.adjust(national)
    office.adjust(TOWN, "--connect-to", "national", "--axes", "en")
    office.adjust(gnss, "--connect-to", "town", placed=False)
    office.check("gnss", national, TOWN, gnss)
    office.cli("feed-back", "gnss")
    office.check("town", national, TOWN, gnss, crs="EPSG:2178", turn=SWAPPED)

    office.cli("feed-back", "town")
    office.check("national", national, TOWN, gnss)
    # No survey on the ellipsoid has read the geoid there.
    assert office.project.result("national").places["T3"].ellipsoidal_height is None


def test_a_method_that_is_not_rigorous_gives_the_same_whatever_the_parents_map(office):
    found = []
    for flags in ((), ("--crs", "EPSG:2178")):
        office.adjust(NATIONAL, *flags)
        points = office.adjust(TOWN, "--connect-to", "national", "--method", "mutual").json["points"]
        found.append(np.array([[point[key] for key in ("x", "y", "z", "sx", "sy", "sz")] for point in points]))
    assert found[0] == approx(found[1], abs=1e-6, rel=0)
