"""A survey is carried whole: with its exclusions, rejections, weights and reductions."""

import math

import numpy as np
import pytest

from osnowa import AdjustOptions, ReadOptions
from osnowa.core.codes import Code
from tests.support.agency import (
    LEVELLING,
    PLANE,
    REGISTER,
    assert_exact,
    for_kinds,
    warned_of,
)
from tests.support.dense import Dense

CRS = "EPSG:2178"
ON_ITS_MERIDIAN = (5_790_000, 7_500_000, 0)
MERIDIAN_SCALE = 0.999923
EARTH_RADIUS = 6_383_000


def assert_carried(agency, site, **town_options):
    """The site counts as that survey in a child, in its parent, and after its parent is surveyed again."""
    town = agency.town(**town_options)
    agency.register.publish("site", accept_failed_test=True)
    agency.establish(town)
    assert agency.refresh() == ["site@2"]
    assert_exact(agency.project.result("site"), "S1 S2", town, site)
    yard = agency.survey("yard", "Y1 S1 S2")
    assert_exact(agency.adjust(yard, "site"), "Y1", town, site, yard)
    assert_exact(agency.project.feed_back("site"), "T3 T4 T5", town, site)


@for_kinds(LEVELLING, PLANE)
def test_a_rejected_blunder_stays_rejected(agency):
    agency.establish(agency.town())
    site = agency.survey("site", "S1 S2 T3 T4 T5")
    site.rows[-1].value += 0.08
    agency.adjust(site, "town", reject_outliers=True)
    assert_carried(agency, site.but(rows=site.rows[:-1]))
    assert warned_of(agency.project.result("site"), Code.REJECTED_OUTLIERS) == "T4 T5"


@for_kinds(LEVELLING, PLANE)
def test_an_excluded_point_stays_excluded(agency):
    agency.establish(agency.town())
    site = agency.survey("site", "S1 S2 S3 T3 T4 T5")
    agency.adjust(site, "town", exclude=["point:S3"])
    assert_carried(agency, site.without("S3"))


@for_kinds(PLANE)
@pytest.mark.parametrize("estimator", ["variance_components", "robust"])
def test_estimated_weights_stay_as_they_were_settled(agency, estimator):
    agency.establish(agency.town())
    site = agency.survey("site", "S1 S2 T3 T4 T5", noise=2 if estimator == "variance_components" else 1)
    site.rows[-1].value += 0.025
    observations = agency.adjust(site, "town", **{estimator: True}).to_dict(residuals=True)["observations"]
    weighted = site.but()
    for row, observation in zip(weighted.rows, observations, strict=True):
        row.sigma /= math.sqrt(observation.get("weight_factor", 1))
    assert weighted.rows[-1].sigma > 1.2 * site.rows[-1].sigma
    assert_carried(agency, weighted)


def on_the_ground(survey, height):
    """Its distances as measured at that height, or at the marks' own. So near the meridian, directions are alike."""
    measured = survey.but()
    for row in measured.rows:
        if row.kind == "distance":
            above = height or np.mean([survey.truth[end][2] for end in row.ends])
            row.value *= (1 + above / EARTH_RADIUS) / MERIDIAN_SCALE
    return measured.write("xy" if height else "xyz")


@for_kinds(PLANE)
@pytest.mark.parametrize("heights", [(150, 1100), (None, None), (None, 1100)], ids=["stated", "listed", "mixed"])
def test_each_survey_is_reduced_from_its_own_heights_wherever_it_goes(agency, heights):
    def adjust(survey, height, **options):
        read = ReadOptions(crs=CRS, unreduced=True, height=height)
        return agency.project.adjust(on_the_ground(survey, height), AdjustOptions(**options), read=read)

    def assert_reduced(result, names, *surveys):
        found = [result.points[name][:2] for name in names]
        # The sphere that stands for the ellipsoid here is good to 0.3 mm. A lost height would cost 100 mm.
        np.testing.assert_allclose(np.ravel(found), Dense(*surveys).coordinates(names), rtol=0, atol=5e-4)

    agency.centre = np.add(ON_ITS_MERIDIAN, (0, 0, 800))
    town, site = agency.town(), agency.survey("site", "S1 S2 T3 T4 T5")
    agency.register.publish(adjust(town, heights[0]).ref)
    assert_reduced(adjust(site, heights[1], connect_to="town", method="joint"), ["S1", "S2"], town, site)
    agency.register.publish(adjust(site, heights[1], connect_to=REGISTER).ref)
    assert_reduced(agency.project.feed_back("site"), ["T3", "T6"], town, site)
    again = agency.town()
    agency.register.publish(adjust(again, heights[0]).ref)
    assert_reduced(agency.project.result(*agency.refresh()), ["S1", "S2"], again, site)
