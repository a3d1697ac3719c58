"""A register with surveys on the ellipsoid and on several maps is readjusted as one."""

from pytest import approx

from tests.support.country import EAST, NATIONAL, SITE, TOWN


def test_each_result_is_exact_on_its_own_map(office):
    project = office.project
    office.adjust(NATIONAL)
    office.adjust(TOWN, "national")
    office.adjust(SITE, "town", crs=None)
    office.adjust(EAST, "national", method="fixed")
    for name in ("national", "town", "site", "east"):
        project.register().publish(name, accept_failed_test=True)

    outcome = project.readjust(publish=True)
    surveys = (NATIONAL, TOWN, SITE, EAST)
    office.check("national@current", *surveys)
    office.check("site@current", *surveys, crs="EPSG:2178")
    expected = office.check("east@current", *surveys, crs="EPSG:2179")
    assert outcome["degrees_of_freedom"] == expected.degrees_of_freedom
    assert outcome["sigma0_ratio"] ** 2 * expected.degrees_of_freedom == approx(expected.squares, rel=1e-4)
    assert project.stale(in_force=True) == []
    assert all(project.verify(name)["passed"] for name in ("national", "east"))
