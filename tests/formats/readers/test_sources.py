import shutil
import zipfile
from dataclasses import replace

import pytest
from pytest import approx

import osnowa
from osnowa import InputError, ReadOptions
from osnowa.formats.readers import registry
from osnowa.formats.readers.recognition import Reader
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.readers.sources import default_name, networks_in
from osnowa.formats.readers.tables.point_tables import read_coordinate_list
from osnowa.formats.readers.text import read_text
from osnowa.formats.writers.template import write_template
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import NO_COORDINATES, Draft
from osnowa.geodesy.network.network import Observations, Role
from tests.support.places import EXAMPLES

GAMA_XML = (EXAMPLES / "trilateration.gkf").read_text()
GAMA_BODY = GAMA_XML[GAMA_XML.index("<gama-local") :]
GAMA_POINTS = ["P1", "P2", "P3", "P4", "P"]

# Heights from a benchmark BM at 100 m: the point, its rise, and the metres levelled. It could pass for Nr X Y.
TOY_FILE = "TOY LEVELS\nA 1.25 4000\nB -0.5 1000\n"


def read_toy(source, options):
    file = read_text(source.path, options.encoding)
    names, rises, lengths = zip(*(line.split() for line in file.text.splitlines()[1:]), strict=True)
    draft = Draft()
    draft.define_point("BM", (*NO_COORDINATES[:2], 100.0), (Role.UNUSED, Role.UNUSED, Role.FIXED))
    for name in names:
        draft.define_point(name, NO_COORDINATES, (Role.UNUSED, Role.UNUSED, Role.ADJUSTED))
    observations = Observations.of(
        len(names),
        kind=types.HEIGHT_DIFFERENCE,
        station=draft.numbers(["BM"]),
        target=draft.numbers(names),
        value=[float(rise) for rise in rises],
        length=[float(length) for length in lengths],
        file=draft.add_file(file.name, file.checksum),
    )
    draft.add_observations(observations)
    return Recorded(draft, draft.network())


TOY = Reader(
    name="toy",
    description="toy levels",
    recognises=lambda source: source.head_text.startswith("TOY LEVELS\n"),
    read=read_toy,
)


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.setattr(registry, "READERS", (*registry.READERS, TOY))


@pytest.fixture
def site(tmp_path):
    """A folder of tables."""
    return shutil.copytree(EXAMPLES / "trilateration", tmp_path / "site")


def written(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def point_names(path):
    return osnowa.read_network(path).points.ids.tolist()


@pytest.mark.parametrize("name", ["line.toy", "line", "line.txt", "line.gkf", "line.xlsx"])
def test_a_registered_format_is_read_whatever_its_extension(toy, tmp_path, name):
    path = written(tmp_path / name, TOY_FILE.replace("\n", "\r\n"))
    network = osnowa.read_network(path, ReadOptions(levelling_sigma_mm=1.5))
    assert network.observations.sigma == approx([0.003, 0.0015])
    assert osnowa.adjust(network).points["A"].z == approx(101.25)


def test_a_folder_may_mix_formats(toy, site):
    toys = [written(site / name, TOY_FILE) for name in ("a.txt", "b.raw")]
    gama = written(site / "c.dat", GAMA_XML)
    written(site / "readme.md", "Nothing to read.")
    assert networks_in(site) == [*toys, gama, site]
    assert [file.name for file in osnowa.read_network(site).files] == ["points.csv", "observations.csv"]


def test_a_file_of_another_format_never_passes_for_a_point_list(toy, site):
    (site / "points.csv").unlink()
    levels = written(site / "points.txt", TOY_FILE)
    with pytest.raises(InputError, match=r"no table found in points\.txt"):
        osnowa.read_network(site)
    with pytest.raises(InputError, match="one table of points is needed"):
        read_coordinate_list(levels, ReadOptions())


def test_an_unknown_file_is_refused_with_every_registered_format(toy, tmp_path):
    with pytest.raises(InputError, match=r"unknown kind of file; give Gama XML .*a folder of tables, or toy levels"):
        osnowa.read_network(written(tmp_path / "letter.doc", "Dear Sir"))


def test_a_file_that_two_readers_recognise_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(registry, "READERS", (TOY, replace(TOY, name="twin", description="twin levels")))
    with pytest.raises(InputError, match="could be toy levels or twin levels"):
        osnowa.read_network(written(tmp_path / "line.toy", TOY_FILE))


@pytest.mark.parametrize("name", ["site", "site.txt", "site.xlsx", "site.gama"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_gama_xml_is_recognised_by_its_content(tmp_path, name, encoding):
    prologue = '\n<?xml version="1.0"?>\n<!-- Łódź, <b>2026</b> -->\n<!DOCTYPE gama-local SYSTEM "gama-local.dtd">\n'
    assert point_names(written(tmp_path / name, prologue + GAMA_BODY, encoding)) == GAMA_POINTS


@pytest.mark.parametrize("text", ["<gama-local-adjustment/>", "<!-- <gama-local> --><svg/>", "See <gama-local>."])
def test_a_mere_mention_of_gama_is_not_recognised(tmp_path, text):
    with pytest.raises(InputError, match="unknown kind of file"):
        osnowa.read_network(written(tmp_path / "site.out", text))


@pytest.mark.parametrize("name", ["book", "book.xls", "book.csv", "book.xml"])
def test_a_workbook_is_recognised_by_its_content(tmp_path, name):
    write_template(tmp_path / "book.xlsx")
    path = (tmp_path / "book.xlsx").rename(tmp_path / name)
    assert point_names(path) == ["A", "B", "P"]
    assert read_coordinate_list(path, ReadOptions()).ids.tolist() == ["A", "B"]
    assert networks_in(tmp_path) == [path]


def test_other_zip_packages_are_no_workbooks(site):
    with zipfile.ZipFile(site / "report.docx", "w") as package:
        package.writestr("word/document.xml", "<document/>")
    assert networks_in(site) == [site]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("site.gkf", "id,x,y", "line 1, column 1: malformed XML"),
        ("site.XML", "<svg/>", "the root is <svg>, not <gama-local>"),
        ("site.xlsx", "PK\x03\x04 cut short", "not a readable workbook"),
        ("site.csv", "<svg/>", "no table found"),
    ],
)
def test_a_file_that_no_reader_recognises_gets_the_message_of_its_extension(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        osnowa.read_network(written(tmp_path / name, text))


def test_backups_in_a_folder_are_no_networks(tmp_path):
    for name in ("site.gkf", "site.bak", "site.gkf~", "site.gkf.ORIG"):
        written(tmp_path / name, GAMA_XML)
    assert networks_in(tmp_path) == [tmp_path / "site.gkf"]


def test_tables_known_only_by_their_headers_stay_a_network_beside_a_renamed_file(site):
    (site / "points.csv").rename(site / "a.csv")
    (site / "observations.csv").rename(site / "b.csv")
    gama = written(site / "c.txt", GAMA_XML)
    assert networks_in(site) == [gama, site]


def test_only_a_table_takes_the_name_of_its_folder(site):
    assert default_name(site) == "site"
    assert default_name(site / "points.csv") == "site"
    assert default_name(written(site / "pomiar.txt", GAMA_XML)) == "pomiar"
