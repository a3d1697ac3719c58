"""Tables on the ellipsoid: latitudes, geocentric coordinates and ellipsoidal heights."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import pytest

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.sources import read_network
from osnowa.formats.readers.tables.point_tables import read_coordinate_list
from osnowa.formats.units import GON, MM
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.placing import Globe
from tests.support.earth import BASELINE, POSITION, TOTAL_STATION, EarthSurvey, adjust_densely, geocentric

VECTOR = "from,to,dx,dy,dz,sigma\nA,B,100,200,300,5\n"
PLACE = (-33.8575, -70.5125)  # 33°51′27″ S, 70°30′45″ W
XYZ = ",".join(f"{axis:.6f}" for axis in geocentric(*np.radians(PLACE), 500))


def folder(points, observations=VECTOR):
    path = Path("net")
    path.mkdir(exist_ok=True)
    (path / "points.csv").write_text(points)
    (path / "observations.csv").write_text(observations)
    return path


def read(points, observations=VECTOR, **options):
    return read_network(folder(points, observations), ReadOptions(**options))


def first_place(network):
    places = Globe.of(network).placed(network.points.coordinates).places
    return np.degrees(places.latitude[0]), np.degrees(places.longitude[0]), places.height[0]


def warnings_of(network, code):
    return " ".join(finding.text for finding in network.findings if finding.code is code)


def table_of(survey):
    """Its observations, with latitudes and longitudes in degrees and other angles in gon."""
    lines = ["type,from,to,value,sigma,from_dh,to_dh,dx,dy,dz,sx,sy,sz,rxy,rxz,ryz"]
    covariance = survey.covariance()
    for row, (name, ends, heights, sigma) in enumerate(survey.rows):
        value = survey.values[row]
        between = f"P{ends[0]}," + (f"P{ends[1]}" if len(ends) > 1 else "")
        if name == BASELINE[0]:
            block = covariance[row : row + 3, row : row + 3]
            sigmas = np.sqrt(block.diagonal())
            correlations = (block / np.outer(sigmas, sigmas))[np.triu_indices(3, 1)]
            numbers = [*survey.values[row : row + 3], *sigmas / MM, *correlations]
            lines.append(f"vector,{between},,,,,{','.join(map(str, numbers))}")
        elif name.endswith("itude"):
            lines.append(f"{name},{between},{np.degrees(value)},{np.degrees(sigma) * 3600} arcsec")
        elif name not in BASELINE + POSITION:
            unit, small = (GON, GON / 1e4) if types.ANGULAR[types.KINDS[name]] else (1, MM)
            lines.append(f"{name},{between},{value / unit},{sigma / small},{heights[0]},{heights[1]}")
    return "\n".join(lines)


def place_of(mark):
    return f"{np.degrees(mark.latitude)},{np.degrees(mark.longitude)},{mark.height}"


def assert_as_dense(document, survey):
    dense = adjust_densely(survey)
    points = sorted(document["points"], key=lambda point: point["id"])
    assert document["degrees_of_freedom"] == dense.degrees_of_freedom
    assert np.array([point["geocentric"] for point in points]) == pytest.approx(dense.geocentric, abs=1e-5, rel=0)
    deviations = [[point[key] for key in ("sn", "se", "su")] for point in points]
    assert deviations == pytest.approx(np.sqrt(dense.covariance.diagonal(axis1=1, axis2=2)), rel=1e-3)


@pytest.mark.parametrize(
    "points",
    [
        "id,latitude,longitude,ellipsoidal_height\nA,-33.8575,-70.5125,500",
        "id,lon,lat,height\nA,289.4875,-33.8575,470",
        "Nr;B;L;h;H\nA;33°51′27,0″S;70°30′45″W;500,000;",
        "Nr;Szerokość geodezyjna;Długość geodezyjna;Wysokość elipsoidalna\nA;-33 51 27;-70 30 45;500",
        "Punkt\tφ\tλ\tWysokość normalna\nA\tS 33-51-27\tW70:30:45\t470",
        "Mark,Latitude (WGS84),Longitude (dd),Height (ellipsoidal)\nA,33.8575 s,70.5125°W,500",
        "id,lat,long,z\nA,33d51m27sS,-70d30m45s,470",
        "id,lat,lon,z\nA,33 51.45 S,W070°30.75',470",
        "id,lat [packed],lon [gon],z\nA,-33.5127,-78.34722222222222,470",
        "id,lat_deg,lat_min,lat_sec,NS,lon_deg,lon_min,lon_sec,EW,z\nA,33,51,27,S,70,30,45,W,470",
        f"id,X ECEF,Y ECEF,Z ECEF\nA,{XYZ}",
    ],
)
def test_ways_of_writing_a_place(points):
    network = read(points, geoid_height=30, angle_unit="gon")
    latitude, longitude, height = first_place(network)
    assert (latitude, longitude) == pytest.approx(PLACE, abs=1e-10, rel=0)
    assert height == pytest.approx(500, abs=1e-5)
    assert network.earth.refraction == 0.13
    assert not warnings_of(network, Code.IGNORED_INPUT)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ("id,lat,lon\nA,90.1,20", {}, "line 2: point A: the latitude '90.1' is beyond 90°"),
        ("id,lat,lon\nA,20 E,50 N", {}, "has E, and not N or S"),
        ("id,lat,lon\nA,-50S,20", {}, "both a sign and a hemisphere"),
        ("id,lat,lon\nA,50 61 00,20", {}, "more than 59 minutes"),
        ("id,lat,lon\nA,50m,20", {}, "is not an angle"),
        ("id,lat,lon\nA,50,", {}, "only one of latitude and longitude"),
        ("id,lat,z\nA,50,100", {}, "no column 'longitude'"),
        ("id,lat,lon (W)\nA,50,20", {}, "unknown unit 'w'"),
        ("lat,lon,z\n50.1,20.1,100", {}, "call the column of names 'id'"),
        ("id,lat,lon\nA,50.3015,20.1045", {"angle_unit": "packed"}, r"put \[deg\] or \[packed\]"),
        ("id,lat,lon,h\nA,50,20,300", {"geoid_height": 30}, "above the ellipsoid or the geoid"),
        ("id,lat,lon\nA,50,20\nA,50,20.00000001", {}, "line 3: point A has its position in points.csv, line 2"),
        ("id,lat,lon\nA,50,20\nC,51,20", {"alias": ["C=A"]}, "point A has its position"),
        ("id,lat,lon,z,hell\nA,50,20,300,\nA,,,,330", {}, "point A has its height"),
        ("id,geocentric_x,geocentric_y,geocentric_z\nA,1,2,3", {}, "far from the Earth's surface"),
        ("id,geocentric_x,geocentric_y,geocentric_z\nA,6378137,0,", {}, "only some of the geocentric"),
        ("id,lat,lon\nA,50,20", {"model": "local"}, "the local model cannot hold"),
    ],
)
def test_a_doubtful_place_is_refused(points, options, message):
    with pytest.raises(InputError, match=message):
        read(points, **options)


def test_what_was_decided_about_places_is_told():
    network = read("Nr,B,L,H\nA,50,20,300", geoid_height=30)
    assert first_place(network)[2] == pytest.approx(330)
    assert "'H' are taken as orthometric" in warnings_of(network, Code.DECIDED_BY_DATA)

    network = read("id,lat,lon,z,hell\nA,50,20,300,331", geoid_height=30)
    assert first_place(network)[2] == pytest.approx(330)
    assert "both heights" in warnings_of(network, Code.IGNORED_INPUT)

    packed = "".join(f"P{second},50.30{second}123,20.10{second}456,0\n" for second in range(10, 60, 5))
    assert "packed" in warnings_of(read(f"id,lat,lon,z\nA,50,20,0\n{packed}"), Code.ASSUMED_UNIT)


@pytest.mark.parametrize(
    ("points", "observations"),
    [
        ("id,x,y,z,lat,lon\nA,1,2,3,50.5,20.5", VECTOR),
        ("id,N,E,h,B,L\nA,1,2,3,50.5,20.5", VECTOR),
        ("id,x,y,z,ellipsoidal_height\nA,1,2,3,33.5", VECTOR),
        ("id,H,L\nA,3,1.5", "from,to,dh,sigma\nA,B,1,1"),
        ("id,H,lat,lon\nA,3,50.5,20.5", "from,to,dh,sigma\nA,B,1,1"),
    ],
)
def test_a_local_network_stays_so_beside_such_columns(points, observations):
    network = read(points, observations)
    assert network.earth is None
    assert network.points.coordinates[0, 2] == 3
    assert "ignored" in warnings_of(network, Code.IGNORED_INPUT)


def test_plain_x_y_z_are_geocentric_only_on_the_ellipsoid_and_beyond_doubt():
    assert first_place(read(f"id,X,Y,Z\nA,{XYZ}", model="ellipsoid")) == pytest.approx((*PLACE, 500))
    assert read(f"id,X,Y,Z\nA,{XYZ}").earth is None
    # This northing and easting happen to be the Earth's radius from the origin.
    network = read("id,x,y,z\nA,6358500,500000,20", model="ellipsoid", crs="EPSG:25833")
    assert network.points.coordinates[0] == pytest.approx([6358500, 500000, 20])


def test_control_by_latitude_overrules_plane_points_with_ellipsoidal_heights():
    Path("control.csv").write_text("id,lat,lon\nA,50,21\n")
    points = "id,x,y,ellipsoidal_height,role,height_role\nA,5500000,7500000,330,new,fixed\nB,5500100,7500200,,new,\n"
    network = read(points, control="control.csv", crs="EPSG:2178", geoid_height=30)
    x, y = pyproj.Transformer.from_crs("EPSG:9702", "EPSG:2178").transform(50, 21)
    assert network.points.coordinates[0] == pytest.approx([x, y, 300], abs=1e-6, rel=0)
    assert network.points.coordinates[1, :2] == pytest.approx([5500100, 7500200], abs=1e-6, rel=0)


def test_a_list_of_coordinates_takes_no_latitudes():
    with pytest.raises(InputError, match="holds only x, y and z"):
        read_coordinate_list(folder("id,lat,lon\nA,50,20") / "points.csv", ReadOptions())


def test_every_type_of_row_adjusts_as_the_dense_model_does(cli):
    survey = EarthSurvey.at("across-180", count=4)
    survey.geoid[:] = (30, 0, 0)
    survey.observe(BASELINE, (0, 1), (1, 2), (2, 3))
    survey.observe((*TOTAL_STATION, "elevation"), (0, 2), (0, 3), heights=(1.5, 1.8))
    survey.observe(("geodetic-azimuth", "chord", "arc", "sea-level-arc"), (1, 3))
    survey.observe(("ellipsoidal-height", "latitude", "longitude"), (2,))
    survey.observe(("astronomic-latitude", "astronomic-longitude"), (3,))
    survey = survey.noisy()
    points = f"id,latitude,longitude,ellipsoidal_height,role\nP0,{place_of(survey.marks()[0])},fixed\n"
    source = folder(points + "P1,,,,new\nP2,,,,new\nP3,,,,new\n", table_of(survey))
    assert_as_dense(cli("adjust", source, "--apriori", "--geoid-height", 30, "--json").json, survey)


@pytest.mark.parametrize("is_geocentric", [False, True])
def test_weighted_places_and_centred_antennas(cli, is_geocentric):
    survey = EarthSurvey.at("poland", count=3, fixed=())
    survey.geoid[:] = 0
    survey = survey.observe(BASELINE).noisy()
    observations = table_of(survey)

    marks = survey.marks()
    level = [mark.horizon[:2].T @ mark.horizon[:2] * 0.003**2 for mark in marks]
    centred = [(row, block + sum(level[end] for end in survey.rows[row][1])) for row, block in survey.covariances]
    survey = replace(survey, covariances=centred).observe(POSITION, (0,), (1,))
    for number in (0, 1):
        axes = np.eye(3) if is_geocentric else marks[number].horizon
        survey.covariances[3 + number] = (9 + 3 * number, axes.T @ np.diag([0.002, 0.005, 0.009]) ** 2 @ axes)

    header = "id,X,Y,Z,sx,sy,sz" if is_geocentric else "id,lat,lon,hell,sN,sE,sU"
    places = [",".join(map(str, mark.point)) if is_geocentric else place_of(mark) for mark in marks]
    source = folder(f"{header}\nP0,{places[0]},2,5,9\nP1,{places[1]},2,5,9\n", observations)
    options = ("--model", "ellipsoid", "--axes", "en", "--apriori", "--centring-mm", 3, "--json")
    assert_as_dense(cli("adjust", source, *options).json, survey)


def test_local_vectors_get_no_centring_and_the_reading_says_so():
    network = read("id,x,y,z\nA,1,2,3", centring_mm=3)
    assert network.observations.sigma == pytest.approx([0.005] * 3)
    assert any("vectors keep their deviations" in each.text for each in network.reading.understood)


def test_an_instruments_zenith_angles_stay_as_they_were_read_on_the_ellipsoid():
    Path("control.csv").write_text("id,lat,lon,z\nA,50,21,300\n")
    Path("day.gsi").write_text(
        "110001+0000000A 84..10+00000000 85..10+00000000 86..10+00000000 88..10+00001500\n"
        "110002+0000000B 21.322+01000000 22.322+09900000 31..00+02000000 87..10+00001500\n"
    )
    options = ReadOptions(control="control.csv", distance_sigma_mm=2, direction_sigma_cc=3, angle_sigma_cc=3)
    network = read_network(Path("day.gsi"), options)
    assert network.observations.value[network.observations.kind == types.ZENITH_ANGLE] == pytest.approx([99 * GON])
    assert network.earth.refraction == 0.13
    assert not warnings_of(network, Code.CURVATURE_IGNORED)
