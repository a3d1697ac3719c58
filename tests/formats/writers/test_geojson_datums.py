"""GeoJSON is on WGS 84, or says that it is not."""

import json
from pathlib import Path

import pyproj
import pytest

from osnowa import InputError, ReadOptions
from tests.support.places import EXAMPLES

KRASSOWSKY = "+proj=tmerc +lon_0=21 +k=1 +x_0=7500000 +ellps=krass +units=m +type=crs"
SHIFT = " +towgs84=33.4,-146.6,-76.3,-0.359,-0.053,0.844,-0.84"


def first_place(path):
    return json.loads(Path(path).read_text())["features"][0]["geometry"]["coordinates"]


@pytest.mark.parametrize(("crs", "is_known"), [(KRASSOWSKY, False), (KRASSOWSKY + SHIFT, True), ("EPSG:2178", True)])
def test_a_datum_with_no_known_shift_is_warned_of(project, crs, is_known):
    project.adjust(EXAMPLES / "town", read=ReadOptions(crs=crs))
    project.register().publish("town", accept_failed_test=True)
    for warnings in (project.export("town", "a.geojson"), project.register().export("b.geojson")):
        assert any("No shift from the datum" in text for text in warnings) != is_known


def test_latitudes_on_a_classical_datum_are_shifted(project):
    Path("points.csv").write_text("id,x,y\nA,5790000,4500000\n")
    register = project.register()
    register.import_coordinates("points.csv", read=ReadOptions(crs="EPSG:3334"))
    assert register.export("a.geojson", crs="EPSG:4179") == []
    expected = pyproj.Transformer.from_crs("EPSG:3334", "OGC:CRS84").transform(5_790_000, 4_500_000)
    assert first_place("a.geojson") == pytest.approx(expected, abs=1e-8)


def test_latitudes_on_a_bare_ellipsoid_are_warned_of(project):
    Path("points.csv").write_text("id,x,y\nA,5790000,7500000\n")
    register = project.register()
    register.import_coordinates("points.csv", read=ReadOptions(crs=KRASSOWSKY))
    warnings = register.export("a.geojson", crs="+proj=longlat +ellps=krass +type=crs")
    assert any("No shift from the datum" in text for text in warnings)


@pytest.mark.parametrize("crs", ["EPSG:4978", "+proj=geocent +ellps=GRS80 +towgs84=1,2,3 +type=crs"])
def test_plane_coordinates_are_in_no_geocentric_system(project, crs):
    with pytest.raises(InputError, match="geocentric"):
        project.adjust(EXAMPLES / "town", read=ReadOptions(crs=crs))
    with pytest.raises(InputError, match="geocentric"):
        project.register().import_coordinates(EXAMPLES / "town/points.csv", read=ReadOptions(crs=crs))
