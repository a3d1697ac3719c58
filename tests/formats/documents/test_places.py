"""Results on the ellipsoid, as documents, pages and files."""

import csv
import json
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
from pytest import approx
from scipy.linalg import block_diag

import osnowa
from osnowa.formats.documents.ties import ties_off_map
from osnowa.formats.pages.results import result_page
from osnowa.geodesy.network.network import Role
from tests.support.dna_files import write_dna
from tests.support.earth import BASELINE, GEOD, POSITION, EarthSurvey, adjust_densely
from tests.support.places import EXAMPLES

CHANGE = {"applied_to": "6 baselines", "source": "ITRF2014", "target": "ETRF2000", "epoch": 2017.0}


@pytest.fixture(scope="module")
def polar():
    """Each point has a north of its own, far from the map's."""
    return EarthSurvey.at("pole", count=4).observe(BASELINE).noisy()


@pytest.fixture(scope="module")
def dense(polar):
    return adjust_densely(polar)


@pytest.fixture
def stored(project, polar):
    network = polar.network()
    changes = ({**CHANGE, "operation": "Helmert", "accuracy": 0.005},)
    earth = replace(network.earth, reference_frame="EPSG:7930", epoch=2011.0, frame_changes=changes)
    return project.adjust(replace(network, earth=earth), name="pole")


def listing(document, title):
    (found,) = (each for each in result_page(document).listings if each.title == title)
    return [{column.title: column.text(row) for column in found.columns} for row in found.rows]


def test_with_no_projection_points_are_in_true_north_east_and_up(stored, polar, dense):
    document = stored.to_dict()
    assert document["crs"] is None
    for point, mark, covariance in zip(
        document["points"], polar.marks(dense.geocentric), dense.covariance, strict=True
    ):
        assert not {"x", "y", "sx", "sy"} & point.keys()
        assert point["geocentric"] == approx(mark.point, abs=1e-6)
        assert (point["latitude_deg"], point["longitude_deg"]) == approx(np.degrees([mark.latitude, mark.longitude]))
        assert np.array(point["covariance"]) == approx(covariance, abs=1e-10)
    assert stored.points["P1"].x is None
    assert stored.places["P1"].sn == approx(np.sqrt(dense.covariance[1, 0, 0]), rel=1e-5)

    variances, axes = np.linalg.eigh(dense.covariance[2, :2, :2])
    bearing_gon = np.arctan2(axes[1, 1], axes[0, 1]) % np.pi * 200 / np.pi
    expected = {"a": np.sqrt(variances[1]), "b": np.sqrt(variances[0]), "bearing_gon": bearing_gon}
    assert document["points"][2]["ellipse"] == approx(expected, rel=1e-4)


def test_a_block_is_in_the_true_axes_of_each_point(project):
    survey = EarthSurvey.at("pole", count=2, fixed=()).observe(POSITION, (0,)).observe(BASELINE)
    project.adjust(survey.network(), name="pair")
    (_, position), (_, baseline) = survey.covariances
    horizons = block_diag(*(mark.horizon for mark in survey.marks()))
    labels, matrix = project.covariance("pair", ["P0", "P1"])
    assert labels[3:] == [("P1", "north"), ("P1", "east"), ("P1", "up")]
    geocentric = np.block([[position, position], [position, position + baseline]])
    assert matrix == approx(horizons @ geocentric @ horizons.T, abs=1e-12)


def test_the_shifts_of_tie_points_turn_to_true_north(stored, polar):
    start = polar.network().points.coordinates[2]
    points = stored._tables.points
    tie = {"id": "P2", "x": 1.0, "sx": 1.0, "dx": points["x"][2] - start[0], "dy": points["y"][2] - start[1]}
    (entry,) = ties_off_map([tie], points)
    given = osnowa.adjust(polar.network().with_points(roles=np.repeat([[2], [2], [1], [2]], 3, axis=1))).places["P2"]
    moved = stored.places["P2"]
    _, back, length = GEOD.inv(given.longitude_deg, given.latitude_deg, moved.longitude_deg, moved.latitude_deg)
    north, east = -length * np.cos(np.radians(back)), -length * np.sin(np.radians(back))
    assert entry == {"id": "P2", "dn": approx(north, abs=1e-4), "de": approx(east, abs=1e-4)}


def test_a_point_shows_only_what_is_known_of_it():
    survey = EarthSurvey.at("poland", count=4).observe(BASELINE, (0, 1)).observe("height-difference", (0, 2))
    network = survey.observe("arc", (0, 3), (1, 3)).network("EPSG:2178")
    network.points.roles[2, :2] = network.points.roles[3, 2] = Role.UNUSED
    _, whole, levelled, spire = osnowa.adjust(network).to_dict()["points"]
    of_position = {"x", "sx", "latitude_deg", "longitude_deg", "sn", "se"}
    of_height = {"z", "ellipsoidal_height", "su"}
    keys = of_position | of_height | {"geocentric"}
    assert [keys & point.keys() for point in (whole, levelled, spire)] == [keys, of_height, of_position]
    assert levelled["ellipsoidal_height"] == approx(survey.marks()[2].height, abs=1e-6)


@pytest.mark.parametrize(
    ("names", "sigma", "held"), [(["latitude"], 1e-6 / GEOD.a, ["north"]), (POSITION[:2], 1e-6, ["X", "Y"])]
)
def test_an_axis_that_is_observed_to_a_micrometre_reads_as_held(names, sigma, held):
    survey = EarthSurvey.at("poland", count=3).observe(BASELINE).observe(names, (1,), sigma=sigma)
    document = osnowa.adjust(survey.network()).to_dict(residuals=True)
    assert [point.get("held") for point in document["points"]] == [None, held, None]
    assert listing(document, "Coordinates")[1]["remark"] == f"held in {' and '.join(held)}"
    assert [row["remark"] for row in listing(document, "Observations")] == ["held"] * len(held)


def test_a_longitude_reads_in_degrees_and_its_residual_in_millimetres():
    survey = EarthSurvey.at((60, 10), count=2).observe(BASELINE, sigma=1e-5).observe("longitude", (1,))
    mark = survey.marks()[1]
    survey.values[-1] -= 0.012 / np.hypot(*mark.point[:2])
    (row,) = listing(osnowa.adjust(survey.network()).to_dict(residuals=True), "Observations")
    assert (row["observed"], row["v"], row["unit"]) == (f"{np.degrees(survey.values[-1]):.9f}°", "12.0", "mm")


def test_a_baseline_is_one_row(stored, polar):
    rows = listing(stored.to_dict(residuals=True), "Baselines")
    assert [row[f"d{axis} [m]"] for row in rows for axis in "XYZ"] == [f"{value:.4f}" for value in polar.values]
    worst = [(row["from"], row["to"]) for row in listing(stored.to_dict(), "Worst residuals")]
    assert len(worst) == len(set(worst))


def test_commands_name_the_frame_and_never_the_map(stored, cli):
    for command in ("show pole", "lineage --result pole", "networks", "results"):
        text = cli(*command.split()).out
        assert "ETRF2000 (EPSG:7930)" in text
        assert "+proj" not in text + cli(*command.split(), "--json").out
    assert (
        "6 baselines, from ITRF2014 to ETRF2000, at epoch 2017.0; accuracy 5 mm"
        in cli("lineage", "--result", "pole").out
    )
    assert listing(stored.to_dict(), "Transformations")[0]["accuracy [mm]"] == "5.0"


def test_reading_a_source_shows_its_places_and_counts_a_baseline_once(cli, tmp_path):
    survey = EarthSurvey.at((-37.8, 145), count=3, refraction=0).observe(BASELINE)
    write_dna(survey, tmp_path / "net")
    point = cli("read", tmp_path / "net", "--json").json["points"][0]
    mark = survey.marks()[0]
    assert (point["x"], point["latitude_deg"]) == (None, approx(np.degrees(mark.latitude), abs=1e-8))
    assert point["ellipsoidal_height"] == approx(mark.height, abs=1e-4)
    assert "3 baselines" in cli("read", tmp_path / "net").out


def test_a_local_result_gains_no_keys():
    result = osnowa.adjust(osnowa.read_network(EXAMPLES / "trilateration.gkf"))
    document = result.to_dict()
    assert not {"model", "epoch", "frame_changes", "sn"} & {*document, *document["points"][0]}
    assert result.places == {}


def test_exports_hold_the_places(stored, project, dense, tmp_path):
    place = stored.places["P1"]
    assert project.export("pole", tmp_path / "a.geojson") == []
    feature = json.loads((tmp_path / "a.geojson").read_text())["features"][1]
    assert feature["geometry"]["coordinates"] == [place.longitude_deg, place.latitude_deg]

    rows = []
    for table in ("points", "covariance"):
        project.export("pole", tmp_path / "a.csv", table=table)
        rows.append(list(csv.DictReader((tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()))[1])
    assert float(rows[0]["geocentric_y"]) == approx(dense.geocentric[1, 1], abs=1e-6)
    assert float(rows[0]["se_m"]) == place.se
    assert float(rows[1]["qne_m2"]) == approx(dense.covariance[1, 0, 1], abs=1e-10)

    (warning,) = project.export("pole", tmp_path / "a.dxf")
    assert "+proj=aeqd +lat_0=-90" in warning
    assert len(ezdxf.readfile(tmp_path / "a.dxf").modelspace().query('LINE[layer=="BASELINES"]')) == 6


def test_gama_xml_takes_only_chosen_points_on_a_projection(stored, project, cli, tmp_path):
    path = tmp_path / "a.gkf"
    assert "on the ellipsoid" in cli("export", "pole", "-o", path, status=2).err
    assert "no map projection" in cli("export", "pole", "-o", path, "--points", "P1", status=2).err
    assert not path.exists()
    result = project.adjust(EarthSurvey.at("poland", count=2).observe(BASELINE).network("EPSG:2178"), name="town")
    project.export("town", path, points=["P1"])
    assert osnowa.read_network(path).observations.sigma == approx(result.points["P1"][3:])


def test_exported_points_are_imported_on_their_projection(project, cli, tmp_path):
    result = project.adjust(EarthSurvey.at("poland", count=2).observe(BASELINE).network("EPSG:2178"), name="town")
    project.export("town", tmp_path / "a.csv")
    cli("import-coordinates", tmp_path / "a.csv", "--crs", "EPSG:2178")
    imported = project.register().coordinates()[1]
    assert [imported[key] for key in ("x", "y", "z", "sx", "sy", "sz")] == approx(result.points["P1"], abs=1e-9)


def test_geojson_takes_a_network_that_reaches_beyond_its_zone(project, tmp_path):
    result = project.adjust(EarthSurvey.at((53, 14.5), count=2).observe(BASELINE).network("EPSG:2178"), name="west")
    project.export("west", tmp_path / "a.geojson")
    feature = json.loads((tmp_path / "a.geojson").read_text())["features"][1]
    assert feature["geometry"]["coordinates"][::-1] == approx(result.places["P1"][:2], abs=1e-8)
