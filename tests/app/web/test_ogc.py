"""The register as a layer of a GIS."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from urllib.parse import quote

import pyproj
import pytest

from osnowa import ReadOptions
from tests.support.agency import write_table
from tests.support.places import EXAMPLES, require

ITEMS = "/ogc/collections/default/items"
TO_WGS84 = pyproj.Transformer.from_crs("EPSG:2178", "EPSG:4326")


def names_in(client, **query):
    return [feature["id"] for feature in client.document(ITEMS, **query)["features"]]


@pytest.fixture
def lattice(project):
    """40 by 40 points, 100 m apart. Only those that come last have a height."""
    rows = [
        [f"P{row:02}{column:02}", 5_790_000 + 100 * row, 7_500_000 + 100 * column, 100.5 if row == 39 else ""]
        for row in range(40)
        for column in range(40)
    ]
    write_table(Path("lattice.csv"), [["id", "x", "y", "z"], *rows])
    project.register().import_coordinates("lattice.csv", read=ReadOptions(crs="EPSG:2178"))
    return project


def box_between(first, last):
    """Round the lattice's rows and columns from `first` to `last`."""
    south, west = TO_WGS84.transform(5_789_950 + 100 * first, 7_499_950 + 100 * first)
    north, east = TO_WGS84.transform(5_790_050 + 100 * last, 7_500_050 + 100 * last)
    return [west, south, east, north]


def test_ogr2ogr_reads_a_box_past_the_first_page(serve, lattice):
    ogr2ogr = require(shutil.which("ogr2ogr"), "gdal-bin")
    served = serve(lattice)
    environment = {"PATH": os.environ["PATH"], "GDAL_HTTP_HEADERS": f"Authorization: Bearer {served.token('reader')}"}

    def read(*options):
        command = [
            ogr2ogr,
            "--debug",
            "on",
            "-f",
            "GeoJSON",
            "/vsistdout/",
            f"OAPIF:{served.url}/ogc",
            "default",
            *options,
        ]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        assert "Warning" not in done.stderr
        return json.loads(done.stdout)["features"], done.stderr

    features, log = read("-oo", "PAGE_SIZE=30", "-spat", *map(str, box_between(10, 19)))
    inside = range(10, 20)
    assert [each["properties"]["id"] for each in features] == [f"P{row}{column}" for row in inside for column in inside]
    assert any("bbox=" in line and "offset=90" in line for line in log.splitlines())

    features, _ = read("-oo", "PAGE_SIZE=500")
    last = features[-1]
    assert len({each["properties"]["id"] for each in features}) == len(features) == 1600
    assert [last["properties"][axis] for axis in "xyz"] == [5_793_900, 7_503_900, 100.5]
    assert last["geometry"]["coordinates"][::-1] == pytest.approx(TO_WGS84.transform(5_793_900, 7_503_900), abs=1e-9)


def test_the_links_lead_from_the_landing_page_to_a_feature(served):
    client = served.client("reader")

    def followed(document, relation):
        (link,) = (each for each in document["links"] if each["rel"] == relation)
        response = client.get(link["href"])
        assert link["type"].endswith("version=3.1") or response.headers["content-type"] == link["type"]
        return response.json()

    landing = client.document("/ogc/")
    assert "paths" in followed(landing, "service-desc")
    assert any(each.endswith("/conf/core") for each in followed(landing, "conformance")["conformsTo"])
    (collection,) = followed(landing, "data")["collections"]
    assert followed(collection, "self") == collection and collection["id"] == "default"
    features = followed(collection, "items")["features"]
    assert names_in(client, bbox=",".join(map(str, collection["extent"]["spatial"]["bbox"][0]))) == [
        each["id"] for each in features
    ]
    for feature, entry in zip(features, served.project.register().coordinates(), strict=True):
        assert {key: value for key, value in feature["properties"].items() if value is not None} == entry
    assert followed(client.document(f"{ITEMS}/103"), "collection") == collection


def test_a_time_gives_the_register_as_it_was_and_a_period_all_that_was_in_force(served):
    register = served.project.register()
    town = {point["id"] for point in register.coordinates()}
    register.retire(["101"], reason="destroyed")
    register.publish("kept")
    site = {point["id"] for point in register.coordinates()} - town
    first, retired, last = (entry["published_at"] for entry in register.publications())
    client = served.client("reader")
    expected = {
        "2001-01-01T00:00:00Z": set(),
        first: town,
        retired: town - {"101"},
        f"{first}/..": town | site,
        f"/{retired}": town,
        f"{retired}/{last}": (town | site) - {"101"},
        "2101-01-01/..": (town | site) - {"101"},
        f"{first[:10]}/{last[:10]}": town | site,
    }
    for period, names in expected.items():
        found, address = [], f"{ITEMS}?limit=4&datetime={quote(period)}"
        while address:
            page = client.document(address)
            found += [feature["id"] for feature in page["features"]]
            address = next((link["href"] for link in page["links"] if link["rel"] == "next"), None)
        assert found == sorted(names), period
    assert client.get(f"{ITEMS}/101").status_code == 404


def test_boxes_and_limits_as_the_standard_has_them(serve, lattice):
    client = serve(lattice).client("reader")
    west, south, east, north = box_between(0, 0)
    assert names_in(client, bbox=f"{west},{south},0,{east},{north},9") == ["P0000"]
    assert names_in(client, bbox=f"170,{south},{east},{north}") == ["P0000"]  # across the date line
    assert len(names_in(client, limit=10**9)) == 1600
    for query in ("bbox=1,2,3", "bbox=1,4,3,2", "limit=0", "colour=red", "datetime=2020-01-02/2020-01-01", "f=html"):
        refused = client.get(f"{ITEMS}?{query}")
        assert (refused.status_code, refused.json()["code"]) == (400, "Bad Request"), query


def test_a_gis_may_send_its_token_as_a_password_but_only_here(served):
    client = served.client()
    login = ("anybody", served.token("publisher"))
    assert [client.get(path, auth=login).status_code for path in (ITEMS, "/api/coordinates")] == [200, 401]
    assert client.post("/api/publications", json={"result": "kept"}, auth=login).status_code == 401
    for wrong in ("Basic", "Basic ?", "Basic /w==", "Basic YTpi"):
        assert client.get(ITEMS, headers={"Authorization": wrong}).status_code == 401


def test_a_local_register_has_no_geometry_and_says_so(serve, project):
    project.register().publish(project.adjust(EXAMPLES / "town").ref)
    client = serve(project).client("reader")
    assert "no geometry" in client.document("/ogc/collections/default")["description"]
    assert {feature["geometry"] for feature in client.document(ITEMS)["features"]} == {None}


def test_a_register_on_the_ellipsoid_lies_at_its_latitudes(serve, project):
    project.adjust(EXAMPLES / "country/national", read=ReadOptions(crs="EPSG:9702", geoid_height=31))
    project.register().publish("national")
    features = serve(project).client("reader").document(ITEMS)["features"]
    assert [feature["properties"]["id"] for feature in features] == sorted(project.result("national").places)
    for feature in features:
        place = project.result("national").places[feature["id"]]
        assert feature["geometry"]["coordinates"] == pytest.approx([place.longitude_deg, place.latitude_deg], abs=1e-10)
        assert feature["properties"]["sn"] == pytest.approx(place.sn, rel=1e-3) and "x" not in feature["properties"]
