import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import openpyxl
import pyproj
import pytest
from pytest import approx

import osnowa
from osnowa import InputError
from tests.support.places import EXAMPLES


def rows_of(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def site(project, tmp_path):
    text = (EXAMPLES / "trilateration.gkf").read_text().replace('"P"', '"=1+1"').replace('"P1"', '"&lt;b>"')
    (tmp_path / "site.gkf").write_text(text.replace(' x="', ' x="580').replace(' y="', ' y="750'))
    return project.adjust(tmp_path / "site.gkf", read=osnowa.ReadOptions(crs="EPSG:2178"))


def test_spreadsheets_keep_text_as_text_and_numbers_as_numbers(project, site):
    project.export("site", "points.csv")
    project.export("site", "residuals.csv", table="residuals")
    assert (rows_of("points.csv")[4]["id"], float(rows_of("points.csv")[4]["x"])) == ("'=1+1", site.points["=1+1"].x)
    assert rows_of("residuals.csv")[0]["residual"].startswith("-0.00148")
    project.export("site", "site.xlsx")
    book = openpyxl.load_workbook("site.xlsx")
    assert book.sheetnames == ["points", "residuals", "covariance"]
    assert (book["points"]["A6"].value, book["points"]["A6"].data_type) == ("=1+1", "s")
    heads, first = list(book["residuals"].values)[:2]
    assert first[heads.index("residual")] == approx(-1.481e-3, abs=1e-6)


@pytest.mark.parametrize("name", ["points.csv", "points.xlsx"])
def test_exported_points_can_be_imported_with_their_deviations(project, site, name):
    project.export("site", name, table="points")
    project.register().import_coordinates(name)
    entry = next(entry for entry in project.register().coordinates() if entry["id"] == "=1+1")
    assert (entry["x"], entry["y"], None, entry["sx"], entry["sy"], None) == approx(site.points["=1+1"], abs=1e-9)


def test_geojson_is_in_wgs84(project, site):
    assert project.export("site", "site.geojson") == []
    feature = json.loads(Path("site.geojson").read_text())["features"][4]
    latitude, longitude = pyproj.Transformer.from_crs(2178, 4326).transform(*site.points["=1+1"][:2])
    assert feature["geometry"]["coordinates"] == approx([longitude, latitude], abs=1e-9)


def test_drawings_have_east_to_the_right(project, site):
    project.export("site", "site.dxf")
    space, point = ezdxf.readfile("site.dxf").modelspace(), site.points["=1+1"]
    assert (len(space.query("POINT")), len(space.query("LINE"))) == (5, 4)
    (ellipse,) = space.query("ELLIPSE")
    assert ellipse.dxf.center.xyz == approx((point.y, point.x, 0), abs=1e-6)
    assert ellipse.dxf.major_axis.angle_deg % 180 == approx(180 + 90 - 105.39 * 0.9, abs=0.01)
    project.export("site", "site.svg")
    labels = {text.text: text.attrib for text in ElementTree.parse("site.svg").iterfind(".//{*}text")}
    assert float(labels["<b>"]["y"]) < float(labels["=1+1"]["y"]) and float(labels["P3"]["x"]) > float(
        labels["P2"]["x"]
    )


def test_a_covariance_block_connects_a_network_in_another_program(project):
    project.adjust(EXAMPLES / "levelling-higher.gkf", name="higher")
    project.export("higher", "block.gkf", points=["2", "4"])
    block = Path("block.gkf").read_text()
    group = block[block.index("<coordinates>") : block.index("</points-observations>")]
    lower = (EXAMPLES / "levelling-lower.gkf").read_text()
    Path("lower.gkf").write_text(lower.replace("</points-observations>", f"{group}</points-observations>"))
    assert project.adjust("lower.gkf").points["5"].z == approx(-3.718227, abs=5e-7)
    project.export("higher", "block.csv", points=["2", "4"])
    assert float(rows_of("block.csv")[0]["4 z"]) == approx(0.4e-6)


def test_the_input_of_an_old_result_can_be_exported(project, site):
    project.adjust(EXAMPLES / "levelling-higher.gkf", name="site")
    project.export("site@1", "old.gkf")
    assert osnowa.adjust(osnowa.read_network("old.gkf")).points["=1+1"] == approx(site.points["=1+1"], abs=1e-8)


@pytest.mark.parametrize("suffix", ["csv", "json", "geojson", "dxf", "svg", "gkf"])
def test_a_register_exports_the_same_way(cli, site, suffix):
    cli("publish", "site")
    cli("coordinates", "-o", f"register.{suffix}")
    assert "=1+1" in Path(f"register.{suffix}").read_text(encoding="utf-8")


@pytest.mark.parametrize(("name", "cause"), [("site.pdf", "cannot be exported"), ("no/site.csv", "cannot be written")])
def test_a_failed_export_leaves_no_file(project, site, tmp_path, name, cause):
    before = set(tmp_path.iterdir())
    with pytest.raises(InputError, match=cause):
        project.export("site", name)
    assert set(tmp_path.iterdir()) == before
