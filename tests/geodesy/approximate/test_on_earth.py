"""Approximate coordinates on the ellipsoid, against the true ones of simulated surveys."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

from osnowa.core.errors import InputError
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.approximate.twin import flat_twin
from osnowa.geodesy.network.joined import JoinedNetwork, Section
from osnowa.geodesy.observations.base import Sights
from osnowa.geodesy.reference.frame import Frame
from tests.support.earth import BASELINE, POSITION, TOTAL_STATION, EarthSurvey

CHAIN = list(pairwise(range(6)))
BOTH_WAYS = [*CHAIN, *(pair[::-1] for pair in CHAIN)]
# Neither is near true scale in Poland, and the second is not conformal and is turned by 30°.
MERCATOR = "+proj=merc +ellps=GRS80 +type=crs"
EQUAL_AREA = "+proj=laea +lat_0=70 +lon_0=-10 +ellps=GRS80 +type=crs"


def errors(network, known=(0,), heights=None, **options):
    """Of what is found from the `known` points, in a network that has its true coordinates."""
    true = network.points.coordinates
    given = np.full(true.shape, np.nan)
    given[list(known), :2] = true[list(known), :2]
    given[list(heights or known), 2] = true[list(heights or known), 2]
    everything = np.ones(len(network.observations), dtype=bool)
    return np.abs(approximate_coordinates(network.with_points(coordinates=given), everything, given, **options) - true)


@pytest.mark.parametrize("site", ["poland", "across-180", "pole"])
def test_baselines_of_any_length_carry_an_observed_position(site):
    survey = EarthSurvey.at(site, spacing=900e3).observe(BASELINE, *CHAIN, heights=(1.5, 0.2)).observe(POSITION, (3,))
    assert errors(survey.network(rough=0), known=()).max() < 1e-3


def test_baselines_take_their_position_from_one_point_and_their_height_from_another():
    network = EarthSurvey.at("poland", spacing=200e3).observe(BASELINE, *CHAIN).network(rough=0)
    assert errors(network, known=(0,), heights=(3,)).max() < 1e-3


def test_a_wrong_baseline_is_outvoted():
    survey = EarthSurvey.at("poland").observe(BASELINE)
    survey.values[7] += 30
    assert errors(survey.network(rough=0)).max() < 1e-3


@pytest.mark.parametrize(
    ("site", "crs", "spacing"),
    [("poland", MERCATOR, 30e3), ("poland", EQUAL_AREA, 30e3), ("across-180", None, 5e3), ("pole", None, 900)],
)
def test_a_traverse_is_oriented_by_an_azimuth_at_its_start(site, crs, spacing):
    survey = EarthSurvey.at(site, spacing=spacing).observe(TOTAL_STATION, *CHAIN, heights=(1.6, 1.3))
    survey.observe("direction", *(pair[::-1] for pair in CHAIN))
    assert errors(survey.observe("azimuth", (0, 1)).network(crs, rough=0)).max() < 0.01


@pytest.mark.parametrize("site", ["poland", "pole"])
def test_each_azimuth_counts_from_the_meridian_of_its_own_station(site):
    survey = EarthSurvey.at(site).observe(("geodetic-azimuth", "arc", "elevation"), *CHAIN)
    assert errors(survey.network(rough=0)).max() < 0.01


def test_baselines_and_sights_hand_on_to_each_other():
    survey = EarthSurvey.at("poland", spacing=70e3).observe(("latitude", "longitude", "ellipsoidal-height"), (0,))
    survey.observe(BASELINE, (0, 1), (2, 3), (4, 5)).observe("direction", (1, 0), (3, 2))
    survey.observe(("direction", "chord", "height-difference"), (1, 2), (3, 4))
    assert errors(survey.network("EPSG:2178", rough=0), known=()).max() < 0.01


def test_an_astronomic_place_serves_when_there_is_no_other():
    survey = EarthSurvey.at("poland").observe(BASELINE, *CHAIN)
    survey.observe(("astronomic-latitude", "astronomic-longitude", "z"), (2,))
    assert errors(survey.network(rough=0), known=()).max() < 0.05


def test_a_plane_survey_on_another_map_is_placed_from_the_ellipsoid():
    survey = EarthSurvey.at("poland").observe(BASELINE, (0, 1)).observe(("direction", "distance"), *BOTH_WAYS)
    network = survey.network(rough=0)
    observations = network.observations
    on_map = survey.network(MERCATOR, rough=0).points.coordinates @ [1, 1j, 0]
    sights = on_map[observations.target] - on_map[observations.station]
    is_plane = ~np.isin(observations.kind, types.BASELINE)
    in_plane = np.where(observations.kind == types.DIRECTION, np.angle(sights), np.abs(sights))
    points = np.arange(6)
    joined = JoinedNetwork(
        network.points,
        replace(observations, value=np.where(is_plane, in_plane, observations.value)),
        crs=network.crs,
        to_marks=is_plane,
        ground=np.zeros((len(observations), 2)),
        follows_z=np.zeros((len(observations), 2), dtype=bool),
        sections=(Section(~is_plane, points, network.crs, network.earth), Section(is_plane, points, MERCATOR, None)),
    )
    assert errors(joined)[:, :2].max() < 0.01


def test_no_place_on_the_earth_is_invented():
    network = EarthSurvey.at("poland", fixed=None).observe(TOTAL_STATION, *BOTH_WAYS).network(rough=0)
    assert np.isnan(errors(network, known=())[:, :2]).all()
    assert np.isnan(errors(network, may_invent=False)[1:, :2]).all()
    with pytest.raises(InputError, match="no place on the Earth; give the latitude"):
        adjust(network.with_points(coordinates=np.full((6, 3), np.nan)))


def test_the_twin_of_errorless_observations_fits_the_map():
    survey = EarthSurvey.at("poland", spacing=40e3, count=4)
    sights = (*TOTAL_STATION, "azimuth", "geodetic-azimuth", "elevation", "distance", "chord", "sea-level-arc")
    survey.observe(sights, *permutations(range(4), 2)).observe("angle", (0, 1, 2)).observe(BASELINE)
    network = survey.observe(POSITION, (1,)).observe("ellipsoidal-height", (2,)).network(EQUAL_AREA, rough=0)
    everything = np.ones(len(network.observations), dtype=bool)
    twin = flat_twin(network, everything, survey.network(EQUAL_AREA, rough=0.3).points.coordinates)
    assert twin.exact.all()

    observations = twin.network.observations
    for kind in np.unique(observations.kind):
        definition = types.TYPES[kind]
        own = observations.take(observations.kind == kind)
        ends = [twin.network.points.coordinates[end][:, definition.axes] for end in own.ends[: definition.ends]]
        misses = definition.model(Sights(Frame(), ends, own.value))[0] - own.value
        assert not definition.ellipsoid_only
        assert np.abs(np.sin(misses)).max() < (1e-6 if definition.angular else 0.05), definition.name
