from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from osnowa.core.errors import InputError
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.equations import Equations, Estimate
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.arrays import wrap
from osnowa.geodesy.connection.merging import in_frame
from osnowa.geodesy.network.network import Role
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.ellipsoid import Geographic, propagated
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.helmert import Helmert
from tests.support.earth import BASELINE, POSITION, SITES, TOTAL_STATION, EarthSurvey, adjust_densely, geocentric_of

CURVED = [definition for definition in types.TYPES if definition.on_ellipsoid]
RAISED = (1.5, 2.1)


def every_type(site):
    survey = EarthSurvey.at(site, count=5)
    survey.observe(TOTAL_STATION, *permutations(range(4), 2), heights=RAISED)
    survey.observe(BASELINE, (0, 4), (1, 4), (0, 2))
    survey.observe(["distance", "chord", "arc", "sea-level-arc", "height-difference"], (2, 4), (3, 4))
    survey.observe(["azimuth", "geodetic-azimuth", "elevation"], (4, 1), heights=RAISED)
    survey.observe("angle", (4, 2, 3))
    survey.observe(POSITION, (3,))
    survey.observe(["z", "ellipsoidal-height", "latitude", "astronomic-latitude"], (2,))
    return survey.observe(["longitude", "astronomic-longitude"], (1,), sigma=1e-6)


@pytest.mark.parametrize("site", SITES)
def test_every_type_computes_what_an_independent_formula_does(site):
    network = every_type(site).network(rough=0)
    observations = network.observations
    assert {types.TYPES[kind] for kind in observations.kind} >= set(CURVED)
    equations = Equations(network, np.ones(len(observations), dtype=bool), np.zeros((5, 3), dtype=bool))
    errors = equations.computed(network.points.coordinates) - observations.value
    errors[equations.angular] = wrap(errors[equations.angular])
    assert errors / observations.sigma == approx(0, abs=1e-4)


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("name", [definition.name for definition in CURVED])
def test_derivatives_by_the_map_agree_with_central_differences(site, name):
    kind = types.KINDS[name]
    survey = EarthSurvey.at(site, count=3, spacing=5000)
    survey.observe(name, *permutations(range(3), types.TYPES[kind].ends), heights=RAISED)
    network = survey.network()
    equations = Equations(network, np.ones(len(survey.rows), dtype=bool), np.ones((3, 3), dtype=bool))
    start = network.points.coordinates
    design = equations.linearise(Estimate(start, np.zeros(len(equations.sets))))[0].toarray()[:, :9]

    slopes = np.zeros_like(design)
    for point, axis in np.ndindex(3, 3):
        if axis in types.TYPES[kind].axes:
            step = np.zeros((3, 3))
            step[point, axis] = 0.2
            change = equations.computed(start + step) - equations.computed(start - step)
            slopes[:, 3 * point + axis] = wrap(change) / 0.4
    if name == "direction":  # what both of a set have in common is the orientation's
        design, slopes = (matrix[::2] - matrix[1::2] for matrix in (design, slopes))
    assert design == approx(slopes, abs=2e-6 * np.abs(slopes).max())


@pytest.mark.parametrize("site", SITES)
def test_errorless_observations_give_back_the_true_places(site):
    survey = every_type(site)
    assert geocentric_of(adjust(survey.network(rough=5))) == approx(survey.true, abs=1e-6)


@pytest.mark.parametrize(("site", "crs"), [("poland", "EPSG:2178"), ("poland", "EPSG:3035"), ("pole", None)])
def test_on_any_map_it_equals_a_dense_geocentric_adjustment(site, crs):
    survey = every_type(site).noisy()
    adjustment = adjust(survey.network(crs))
    dense = adjust_densely(survey)
    from_map = Globe.of(adjustment.network).placed(adjustment.coordinates).from_map
    assert geocentric_of(adjustment) == approx(dense.geocentric, abs=5e-6)
    assert propagated(from_map, adjustment.covariance) == approx(dense.covariance, abs=1e-3 * dense.covariance.max())
    assert adjustment.squares == approx(dense.squares, rel=1e-5)
    assert adjustment.degrees_of_freedom == dense.degrees_of_freedom


def test_other_axes_and_another_sense_of_the_angles_change_nothing():
    survey = every_type("poland")
    turned, _ = in_frame(survey.network("EPSG:2178"), Frame("ws", clockwise=False))
    assert geocentric_of(adjust(turned)) == approx(survey.true, abs=1e-6)


@pytest.mark.parametrize(
    ("names", "defect"), [([BASELINE], 3), ([BASELINE, "height-difference"], 3), ([TOTAL_STATION], 4)]
)
def test_a_free_network_has_the_defect_of_a_flat_one_and_keeps_its_shape(names, defect):
    survey = EarthSurvey.at("poland", fixed=None)
    for each in names:
        survey.observe(each, *permutations(range(6), 2))
    adjustment = adjust(survey.network(rough=0.05))
    points = geocentric_of(adjustment)
    assert adjustment.normal_equations.datum.defect == defect
    assert np.linalg.norm(points - points[0], axis=1) == approx(
        np.linalg.norm(survey.true - survey.true[0], axis=1), abs=1e-5
    )
    assert np.sqrt(adjustment.covariance.max()) < 0.01


def test_the_curvature_alone_is_no_datum():
    survey = EarthSurvey.at("poland", fixed=()).observe(BASELINE).observe("height-difference")
    with pytest.raises(InputError, match="no datum"):
        adjust(survey.network())


def test_a_continental_network_of_baselines_needs_no_other_method():
    survey = EarthSurvey.at("poland", spacing=3e6).observe(BASELINE).noisy()
    assert geocentric_of(adjust(survey.network())) == approx(adjust_densely(survey).geocentric, abs=1e-6)


def test_a_result_in_another_frame_is_the_adjusted_one_transformed():
    survey = every_type("pole")
    helmert = Helmert((0.8, -0.5, 0.3), ((2e-9, 1e-7, -6e-8), (-1e-7, 2e-9, 3e-8), (6e-8, -3e-8, 2e-9)))
    network = survey.network(rough=0)
    network = replace(network, earth=replace(network.earth, to_observed=helmert))
    globe = Globe.of(network)
    given = Geographic(*np.array([(mark.latitude, mark.longitude, mark.height) for mark in survey.marks()]).T)
    coordinates = np.column_stack([globe.positions(given), network.points.coordinates[:, 2]])
    is_fixed = network.points.roles == Role.FIXED
    adjustment = adjust(network.with_points(coordinates=np.where(is_fixed, coordinates, coordinates + 1)))

    places = globe.placed(adjustment.coordinates).places
    in_result = places.ellipsoid.geocentric(*globe.in_result_frame(places))
    assert helmert.apply(in_result) == approx(survey.true, abs=1e-6)
    assert adjustment.coordinates[:, 2] == approx([mark.z for mark in survey.marks()], abs=1e-6)
