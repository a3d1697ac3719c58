"""What an export says of all that its format cannot hold."""

from dataclasses import replace
from pathlib import Path

import pytest

import osnowa
from osnowa import InputError
from osnowa.core.codes import Code
from osnowa.formats.figures.network import Drawing
from osnowa.formats.writers.exporting import Exportable, write_export
from osnowa.formats.writers.gama import xml_of_network
from osnowa.geodesy import observations as types
from osnowa.geodesy.reference.frame import Frame
from tests.support.places import EXAMPLES

TRILATERATION = EXAMPLES / "trilateration.gkf"


def test_the_command_lists_findings_beside_warnings(project, cli):
    project.adjust(TRILATERATION, name="site")
    document = cli("export", "site", "-o", "site.geojson", "--json").json
    (finding,) = document["findings"]
    assert finding["code"] == Code.NO_COORDINATE_SYSTEM
    assert document["warnings"] == [finding["text"]] == project.export("site", "site.geojson")


def test_the_block_of_a_free_network_is_said_to_depend_on_its_datum(project, cli):
    Path("free.gkf").write_text((EXAMPLES / "levelling-higher.gkf").read_text().replace('fix="z"', 'adj="Z"'))
    project.adjust("free.gkf")
    (finding,) = cli("export", "free", "-o", "block.gkf", "--points", "2,4", "--json").json["findings"]
    assert (finding["code"], finding["points"]) == (Code.DATUM_DEPENDENT, ["2", "4"])


def test_a_drawing_names_the_points_that_it_leaves_out():
    drawing = Drawing(Frame(), [{"id": "A", "x": 1.0, "y": 2.0}, {"id": "benchmark", "z": 3.0}], [])
    (finding,) = write_export(Exportable({}, dict, drawing=lambda: drawing), Path("points.dxf"))
    assert (finding.code, finding.points) == (Code.INCOMPLETE_EXPORT, ("benchmark",))


def test_gama_xml_says_which_flags_restore_the_network():
    (finding,) = xml_of_network(replace(osnowa.read_network(TRILATERATION), crs="EPSG:2178")).findings
    assert finding.code is Code.INCOMPLETE_EXPORT
    assert "--crs EPSG:2178" in finding.text


def test_gama_xml_refuses_a_type_that_has_no_element(monkeypatch):
    network = osnowa.read_network(TRILATERATION)
    monkeypatch.setattr(types, "TYPES", tuple(replace(each, gama_tag=None) for each in types.TYPES))
    with pytest.raises(InputError, match="no element for the type distance") as refusal:
        xml_of_network(network)
    (finding,) = refusal.value.findings
    lines = [number for number, line in enumerate(TRILATERATION.read_text().splitlines(), 1) if "<distance" in line]
    assert finding.code is Code.INCOMPLETE_EXPORT
    assert set(finding.points) == set(network.points.ids)
    assert [place.line for place in finding.lines] == lines


@pytest.mark.parametrize(("name", "offered"), [("a.dxf", ".csv, .xlsx, .json, .svg"), ("a.svg", ".csv, .xlsx, .json")])
def test_a_refusal_lists_the_formats_that_may_serve(name, offered):
    with pytest.raises(InputError) as refusal:
        write_export(Exportable({}, dict, figure=lambda: None), Path(name))
    assert str(refusal.value).endswith(f"one of {offered}")
