"""Both syntaxes against simulations: what their records mean."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.linalg import block_diag

from osnowa import InputError, ReadOptions, read_network
from osnowa.core.codes import Code
from osnowa.formats.readers.dna.reader import read_pair
from osnowa.formats.readers.registry import source_at
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.network import Role
from tests.support.dna_files import (
    SYNTAXES,
    Cluster,
    Single,
    every_type,
    measurements_of,
    station_at,
    stations_of,
    write_geo,
    write_records,
)
from tests.support.earth import BASELINE, EarthSurvey, Mark, adjust_densely, geocentric

each_syntax = pytest.mark.parametrize("syntax", SYNTAXES)
FORMS = ("LLH", "LLh", "UTM", "XYZ")
SURVEY = EarthSurvey.at((-36.5, 146.0), count=4, refraction=0).observe(BASELINE)


def recorded(folder, **options):
    return read_pair(source_at(folder), ReadOptions(**options))


def covariance_of(network):
    matrix = np.diag(network.observations.sigma**2)
    between = network.covariances
    matrix[between.first, between.second] = matrix[between.second, between.first] = between.value
    return matrix


def cluster_of(letter, stations, **fields):
    """Errorless, with a covariance whose cross blocks are not symmetric."""
    points = [[SURVEY.true[int(name[1])] for name in ends] for ends in stations]
    values = np.array([ends[0] if letter == "Y" else ends[1] - ends[0] for ends in points])
    root = np.random.default_rng(0).normal(0, 0.002, (values.size, values.size + 3))
    return Cluster(letter, stations, values, root @ root.T, **fields)


@each_syntax
@pytest.mark.parametrize("site", [(-0.01, -0.02), (50.5, -179.99)])
def test_every_type_reads_as_it_was_observed(tmp_path, syntax, site):
    survey = every_type(site)
    folder = write_records(tmp_path, syntax, stations_of(survey, FORMS, rough=0), measurements_of(survey))
    read, expected = recorded(folder), survey.network().observations
    observations = read.network.observations
    for column in ("kind", "station", "target", "backsight", "station_height", "target_height"):
        np.testing.assert_array_equal(getattr(observations, column), getattr(expected, column))
    misses = observations.value - expected.value
    is_angle = types.ANGULAR[expected.kind]
    assert np.abs(np.sin(misses[is_angle] / 2)).max() < 2e-11
    assert np.abs(misses[~is_angle]).max() < 1e-5
    np.testing.assert_allclose(covariance_of(read.network), survey.covariance(), rtol=1e-4)

    heights = read.geodetic.places[:, 2] + survey.geoid[:, 0] * ~read.geodetic.is_ellipsoidal
    points = list(map(geocentric, *read.geodetic.places.T[:2], heights))
    np.testing.assert_allclose(points, survey.true, rtol=0, atol=2e-4)


@cache
def adjusted_densely():
    survey = every_type((-36.5, 146.0)).noisy()
    return survey, adjust_densely(survey)


@pytest.mark.parametrize("syntax", ["3.01", "dynaml"])
def test_every_type_adjusts_as_the_simulation_does(tmp_path, cli, syntax):
    survey, dense = adjusted_densely()
    folder = write_records(tmp_path / "net", syntax, stations_of(survey, FORMS), measurements_of(survey))
    result = cli("adjust", folder, "--geoid", write_geo(survey, folder / "net.geo"), "--json").json

    assert result["degrees_of_freedom"] == dense.degrees_of_freedom
    assert result["sigma0_ratio"] ** 2 * dense.degrees_of_freedom == pytest.approx(dense.squares, rel=5e-3)
    points = result["points"]
    np.testing.assert_allclose([point["geocentric"] for point in points], dense.geocentric, rtol=0, atol=5e-5)
    deviations = [[point[key] or 0 for key in ("sn", "se", "su")] for point in points]
    np.testing.assert_allclose(deviations, np.sqrt(dense.covariance.diagonal(axis1=1, axis2=2)), rtol=1e-3)


@each_syntax
def test_observations_keep_their_order_lines_and_degrees(tmp_path, syntax):
    records = [
        Single("L", ("P0", "P1"), 1.5, 0.002),
        cluster_of("G", [("P0", "P1")]),
        Single("D", ("P0", "P1"), 0.0, 1e-5, more=[Single("D", ("P0", "P2"), 1.0, 2e-5)]),
        Single("D", ("P0", "P1"), 2.0, 1e-5, more=[Single("D", ("P0", "P3"), 4.0, 2e-5)]),
    ]
    observations = recorded(write_records(tmp_path, syntax, stations_of(SURVEY), records)).network.observations
    assert types.NAMES[observations.kind].tolist() == ["height-difference", *BASELINE, *["direction"] * 4]
    assert observations.direction_set.tolist() == [-1] * 4 + [0, 0, 1, 1]
    assert observations.in_degrees.tolist() == [False] * 4 + [True] * 4
    np.testing.assert_allclose(observations.sigma[4:], [1e-5, 2e-5] * 2, rtol=1e-6)
    assert np.sign(np.diff(observations.line)).tolist() == [1, 0, 0, 1, 1, 1, 1]


@each_syntax
def test_scalars_multiply_the_variances_along_each_first_stations_axes(tmp_path, syntax):
    plain = cluster_of("G", [("P0", "P1")], scalars=("0", "", "1.0", "0.00"))
    baselines = cluster_of("X", [("P0", "P1"), ("P2", "P1"), ("P3", "P2")], scalars=(2.5, 4, 9, 16))
    positions = cluster_of("Y", [("P1",), ("P3",)], scalars=(3, "", "", 25))
    folder = write_records(tmp_path, syntax, stations_of(SURVEY, rough=0), [plain, baselines, positions])

    def scaled(cluster, overall, roots):
        horizons = [Mark(SURVEY.true[int(ends[0][1])]).horizon for ends in cluster.stations]
        stretch = block_diag(*(horizon.T @ np.diag(roots) @ horizon for horizon in horizons))
        return overall * stretch @ cluster.covariance @ stretch.T

    expected = block_diag(plain.covariance, scaled(baselines, 2.5, [2, 3, 4]), scaled(positions, 3, [1, 1, 5]))
    np.testing.assert_allclose(covariance_of(recorded(folder).network), expected, rtol=0, atol=2e-10)


@each_syntax
def test_scalars_by_hand_on_the_equator(tmp_path, syntax):
    """At 0° N, 0° E, X is up, Y east and Z north."""
    stations = [
        station_at(name, "CCC", "LLh", Mark(geocentric(0.0, east, 0.0))) for name, east in (("A", 0), ("B", 1e-3))
    ]
    covariance = np.array([[1, 0.5, 0], [0.5, 1, 0.25], [0, 0.25, 1]]) * 1e-6
    baseline = Cluster("G", [("A", "B")], np.array([[-3.0, 6378.0, 0.0]]), covariance, scalars=(10, 4, 9, 16))
    network = recorded(write_records(tmp_path, syntax, stations, [baseline])).network
    np.testing.assert_allclose(covariance_of(network) * 1e6, [[160, 60, 0], [60, 90, 15], [0, 15, 40]], atol=1e-9)


@each_syntax
@pytest.mark.parametrize("form", ["LLH", "LLh"])
def test_positions_by_latitude_become_geocentric_with_their_covariance(tmp_path, syntax, form):
    marks = SURVEY.marks()[:2]
    places = np.array([(mark.latitude, mark.longitude, mark.height) for mark in marks])
    steps = np.diag([1e-6, 1e-6, 1.0])
    jacobian = block_diag(
        *(
            np.column_stack(
                [(geocentric(*place + step) - geocentric(*place - step)) / 2 / step.sum() for step in steps]
            )
            for place in places
        )
    )
    expected = cluster_of("Y", [("P0",), ("P1",)])
    inverse = np.linalg.inv(jacobian)
    values = places - [[0, 0, mark.geoid_height * (form == "LLH")] for mark in marks]
    cluster = replace(expected, form=form, values=values, covariance=inverse @ expected.covariance @ inverse.T)
    folder = write_records(tmp_path, syntax, stations_of(SURVEY), [Single("L", ("P0", "P1"), 1.0, 0.1), cluster])

    network = read_network(folder, ReadOptions(geoid=str(write_geo(SURVEY, tmp_path / "n.geo"))))
    np.testing.assert_allclose(network.observations.value[1:], expected.values.ravel(), rtol=0, atol=2e-4)
    np.testing.assert_allclose(covariance_of(network)[1:, 1:], expected.covariance, rtol=0, atol=1e-9)


@each_syntax
def test_ignored_records_count_nowhere_and_are_listed(tmp_path, syntax):
    further = [Single("D", ("P0", "nowhere"), 1.0, 1e-5, ignored=True), Single("D", ("P0", "P2"), 2.0, 1e-5)]
    records = [
        cluster_of("X", [("P0", "P3"), ("P1", "P3")], ignored=True),
        Single("D", ("P1", "P0"), 0.0, 1e-5, ignored=True, more=[Single("D", ("P1", "P3"), 1.0, 1e-5)]),
        Single("D", ("P0", "P1"), 0.5, 1e-5, more=further),
        Single("S", ("P0", "P3"), -1.0, 0.0, ignored=True),
    ]
    network = read_network(write_records(tmp_path, syntax, stations_of(SURVEY), records))
    np.testing.assert_allclose(network.observations.value, [0.5, 2.0])
    assert network.points.ids.tolist() == ["P0", "P1", "P2"]
    reasons = [unused.reason for unused in network.reading.unused]
    assert reasons == ["it is marked as ignored"] * 4 + ["station P3 is in no measurement that is used"]


@each_syntax
def test_repeated_and_unobserved_stations_are_dropped_and_named(tmp_path, syntax):
    stations = stations_of(SURVEY)
    stations += [replace(stations[0], name="P1"), replace(stations[0], name="0071 a")]
    network = read_network(write_records(tmp_path, syntax, stations, measurements_of(SURVEY)))
    assert network.points.roles[:, 0].tolist() == [Role.FIXED] + [Role.ADJUSTED] * 3
    named = {finding.code: finding.points for finding in network.findings}
    assert named[Code.IGNORED_INPUT] == ("P1",)
    assert named[Code.UNDETERMINED_POINTS] == ("0071 a",)


@each_syntax
@pytest.mark.parametrize(
    ("form", "constraints", "fixed", "alone"),
    [
        ("LLH", "CCF", "xy", []),
        ("LLh", "CFC", "z", ["latitude"]),
        ("UTM", "CFF", "", ["longitude"]),
        ("UTM", "FCC", "z", ["latitude"]),
        ("XYZ", "CCF", "", ["geocentric-x", "geocentric-y"]),
        ("XYZ", "FFC", "", ["geocentric-z"]),
        ("XYZ", "CCC", "xyz", []),
        ("LLH", "", "", []),
    ],
)
def test_constraints_follow_the_stations_own_columns(tmp_path, syntax, form, constraints, fixed, alone):
    stations = stations_of(SURVEY)
    stations[2] = station_at("P2", constraints, form, SURVEY.marks()[2])
    read = recorded(write_records(tmp_path, syntax, stations, [Single("L", ("P1", "P2"), 1.0, 0.01)]))
    assert read.network.points.roles[1].tolist() == [Role.FIXED if axis in fixed else Role.ADJUSTED for axis in "xyz"]
    assert read.geodetic.held_alone == tuple((1, types.KINDS[name]) for name in alone)


@each_syntax
def test_gnss_records_are_grouped_by_frame_and_epoch(tmp_path, syntax):
    records = [
        cluster_of("G", [("P0", "P1")], frame="ITRF2014", epoch="2.7.2016"),
        Single("L", ("P0", "P1"), 1.0, 0.01),
        cluster_of("X", [("P0", "P2"), ("P0", "P3")]),
        cluster_of("Y", [("P1",)], frame="ITRF2014", epoch="02.07.2016"),
        cluster_of("G", [("P1", "P2")], frame="ITRF2014"),
    ]
    folder = write_records(tmp_path, syntax, stations_of(SURVEY), records, frame="GDA94", epoch="01.01.1994")
    geodetic = recorded(folder).geodetic
    assert (geodetic.reference_frame, geodetic.epoch) == ("GDA94", 1994.0)
    assert {(group.reference_frame, group.epoch): group.rows.tolist() for group in geodetic.framed} == {
        ("ITRF2014", 2016.5): [0, 1, 2, 10, 11, 12],
        ("GDA94", 1994.0): [4, 5, 6, 7, 8, 9],
        ("ITRF2014", 1994.0): [13, 14, 15],
    }


def test_an_alias_joins_two_stations_and_the_held_one_stays(tmp_path):
    stations = stations_of(SURVEY)
    stations.append(replace(stations[1], name="start"))
    records = [*measurements_of(SURVEY), Single("L", ("start", "P2"), 1.0, 0.01)]
    folder = write_records(tmp_path, "3.01", stations, records)
    read = recorded(folder, alias=["P0=start", "absent=P1"])
    assert read.network.points.ids.tolist() == ["start", "P1", "P2", "P3"]
    assert read.network.observations.station[[0, -1]].tolist() == [0, 0]
    assert read.network.points.roles[0, 0] == Role.FIXED
    np.testing.assert_allclose(read.geodetic.places[0], stations[0].coordinates)
    assert [finding.points for finding in read.draft.findings] == [("absent",)]

    stations[-1].constraints = "CCC"
    with pytest.raises(InputError, match=r"net.stn, line 2: --alias makes P0 and start one point, but they are held"):
        recorded(write_records(tmp_path, "3.01", stations, records), alias=["P0=start"])
