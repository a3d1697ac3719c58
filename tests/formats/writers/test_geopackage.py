"""GeoPackage files, read back with SQLite and checked against the specification's requirements and pyproj."""

import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pyproj
import pytest

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats.figures.drawing import Drawing
from osnowa.formats.writers.geopackage.layers import Features, write_geopackage
from osnowa.geodesy.reference.frame import Frame

PATH = Path("a 'b'?.gpkg")
ELLIPSE = {"a": 0.02, "b": 0.01, "bearing_gon": 50.0}
SHAPES = {"POINT": 1, "LINESTRING": 2, "POLYGON": 3}


def read(path=PATH):
    """The coordinate system, and each layer's rows with their vertices under 'geom'."""
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        pragmas = [database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")]
        assert pragmas == [0x47504B47, 10300]
        assert not database.execute("PRAGMA foreign_key_check").fetchall()
        systems = {row["srs_id"]: dict(row) for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys")}
        assert {-1, 0, 4326} <= systems.keys()

        layers = {}
        for layer in database.execute(
            "SELECT * FROM gpkg_contents JOIN gpkg_geometry_columns USING (table_name, srs_id)"
        ):
            rows = [dict(row) for row in database.execute(f"SELECT * FROM {layer['table_name']}")]
            for row in rows:
                row["geom"] = row["geom"] and vertices_of(row["geom"], layer)
            layers[layer["table_name"]] = rows
        return systems[layer["srs_id"]], layers


def vertices_of(blob, layer):
    shape = SHAPES[layer["geometry_type_name"]]
    assert struct.unpack_from("<2sBBiBI", blob) == (b"GP", 0, 1, layer["srs_id"], 1, shape)
    counts = struct.unpack_from(f"<{shape - 1}I", blob, 13)
    vertices = np.frombuffer(blob, "<f8", offset=13 + 4 * len(counts)).reshape(-1, 2)
    assert counts == (1, len(vertices))[3 - shape :]
    assert ((vertices >= (layer["min_x"], layer["min_y"])) & (vertices <= (layer["max_x"], layer["max_y"]))).all()
    return vertices


def written(points, crs=None, frame=None, **features):
    findings = write_geopackage(PATH, Features(Drawing(frame or Frame(), points, []), "a test", **features), crs)
    return *read(), [finding.code for finding in findings]


def network(points, observations):
    Path("net").mkdir()
    Path("net/points.csv").write_text(points)
    Path("net/observations.csv").write_text(observations)
    return "net"


def test_a_local_result_has_four_layers_in_no_system(cli):
    source = network(
        "id,x,y,z\n007,0,0,10\nŁ'\",0,100,\n",
        "type,from,backsight,to,value,sigma\nangle,007,Ł'\",P,300,10\ndistance,007,,P,80,3\n"
        "distance,Ł'\",,P,128.065,3\ndh,007,,BM,1.5,1\n",
    )
    point = next(point for point in cli("adjust", source, "--json").json["points"] if point["id"] == "P")
    findings = cli("export", "net", "-o", PATH, "--json").json["findings"]
    system, layers = read()

    assert system["srs_id"] == -1
    assert [(each["code"], each["points"]) for each in findings] == [
        (Code.NO_COORDINATE_SYSTEM, []),
        (Code.INCOMPLETE_EXPORT, ["BM"]),
    ]
    points = {row["id"]: row for row in layers["points"]}
    assert points.keys() == {"007", "Ł'\"", "P", "BM"}
    assert (points["BM"]["geom"], points["BM"]["z"]) == (None, 11.5)
    assert points["P"]["geom"].tolist() == [[point["y"], point["x"]]]
    assert points["P"]["sx_m"] == point["sx"]

    angle, distance, _, rise = layers["observations"]
    assert angle["geom"].tolist() == [[100, 0], [0, 0], [point["y"], point["x"]]]
    assert (distance["from"], distance["observed"], len(distance["geom"]), rise["geom"]) == ("007", 80, 2, None)
    assert ("007", "P") in {(row["from"], row["to"]) for row in layers["sides"]}
    assert [row["id"] for row in layers["ellipses"]] == ["P"]


def test_a_result_and_a_register_with_no_map_are_in_the_degrees_of_their_frame(cli):
    source = network("id,lat,lon,z\nA,-17,179.999,10\n", "from,to,dx,dy,dz,sigma\nA,B,0,-500,0,5\n")
    _, point = cli("adjust", source, "--crs", "EPSG:7789", "--epoch", 2020, "--apriori", "--json").json["points"]
    assert cli("export", "net", "-o", PATH, "--json").json["findings"] == []
    system, layers = read()
    assert (system["organization"], system["srs_id"]) == ("EPSG", 9000)
    assert layers["points"][1]["geom"].tolist() == [[point["longitude_deg"], point["latitude_deg"]]]
    assert point["longitude_deg"] < 0
    assert np.ptp(layers["sides"][0]["geom"][:, 0]) < 0.005

    cli("publish", "net")
    cli("coordinates", "-o", PATH)
    system, in_register = read()
    assert system["srs_id"] == 9000
    assert in_register["points"][1]["geom"] == pytest.approx(layers["points"][1]["geom"], abs=1e-11, rel=0)
    cli("coordinates", "--crs", "EPSG:9990", "-o", PATH)
    assert read()[0]["srs_id"] == 9990


@pytest.mark.parametrize(
    ("crs", "position", "expected"),
    [
        ("EPSG:2178", (5_500_000, 7_500_100), (7_500_100, 5_500_000)),
        ("EPSG:28355", (5_800_000, 320_000), (320_000, 5_800_000)),
        ("EPSG:2263", (60_000, 300_000), (984_250, 196_850)),  # in US feet
        ("EPSG:5513", (-1_050_000, -740_000), (1_050_000, 740_000)),  # southing and westing
        ("EPSG:7415", (460_000, 150_000), (150_000, 460_000)),  # with heights
        ("+proj=tmerc +lon_0=21.5 +ellps=GRS80 +type=crs", (5_500_000, 100), (100, 5_500_000)),
    ],
)
def test_a_projection_keeps_its_own_unit_with_the_easting_first(crs, position, expected):
    system, layers, codes = written([{"id": "A", "x": position[0], "y": position[1]}], crs)
    assert layers["points"][0]["geom"][0] == pytest.approx(expected, abs=1e-6, rel=0)
    assert pyproj.CRS(system["definition_12_063"]).equals(pyproj.CRS(crs).to_2d())
    assert not codes


@pytest.mark.parametrize(("clockwise", "east"), [(True, 1), (False, -1)])
def test_an_ellipse_is_a_closed_anticlockwise_ring(clockwise, east):
    _, layers, _ = written([{"id": "A", "x": 10.0, "y": 20.0, "ellipse": ELLIPSE}], frame=Frame("en", clockwise))
    (row,) = layers["ellipses"]
    ring = (row["geom"] - (10, 20)) / row["magnification"]
    assert ring[0].tolist() == ring[-1].tolist() == pytest.approx([east * 0.02 / 2**0.5, 0.02 / 2**0.5])
    area = (ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]).sum() / 2
    assert area == pytest.approx(np.pi * 0.02 * 0.01, rel=0.006)


def test_an_ellipse_on_the_ellipsoid_has_its_true_size_and_azimuth():
    system, layers, codes = written([{"id": "A", "latitude_deg": 70.0, "longitude_deg": 180.0, "ellipse": ELLIPSE}])
    (row,) = layers["ellipses"]
    azimuth, _, length = pyproj.Geod(ellps="GRS80").inv(180, 70, *row["geom"][0])
    assert (azimuth, length) == pytest.approx((45, 0.02 * row["magnification"]), rel=1e-6)
    assert np.ptp(row["geom"][:, 0]) < 0.01
    assert (system["srs_id"], codes) == (0, [Code.NO_COORDINATE_SYSTEM])


def test_no_points_and_no_folder():
    assert written([])[1] == {"points": []}
    with pytest.raises(InputError, match="cannot be written: No such file"):
        write_geopackage(Path("missing/a.gpkg"), Features(Drawing(Frame(), [], []), "a test"), None)
