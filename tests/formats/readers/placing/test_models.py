from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from osnowa import InputError, ReadOptions, read_network
from osnowa.core.codes import Code
from osnowa.geodesy.adjustment.least_squares import adjust
from tests.support import frames
from tests.support.earth import BASELINE, POSITION, TOTAL_STATION, EarthSurvey
from tests.support.geoids import Nodes, gtx
from tests.support.station_files import codes, in_result_frame, read, recorded, write_tables

ON_MAP = {"model": "ellipsoid", "crs": "EPSG:2178"}


def close_to(expected):
    return approx(expected, abs=2e-5, rel=0)


def mixed(**settings):
    survey = EarthSurvey.at("poland", count=4, deflected=False, **settings)
    survey.geoid[:, 0] = 34.2
    survey.observe(TOTAL_STATION, (0, 1), (0, 2), (0, 3), (2, 1), (2, 3), heights=(1.5, 2.1))
    return survey.observe(BASELINE, (0, 2), (1, 3)).observe("height-difference", (0, 1))


def test_plane_tables_give_their_true_places_through_the_command(cli, tmp_path):
    survey = mixed()
    flags = ("--model", "ellipsoid", "--crs", "EPSG:2178", "--geoid-height", 34.2, "--json")
    (tmp_path / "mixed").mkdir()
    result = cli("adjust", write_tables(tmp_path / "mixed", survey, started=False), *flags).json
    assert np.array([point["geocentric"] for point in result["points"]]) == close_to(survey.true)
    assert result["warnings"] == []
    assert "baseline" in cli("read", tmp_path / "mixed", *flags).out


def test_a_batch_file_finds_the_geoid_beside_itself(cli, tmp_path):
    tables = tmp_path / "work" / "mixed"
    tables.mkdir(parents=True)
    write_tables(tables, mixed())
    (tables.parent / "g.gtx").write_bytes(gtx(Nodes(50, 22, 1, np.full((2, 2), 34.2))))
    batch = tables.parent / "batch.toml"
    batch.write_text('[[network]]\nsource = "mixed"\nmodel = "ellipsoid"\ncrs = "EPSG:2178"\ngeoid = "g.gtx"\n')
    cli("submit", batch)


@pytest.mark.parametrize("options", [{"refraction": 0.05}, {"refraction": 0.05, "curvature": True, "unreduced": True}])
def test_no_observation_is_corrected_on_the_ellipsoid(tmp_path, options):
    survey = mixed(refraction=0.05)
    network = read_network(write_tables(tmp_path, survey), ReadOptions(**ON_MAP, **options, geoid_height=34.2))
    assert in_result_frame(adjust(network)) == close_to(survey.true)


def test_the_refraction_is_the_formats_unless_it_is_given(tmp_path):
    assert read_network(write_tables(tmp_path, mixed()), ReadOptions(**ON_MAP)).earth.refraction == 0.13
    assert read_network(tmp_path, ReadOptions(**ON_MAP, refraction=0)).earth.refraction == 0
    assert read(recorded(mixed())).earth.refraction == 0


def test_tables_go_from_the_frame_of_their_map_to_another(tmp_path):
    survey = mixed()
    options = ReadOptions(**ON_MAP, geoid_height=34.2, frame="ITRF2020", epoch="2026.0")
    adjustment = adjust(read_network(write_tables(tmp_path, survey), options))
    assert in_result_frame(adjustment) == close_to(frames.undone(frames.itrf2020_to_etrf2000, survey.true, 2026.0))
    assert codes(adjustment) == [Code.NO_COORDINATE_SYSTEM]


def test_level_distances_need_a_height(tmp_path):
    survey = EarthSurvey.at("poland", count=4, deflected=False, fixed=(0, 1))
    survey.true += [(400 - mark.height) * mark.horizon[2] for mark in survey.marks()]
    write_tables(tmp_path, survey.observe("distance"), heights=False)
    assert codes(read_network(tmp_path, ReadOptions(**ON_MAP))) == [Code.ASSUMED_UNIT]
    adjustment = adjust(read_network(tmp_path, ReadOptions(**ON_MAP, height=400, geoid_height=34)))
    assert in_result_frame(adjustment) == close_to(survey.true)
    assert Code.ASSUMED_UNIT not in codes(adjustment)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"geoid_height": 34}, "--geoid-height has no meaning in the local model; add --model ellipsoid"),
        ({"geoid": "geoid.gtx"}, "--geoid has no meaning"),
        ({"frame": "EPSG:7930"}, "--frame has no meaning"),
        ({"crs": "EPSG:7930"}, "is geocentric; name a projected system"),
        ({"model": "ellipsoid"}, "need their projection"),
        ({"model": "ellipsoid", "crs": "EPSG:9702"}, "need their projection"),
        ({"model": "ellipsoid", "crs": "EPSG:5703"}, "is not on the ellipsoid"),
        ({"model": "ellipsoid", "crs": "EPSG:27572"}, "Greenwich"),
        (ON_MAP | {"axes": "en"}, "far outside the area"),
        (ON_MAP | {"curvature": False}, "leave out --no-curvature"),
        (ON_MAP | {"frame": "ITRF2020"}, "--epoch"),
        (ON_MAP | {"geoid": "missing.gtx"}, "no such geoid file"),
        ({"model": "sphere"}, "use local or ellipsoid"),
        ({"geoid": "geoid.gtx", "geoid_height": 34}, "keep one"),
        ({"geoid_height": float("nan")}, "must be in metres"),
        ({"epoch": "2026-02-30"}, "write a date"),
        ({"epoch": "20260101"}, "write a date"),
    ],
)
def test_options_that_do_not_go_with_tables_are_refused(tmp_path, options, remedy):
    write_tables(tmp_path, EarthSurvey.at("poland", count=2).observe(BASELINE))
    with pytest.raises(InputError, match=remedy):
        read_network(tmp_path, ReadOptions(**options))


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"model": "local"}, "leave out --model local"),
        ({"control": "control.csv"}, "leave out --control"),
        ({"free": True}, "observes only coordinates"),
        ({"crs": "+proj=utm +zone=34 +ellps=krass"}, "another ellipsoid"),
    ],
)
def test_options_that_do_not_go_with_a_station_file_are_refused(options, remedy):
    survey = EarthSurvey.at("poland", count=1, fixed=()).observe(POSITION, (0,))
    with pytest.raises(InputError, match=remedy):
        read(recorded(survey, reference_frame="ETRF2000"), **options)


def test_a_local_network_cannot_hold_a_type_of_the_ellipsoid():
    source = recorded(EarthSurvey.at("poland", count=2).observe("chord"))
    with pytest.raises(InputError, match=r"chord from P0 to P1 .* has no meaning in the local model"):
        read(replace(source, geodetic=None))


def test_a_date_counts_from_its_first_moment():
    assert ReadOptions(epoch="2024-07-02").decimal_epoch == 2024.5
    assert ReadOptions(epoch=date(2030, 1, 1)).decimal_epoch == ReadOptions(epoch=2030).decimal_epoch == 2030
