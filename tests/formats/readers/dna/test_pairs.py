"""Finding and naming the networks that are in pairs of files."""

import pytest

from osnowa import InputError, read_network
from osnowa.formats.readers.sources import default_name, networks_in
from tests.support.dna_files import dna_texts, dynaml_texts, measurements_of, stations_of, write_geo, write_pair
from tests.support.earth import BASELINE, EarthSurvey

SURVEY = EarthSurvey.at((-36.5, 146.0), count=3).observe(BASELINE)
RECORDS = stations_of(SURVEY), measurements_of(SURVEY)
DNA = dna_texts(*RECORDS)
DYNAML = dynaml_texts(*RECORDS)


@pytest.mark.parametrize(
    ("texts", "names", "name", "format"),
    [
        (DNA, ("town.STN", "Town.msr"), "Town", "dna"),
        (DNA, ("points.txt", "observations.txt"), "observations", "dna"),
        (DYNAML, ("townstn.xml", "townmsr.xml"), "town", "dynaml"),
        (DYNAML, ("stn.xml", "msr.xml"), "survey", "dynaml"),
        (dynaml_texts(*RECORDS, combined=True), ("all.xml",), "all", "dynaml"),
    ],
)
def test_a_folder_and_each_of_its_files_are_one_network(tmp_path, texts, names, name, format):
    folder = write_pair(tmp_path / "survey", texts, names)
    write_geo(SURVEY, folder / "town.geo")
    (folder / "geoid.gsb").write_bytes(b"NUM_OREC\x0b" + bytes(400))
    (folder / "notes.txt").write_text("Observed in 2020 by 2 teams\n")
    (folder / f"{names[0]}.bak").write_text(texts[0])

    assert networks_in(folder) == networks_in(tmp_path) == [folder]
    assert default_name(folder) == "survey"
    assert {default_name(folder / each) for each in names} == {name}
    for source in (folder, *(folder / each for each in names)):
        network = read_network(source)
        assert tuple(file.name for file in network.files) == names
        assert network.reading.format == format


def test_a_folder_of_pairs_is_a_batch(tmp_path, cli):
    folder = write_pair(tmp_path / "all", DNA, ("a.stn", "a.msr"))
    write_pair(folder, DNA, ("b.stn", "b.msr"))
    write_pair(folder, DYNAML, ("c_stn.xml", "c_msr.xml"))
    assert [default_name(path) for path in networks_in(folder)] == ["a", "b", "c"]
    assert [file.name for file in read_network(folder / "b.stn").files] == ["b.stn", "b.msr"]
    assert "give one of a.msr, b.msr, c_msr.xml" in cli("adjust", folder, status=2).err
    cli("submit", folder)
    assert [each["network"] for each in cli("networks", "--json").json] == ["a", "b", "c"]

    (folder / "d.msr").write_text(DNA[1])
    with pytest.raises(
        InputError, match=r"d.msr: it could go with a.stn, b.stn; give the two files of a pair one name"
    ):
        read_network(folder / "d.msr")


def test_an_export_beside_tables_leaves_them_the_folders_network(tmp_path):
    folder = write_pair(tmp_path / "site", dynaml_texts(*RECORDS, combined=True), ("out.dynaml",))
    (folder / "points.csv").write_text("id,z,role\nA,1,fixed\nB,,new\n")
    (folder / "observations.csv").write_text("type,from,to,value,sigma\ndh,A,B,1.5,2\n")
    assert read_network(folder).reading.format == "tables"
    assert networks_in(folder) == [folder / "out.dynaml", folder]


@pytest.mark.parametrize(
    ("text", "name", "missing"),
    [(DNA[0], "a.stn", "measurement"), (DNA[1], "a.msr", "station"), (DYNAML[0], "astn.xml", "measurement")],
)
def test_half_a_pair_says_what_it_lacks(tmp_path, text, name, missing):
    with pytest.raises(InputError, match=f"{name}: this .* file has no {missing} file beside it"):
        read_network(write_pair(tmp_path / "half", [text], [name]))


def test_version_1_is_refused(tmp_path):
    folder = write_pair(tmp_path / "old", [text.partition("\n")[2] for text in DNA])
    with pytest.raises(InputError, match=r"net.stn, line 1: .* may be of version 1; convert it"):
        read_network(folder)
