import hashlib

import numpy as np
import pytest
from pytest import approx

from osnowa import InputError
from osnowa.core.codes import Code
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.network.network import Role
from tests.support.earth import ARC_SECOND, BASELINE, POSITION, TOTAL_STATION, EarthSurvey, Mark, geocentric
from tests.support.geoids import Nodes, gtx
from tests.support.station_files import codes, in_result_frame, read, recorded

RING = ((0, 1), (1, 2), (2, 3), (3, 0))


def close_to(expected):
    return approx(expected, abs=2e-5, rel=0)


def surface(latitude, longitude):
    """It rises by 0.07 mm in a metre northwards."""
    return 33 + 8 * (latitude - 50.5) - 3 * (longitude - 22.4)


@pytest.fixture
def grid(tmp_path):
    path = tmp_path / "geoid.gtx"
    path.write_bytes(gtx(Nodes.of(surface, 50.25, 22.0, 0.125, 5, 7)))
    return path


def on_grid(**settings):
    survey = EarthSurvey.at("poland", count=4, spacing=6000, deflected=False, **settings)
    survey.geoid[:, 0] = [surface(np.degrees(mark.latitude), np.degrees(mark.longitude)) for mark in survey.marks()]
    return survey


def listed(tmp_path, survey):
    rows = [(f"P{number}", row[0], *row[1:] / ARC_SECOND) for number, row in enumerate(survey.geoid)]
    path = tmp_path / "points.geo"
    path.write_text("title\n" + "".join("{:40}{:10.6f}{:19.9f}{:19.9f}\n".format(*row) for row in rows))
    return path


@pytest.mark.parametrize("ellipsoidal", [True, False])
@pytest.mark.parametrize("start", ["rough", "none"])
def test_gnss_and_levelling_meet_through_a_grid(grid, ellipsoidal, start):
    survey = on_grid().observe(BASELINE, *RING).observe("height-difference", *RING)
    source = recorded(survey, ellipsoidal=ellipsoidal, off=8)
    if start == "none":
        source.geodetic.places[1:] = np.nan
    adjustment = adjust(read(source, geoid=grid))
    assert in_result_frame(adjustment) == close_to(survey.true)
    assert adjustment.coordinates[:, 2] == close_to([mark.z for mark in survey.marks()])
    assert codes(adjustment) == []
    file = adjustment.network.files[-1]
    assert (file.name, file.checksum) == ("geoid.gtx", hashlib.sha256(grid.read_bytes()).hexdigest())


def test_a_held_ellipsoidal_height_stays_while_its_position_moves(grid):
    survey = on_grid().observe(BASELINE, *RING)
    roles = np.array([[Role.FIXED] * 3, [Role.ADJUSTED, Role.ADJUSTED, Role.FIXED], *[[Role.ADJUSTED] * 3] * 2])
    adjustment = adjust(read(recorded(survey, off=8, roles=roles), geoid=grid))
    assert Mark(in_result_frame(adjustment)[1]).height == approx(survey.marks()[1].height, abs=1e-8, rel=0)


def test_a_start_too_far_off_for_the_geoid_is_named(grid):
    source = recorded(on_grid().observe(BASELINE, *RING))
    source.geodetic.places[2, 0] += 60 / 6.37e6
    (finding,) = (each for each in adjust(read(source, geoid=grid)).findings if each.code is Code.OUTSIDE_GEOID)
    assert finding.points == ("P2",)
    assert "P2 by 60 m" in finding.text


def test_a_point_that_is_placed_only_later_is_named_too(grid):
    survey = on_grid().observe(BASELINE, (0, 1), (0, 2)).observe("slope-distance", (0, 3), (1, 3))
    start = read(recorded(survey), geoid=grid).points.coordinates
    source = recorded(survey.observe("height-difference", (0, 3)))
    source.geodetic.places[3] = np.nan
    findings = adjust(read(source, geoid=grid), start=start).findings
    assert [each.points for each in findings if each.code is Code.OUTSIDE_GEOID] == [("P3",)]


def test_the_grid_must_reach_only_the_points_that_need_it(grid):
    source = recorded(on_grid().observe(BASELINE, (0, 1)).observe("height-difference", (0, 2)), ellipsoidal=False)
    source.geodetic.places[2, :2] = np.nan
    source.geodetic.places[3, 0] += 0.1
    assert [each.points for each in read(source, geoid=grid).findings] == [("P3",)]
    source.geodetic.is_ellipsoidal[2] = True
    with pytest.raises(InputError, match="cannot be read at P2"):
        read(source, geoid=grid)
    source.geodetic.places[1, 0] += 0.1
    with pytest.raises(InputError, match="P1"):
        read(source, geoid=grid)


def test_a_list_gives_deflections_which_a_vertical_sight_follows(tmp_path):
    survey = EarthSurvey.at("poland", count=4, refraction=0.0, fixed=(0, 1))
    survey.true[3] = survey.true[2] + 80 * survey.marks()[2].level[2]
    survey.geoid[3] = survey.geoid[2]
    survey.observe(TOTAL_STATION, (0, 1), (0, 2), (1, 0), (1, 2)).observe(("slope-distance", "zenith-angle"), (2, 3))
    adjustment = adjust(read(recorded(survey, ellipsoidal=False, off=0.2), geoid=listed(tmp_path, survey)))
    assert in_result_frame(adjustment) == close_to(survey.true)


def test_a_position_that_was_given_with_h_rises_by_the_geoid(grid):
    survey = on_grid(fixed=()).observe(POSITION, (0,)).observe(BASELINE, *RING)
    mark = survey.marks()[0]
    survey.values[:3] = geocentric(mark.latitude, mark.longitude, mark.z)
    assert in_result_frame(adjust(read(recorded(survey, lacking_geoid=(0,)), geoid=grid))) == close_to(survey.true)


def test_heights_of_two_kinds_with_no_geoid_are_warned_of():
    survey = on_grid().observe(BASELINE, *RING)
    assert codes(read(recorded(survey))) == []
    assert codes(read(recorded(survey, ellipsoidal=False))) == [Code.NO_GEOID]
    assert codes(read(recorded(survey, ellipsoidal=False), geoid_height=0)) == []
    assert codes(read(recorded(survey.observe("height-difference", (0, 1))))) == [Code.NO_GEOID]


@pytest.mark.parametrize(("name", "axis"), [("latitude", 0), ("longitude", 1), ("geocentric-z", 2)])
def test_one_axis_is_held_alone(name, axis):
    survey = on_grid().observe(BASELINE, *RING).noisy()
    adjustment = adjust(read(recorded(survey, held_alone=((2, types.KINDS[name]),))))
    shift = in_result_frame(adjustment)[2] - survey.true[2]
    along = shift if name in POSITION else survey.marks()[2].horizon @ shift
    assert abs(along[axis]) < 1e-8
    assert np.abs(np.delete(along, axis)).min() > 1e-4
    assert adjustment.degrees_of_freedom == 12 - 8


@pytest.mark.parametrize("options", [{}, {"free": True}])
def test_with_nothing_held_every_station_gives_the_datum(options):
    survey = on_grid(fixed=(0,) if options else None).observe(BASELINE)
    geodetic = {"held_alone": ((1, types.KINDS["latitude"]),)} if options else {}
    if options:
        survey.observe(POSITION, (3,))
    adjustment = adjust(read(recorded(survey, off=2, **geodetic), **options))
    assert (adjustment.network.points.roles == Role.DATUM).all()
    assert adjustment.degrees_of_freedom == 18 - 12 + 3
    shifts = in_result_frame(adjustment) - survey.true
    assert np.ptp(shifts, axis=0).max() < 2e-5
    assert np.linalg.norm(shifts[0]) == approx(1.5 if options else 2, abs=0.01)


def test_an_observed_position_is_a_datum():
    network = read(recorded(on_grid(fixed=()).observe(BASELINE).observe(POSITION, (3,))))
    assert (network.points.roles == Role.ADJUSTED).all()


def test_a_held_height_leaves_the_positions_to_a_free_datum():
    roles = np.full((4, 3), Role.ADJUSTED)
    roles[0, 2] = Role.FIXED
    adjustment = adjust(read(recorded(on_grid().observe(BASELINE), roles=roles)))
    assert (codes(adjustment), adjustment.degrees_of_freedom) == ([Code.NO_DATUM], 18 - 11 + 2)


def test_a_levelled_mark_keeps_its_position_and_a_spire_its_height(grid):
    survey = on_grid().observe(BASELINE, (0, 1)).observe("height-difference", (0, 2))
    survey.observe("direction", (0, 1), (0, 3), (1, 0), (1, 3))
    adjustment = adjust(read(recorded(survey, ellipsoidal=False), geoid=grid))
    assert in_result_frame(adjustment) == close_to(survey.true)
    assert [each.points for each in adjustment.network.findings] == [("P2",), ("P3",)]
