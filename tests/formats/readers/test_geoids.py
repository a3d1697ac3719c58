"""Geoid files: their values against a known surface and against PROJ, their edges and gaps, and damage."""

import random
import struct
import tracemalloc
from functools import partial

import numpy as np
import pyproj
import pytest

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats.readers.geoids.lzw import lzw_decoded
from osnowa.formats.readers.geoids.reader import read_geoid
from osnowa.formats.units import ARC_SECOND
from osnowa.geodesy.arrays import texts
from tests.support.geoids import Nodes, geo, geotiff, gtx, ntv2

SINGLE_PRECISION = 4e-6  # metres, of heights below 64 m
WRITERS = {
    "gtx": gtx,
    "little-endian gtx": partial(gtx, order="<"),
    "gsb": ntv2,
    "big-endian gsb": partial(ntv2, order=">"),
    "tif": geotiff,
    "big-endian tif of areas": partial(geotiff, order=">", pixel_is_point=False),
    "tiled tif": partial(geotiff, tile=16),
}
LISTED = {"A 1": (34.125, 2.5, -3.25), "0071": (-12.5, -9.0, 0.125), "Łódź": (33.0, 0.0, 1.0)}
every_grid = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


def saddle(latitude, longitude):
    """Bilinear, so that interpolation gives it exactly."""
    return 34 + 0.8 * (latitude - 50) - 0.5 * (longitude - 20) + 0.3 * (latitude - 50) * (longitude - 20)


def poland():
    return Nodes.of(saddle, 49, 19, 0.1, 21, 35)


@pytest.fixture
def opened(tmp_path):
    def open_file(content, name='it\'s a "geoid", 1'):
        path = tmp_path / name
        path.unlink(missing_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_geoid(path)

    return open_file


def at(geoid, *places):
    latitude, longitude = np.radians(np.array(places, dtype=float)).T
    return geoid.sample(texts([f"P{number}" for number in range(len(places))]), latitude, longitude)


def named(geoid, *names):
    return geoid.sample(texts(names), np.full(len(names), np.nan), np.full(len(names), np.nan))


@every_grid
def test_heights_and_slopes_inside_and_on_the_edges(opened, write):
    places = np.array([(49.537, 21.981), (50.92, 19.03), (49, 19), (51, 22.4), (49, 22.4), (50, 20), (51, 20.05)])
    sample = at(opened(write(poland())), *places)

    assert sample.height == pytest.approx(saddle(*places.T), abs=SINGLE_PRECISION)
    for axis, azimuth in enumerate((0, 90)):
        steps = np.ones(len(places))
        longitude, latitude, _ = pyproj.Geod(ellps="GRS80").fwd(places[:, 1], places[:, 0], azimuth * steps, steps)
        assert sample.slope[:, axis] == pytest.approx(saddle(latitude, longitude) - saddle(*places.T), abs=1e-9)
    assert not sample.deflection.any()


@pytest.mark.parametrize("kind", ["gtx", "tif", "big-endian tif of areas", "tiled tif"])
def test_a_rough_grid_reads_as_proj_reads_it(tmp_path, kind):
    rng = np.random.default_rng(1)
    path = tmp_path / ("rough.gtx" if kind == "gtx" else "rough.tif")
    path.write_bytes(WRITERS[kind](Nodes(-38, 144, 0.05, rng.uniform(-5, 5, (21, 41)))))
    places = rng.uniform((-38, 144), (-37, 146), (200, 2))

    proj = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{path}" +multiplier=1')
    expected = proj.transform(places[:, 1], places[:, 0], np.zeros(200))[2]
    assert at(read_geoid(path), *places).height == pytest.approx(expected, abs=1e-9)


@every_grid
@pytest.mark.parametrize("west", [179, -181])
def test_a_grid_across_the_180th_meridian(opened, write, west):
    geoid = opened(write(Nodes.of(lambda _, longitude: longitude - west, -17, west, 0.5, 3, 5)))
    assert at(geoid, (-16.5, 179.25), (-16.5, -179.25), (-16.5, -180)).height == pytest.approx([0.25, 1.75, 1])


def test_a_world_counted_from_0_to_360_closes_and_reaches_the_poles(opened):
    world = Nodes.of(lambda latitude, longitude: longitude / 10 * (abs(latitude) < 90), -90, 0, 30, 7, 12)
    sample = at(opened(gtx(world)), (0, -60), (0, -15), (-90, 40), (90, 0))
    assert sample.height == pytest.approx([30, 16.5, 0, 0])
    assert np.abs(sample.slope).max() < 1e-4


def test_the_finest_subgrid_gives_heights_and_deflections(opened):
    fine = Nodes.of(lambda latitude, _: 0 * latitude + 40, 50, 20, 0.05, 3, 3)
    fine.deflections = (np.array([[1.0], [2.0], [3.0]]), np.array([-4.0, -6.0, -8.0]))
    sample = at(opened(ntv2(poland(), fine)), (50.025, 20.075), (50.2, 20.075))

    assert sample.height == pytest.approx([40, saddle(50.2, 20.075)])
    assert sample.deflection / ARC_SECOND == pytest.approx(np.array([[1.5, -7], [0, 0]]))


@pytest.mark.parametrize(
    ("write", "mark"),
    [(gtx, -88.8888), (gtx, -999), (ntv2, -999), (geotiff, np.nan), (partial(geotiff, no_data=-88.8), -88.8)],
)
def test_points_outside_or_in_a_gap_are_named(opened, write, mark):
    nodes = poland()
    nodes.heights[10, 10] = mark
    geoid = opened(write(nodes))
    with pytest.raises(InputError) as error:
        at(geoid, (49.5, 20), (48.9999, 20), (50.09, 20.09), (50, 22.4001), (-50, -160))

    found = [(finding.code, finding.points) for finding in error.value.findings]
    assert found == [(Code.OUTSIDE_GEOID, ("P1", "P3", "P4")), (Code.OUTSIDE_GEOID, ("P2",))]
    assert "latitudes 49° to 51° and longitudes 19° to 22.4°" in str(error.value)
    rim = np.array([(49.9, 20), (50, 19.9), (50.1, 20.05)])
    assert at(geoid, *rim).height == pytest.approx(saddle(*rim.T))


def test_a_point_with_no_position_borrows_a_height_and_is_marked(opened):
    geoid = opened(gtx(poland()))
    sample = at(geoid, (50, 20), (np.nan, np.nan))
    assert sample.height == pytest.approx([34, 34])
    assert sample.is_sampled.tolist() == [True, False]
    assert not sample.slope[1].any()
    assert named(geoid, "A").height.tolist() == [0]


def test_a_large_grid_is_not_read_whole(tmp_path):
    path = tmp_path / "large.gtx"
    with path.open("wb") as file:
        file.write(struct.pack(">4d2i", 0, 0, 0.005, 0.005, 10_000, 10_000))
        file.truncate(40 + 4 * 10**8)
    tracemalloc.start()
    try:
        assert at(read_geoid(path), (49, 49)).height.tolist() == [0]
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


def test_a_tiff_is_scaled_as_its_metadata_say(opened):
    metadata = '<Item name="SCALE" sample="0" role="scale">0.5</Item><Item name="OFFSET" sample="0">3</Item>'
    assert at(opened(geotiff(poland(), metadata=metadata)), (50, 20)).height == pytest.approx([20])


def test_lzw_decodes_the_example_of_the_tiff_specification():
    bits = "".join(f"{code:09b}" for code in (256, 7, 258, 8, 8, 258, 6, 6, 257)).ljust(88, "0")
    assert list(lzw_decoded(int(bits, 2).to_bytes(11), 100)) == [7, 7, 7, 8, 8, 7, 7, 6, 6]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250"])
def test_a_list_gives_its_values_by_name(opened, encoding):
    sample = named(opened(geo(LISTED).replace("\n", "\r\n").encode(encoding)), "0071", "Łódź", "A 1")
    assert sample.height.tolist() == [-12.5, 33, 34.125]
    assert sample.deflection / ARC_SECOND == pytest.approx(np.array([[-9, 0.125], [0, 1], [2.5, -3.25]]))


def test_a_list_names_the_points_that_it_lacks_or_has_twice(opened):
    geoid = opened(geo(LISTED | {"SEA": (-999, 0, 0)}) + geo({"0071": (1, 2, 3)}).split("\n", 1)[1])
    with pytest.raises(InputError, match="line 6: 0071 has other values in line 3") as error:
        named(geoid, "A 1", "71", "SEA", "0071")
    assert error.value.findings[0].points == ("71", "SEA")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.gtx", b"", "it is empty"),
        ("a.gtx", gtx(poland())[:-4], "cut short"),
        ("a.gtx", "<html>Not found</html>", "does not begin as a .gtx file does"),
        ("a.gsb", ntv2(poland())[:-32], "cut short"),
        ("a.gsb", ntv2(poland()).replace(b"SECONDS", b"RADIANS"), "GS_TYPE is not SECONDS"),
        ("a.tif", geotiff(poland())[:-9], "cut short"),
        ("a.tif", geotiff(poland(), model=1), "not in degrees"),
        ("a.tif", geotiff(poland(), metadata='<Item name="TYPE">HORIZONTAL_OFFSET</Item>'), "HORIZONTAL_OFFSET"),
        ("a.tif", geotiff(poland(), metadata='<Item name="UNITTYPE" sample="0">foot</Item>'), "unit is 'foot'"),
        ("a.geo", geo(LISTED)[:-4], "line 4: the file ends within this line"),
        ("a.geo", geo(LISTED).replace("-12.500", "-12.5x0"), "line 3: N '-12.5x0' is not a number"),
        ("a.geo", geo(LISTED).replace("0071", "0071 "), "line 3: ξ"),
        ("a.geo", "A title\n", "lists no point"),
        ("a.csv", "id,N\nA,34.2\n", "not a geoid file"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_file_that_cannot_be_used_says_why(opened, name, content, message):
    with pytest.raises(InputError, match=message):
        opened(content, name)


@pytest.mark.parametrize("kind", ["gtx", "gsb", "tif", "tiled tif", "geo"])
def test_damage_gives_an_input_error_or_possible_values(opened, kind):
    rng = random.Random(kind)
    sound = geo(LISTED).encode() if kind == "geo" else WRITERS[kind](Nodes.of(saddle, 49, 19, 1, 3, 3))
    refused = 0
    for _ in range(200):
        data = bytearray(sound)
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(sound))
            data[start : start + 1] = rng.choice([b"", b"\0", b"\xff", b"\x7f", rng.randbytes(1), rng.randbytes(1)])
        try:
            geoid = opened(bytes(data))
            sample = geoid.sample(texts(["A 1", "0071"]), np.radians([49.5, 51]), np.radians([19.5, 21]))
        except InputError:
            refused += 1
        else:
            assert np.abs(sample.height).max() < 501
            assert np.isfinite(sample.slope).all() and np.isfinite(sample.deflection).all()
    assert 0 < refused < 200
