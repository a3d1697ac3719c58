import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import osnowa
from osnowa import CC, GON, InputError, ReadOptions
from osnowa.formats.readers import text as decoding
from osnowa.formats.writers.gama import xml_of_network
from tests.support.comparing import assert_equal_results
from tests.support.places import EXAMPLES, HAS_SHARED, SHARED, needs_shared
from tests.support.simulation import random_survey

SECOND = math.pi / 648_000
EXAMPLE = (EXAMPLES / "trilateration.gkf").read_text()
POINTS = '<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" x="3000" y="4000" z="5" adj="xyz"/>'
POINTS += '<point id="C" x="9" y="900" z="5" adj="XYz"/>'
EXPECTED = json.loads((SHARED / "networks/expected.json").read_text()) if HAS_SHARED else {"none": None}


def wrapped(body, defaults="", head=""):
    """The body starts on line 2."""
    opening = f"<gama-local><network>{head}<points-observations {defaults}>{POINTS}"
    return f"{opening}\n{body}</points-observations></network></gama-local>"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "site.gkf").write_bytes(content if isinstance(content, bytes) else content.encode())
        return osnowa.read_network(tmp_path / "site.gkf", ReadOptions(**options))

    return read


def test_units_and_default_deviations(read):
    body = """<obs from=" A " from_dh="1.5">
        <direction to="B" val="12.5"/> <direction to="C" val="-0-30-00" stdev="2"/> <angle bs="B" fs="C" val="40"/>
        <distance to="B" val="4000" extern="page 7"/> <s-distance from="B" to="C" val="1000" to_dh="2" stdev="7"/>
        </obs><height-differences><dh from="A" to="B" val="5" dist="4"/></height-differences>"""
    defaults = 'direction-stdev="10" angle-stdev="14" distance-stdev="5 3 0.5"'
    rows = read(wrapped(body, defaults, '<parameters sigma-apr="3"/>')).observations
    assert rows.value == approx([12.5 * GON, -1800 * SECOND, 40 * GON, 4000, 1000, 5])
    assert rows.sigma == approx([10 * CC, 2 * SECOND, 14 * CC, 0.011, 0.007, 0.006])
    assert (rows.station_height[4], rows.target_height[4], rows.key[3]) == (1.5, 2, "page 7")
    assert rows.line.tolist() == [3, 3, 3, 4, 4, 5]


def test_a_band_matrix_takes_the_unit_of_each_row(read):
    body = """<obs from="A"><direction to="B" val="1"/><direction to="C" val="1-00-00"/><distance to="B" val="5000"/>
        <cov-mat dim="3" band="1">100 5  4 -1  9</cov-mat></obs>"""
    network = read(wrapped(body))
    assert network.observations.sigma == approx([10 * CC, 2 * SECOND, 0.003])
    assert network.covariances.value == approx([5 * CC * SECOND, -SECOND * 1e-3], abs=0)


def test_points_may_come_late_and_twice(read):
    body = '<obs><distance from="A" to="D" val="5" stdev="1"/></obs>'
    points = read(wrapped(body + '<point id="D" x="3" y="4" adj="xyz"/><point id="D" z="7" fix="z"/>')).points
    assert (points.coordinates[3].tolist(), points.roles[2:].tolist()) == ([3, 4, 7], [[3, 3, 2], [2, 2, 1]])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<obs from="A"><distance to="B" val="1"</obs>', "column .*malformed XML"),
        ('<obs from="A"><distance to="B" val="5000"/></obs>', "from A to B has no standard deviation; give"),
        ('<obs from="A"><distance to="B" val="5000" stdev="0"/></obs>', "from A to B has a zero or negative"),
        ('<obs from="A"><distance to="B" val="5000" stdev="-1"/></obs>', "from A to B has a zero or negative"),
        ('<obs from="A"><distance to="B" val="NaN" stdev="1"/></obs>', "A to B is not a number"),
        ('<obs from="A"><distance to="B" val="5,1" stdev="1"/></obs>', "decimal point"),
        ('<obs from="A"><direction to="B" val="5-61-00" stdev="1"/></obs>', "more than 59 minutes"),
        ('<obs from="A"><distanse to="B" val="5" stdev="1"/></obs>', "<distanse> cannot stand in <obs>"),
        ('<point id="D" x="inf" y="1"/>', "of point D is not a number"),
        ('<point id="B" x="3001" y="4000"/>', "point B has x = 3001.0 here but 3000.0 on line 1"),
        ('<point id="D" fix="xy"/>', "point D is fixed but has no x and y"),
        ('<point id="D" x="0" y="0" adj="xy"/><obs from="A"><azimuth to="D" val="1" stdev="1"/></obs>', "one place"),
        ('<coordinates><point id="B" x="1" y="2"/><cov-mat dim="2" band="1">1 2 1</cov-mat></coordinates>', "definite"),
        ('<coordinates><point id="B" x="1" y="2"/><cov-mat dim="2" band="1">1 0</cov-mat></coordinates>', "need 3"),
        ('<coordinates><point id="B" z="1"/><cov-mat dim="999999999" band="9">1</cov-mat></coordinates>', "dim"),
        ("<a>" * 100, "nested deeper"),
    ],
)
def test_each_fault_is_named_with_its_line(read, body, message):
    with pytest.raises(InputError, match=f"site.gkf, line 2.*{message}"):
        read(wrapped(body))


def test_an_unknown_point_is_named_and_its_observations_are_not_used(read):
    result = osnowa.adjust(read(EXAMPLE.replace('to="P4"', 'to="p4"')))
    assert any("line 16: unknown point p4" in text and "did you mean P4" in text for text in result.warnings)
    assert result.to_dict(residuals=True)["observations"][3]["status"] == "unusable"


def test_entities_are_never_expanded_and_a_doctype_is_never_fetched(read, tmp_path):
    (tmp_path / "local.dtd").write_text("not a DTD")
    head, rest = EXAMPLE.split("\n", 1)
    assert len(read(f'{head}\n<!DOCTYPE gama-local SYSTEM "local.dtd">{rest}').points) == 5
    for entity in ('"ten"', 'SYSTEM "local.dtd"'):
        with pytest.raises(InputError, match="never expanded"):
            read(f"{head}\n<!DOCTYPE gama-local [<!ENTITY a {entity}>]>{rest}")


def test_a_file_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(decoding, "LARGEST_FILE", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read(EXAMPLE)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1250"])
def test_encodings(read, encoding):
    content = EXAMPLE.replace('"P"', '"Łódź"').replace("\n", "\r\n").encode(encoding)
    assert osnowa.adjust(read(content)).points["Łódź"].x == approx(1249.98107, abs=1e-5)


@settings(max_examples=300)
@given(st.data())
@pytest.mark.slow
def test_any_damage_gives_a_result_or_a_clear_error(read, data):
    parts = xml_of_network(random_survey(1, 3, 4, oriented=True).network())[0].split('"')
    junk = st.sampled_from(
        ["", "0", "-1", "1e308", "1e-300", "nan", "P1", "xy", "Z", "&", "400", "1-2-3", "ż", "9" * 30]
    )
    for _ in range(data.draw(st.integers(1, 3))):
        parts[data.draw(st.integers(0, len(parts) - 1))] = data.draw(junk)
    try:
        result = osnowa.adjust(read('"'.join(parts)))
    except osnowa.OsnowaError as error:
        assert len(str(error)) > 20
    else:
        assert np.isfinite([value for point in result.points.values() for value in point if value is not None]).all()


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_written_network_reads_back_the_same(read, dimensions):
    network = random_survey(2, dimensions, oriented=True, axes="es", clockwise=False).network()
    content, findings = xml_of_network(network)
    assert any("--exact-heights" in finding.text for finding in findings) == (dimensions == 3)
    assert_equal_results(osnowa.adjust(read(content, exact_heights=True)), osnowa.adjust(network))


@needs_shared
@pytest.mark.parametrize("name", EXPECTED)
def test_public_networks_agree_also_after_an_export(project, name):
    result, expected = project.adjust(SHARED / "networks" / name, name="public"), EXPECTED[name]
    assert result.degrees_of_freedom == expected["degrees_of_freedom"]
    for point, values in expected["points"].items():
        for key, value in values.items():
            tolerance = {"rel": 5e-3, "abs": 1e-6} if key.startswith("s") else {"abs": 1e-4}
            assert getattr(result.points[point], key) == approx(value, **tolerance)
    project.export("public", "exported.gkf")
    assert_equal_results(osnowa.adjust(osnowa.read_network("exported.gkf")), result)


@needs_shared
def test_the_troubled_public_networks(cli):
    def adjusted(name):
        return cli("adjust", SHARED / "networks/troubled" / name, "--json").json

    assert "line 77) is off by 1" in adjusted("tst-tetrahedron-1.gkf")["warnings"][0]
    traverse = adjusted("kokes-traverse-01.gkf")
    assert any(point["role"] == "adjusted" and "x" in point and "z" not in point for point in traverse["points"])
    assert any(text.startswith("Left out") and "the heights of" in text for text in traverse["warnings"])
    told = "\n".join(adjusted("zoltan-test_3d_gon.gkf")["warnings"])
    assert "Gross misclosure: zenith angle" in told and "height of 504" in told and "not connected" in told
