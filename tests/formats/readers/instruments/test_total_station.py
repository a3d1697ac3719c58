"""The formats that JobXML, RW5, SDR33, Nikon RAW, GTS-7 and STAR*NET files come in, from the file to the result."""

import pytest

from osnowa.formats.readers.instruments.gts7 import GTS7
from osnowa.formats.readers.instruments.jobxml import JOBXML
from osnowa.formats.readers.instruments.nikon import NIKON
from osnowa.formats.readers.instruments.rw5 import RW5
from osnowa.formats.readers.instruments.sdr33 import SDR33
from osnowa.formats.readers.instruments.starnet import STARNET
from osnowa.formats.readers.recognition import Source
from tests.support import total_station_files as files
from tests.support.field_jobs import field_job, largest_miss
from tests.support.total_station_files import FOOT, US_FOOT

WRITERS = {
    JOBXML: files.jobxml_file,
    RW5: files.rw5_file,
    SDR33: files.sdr33_file,
    NIKON: files.nikon_file,
    GTS7: files.gts7_file,
    STARNET: files.starnet_file,
}
DIALECTS = [
    *((instrument, {}) for instrument in WRITERS),
    (RW5, {"unit": US_FOOT}),
    (RW5, {"unit": FOOT, "gon": True}),
    (SDR33, {"unit": US_FOOT, "angles": "gon", "east_first": True}),
    (SDR33, {"unit": FOOT, "angles": "mil"}),
    (NIKON, {"unit": US_FOOT, "gon": True, "east_first": True}),
    (NIKON, {"unit": FOOT, "from_horizon": True}),
    (GTS7, {"unit": FOOT, "gon": True}),
    (STARNET, {"unit": US_FOOT, "gon": True, "east_first": True}),
]
each_dialect = pytest.mark.parametrize(
    ("instrument", "dialect"), DIALECTS, ids=["-".join([each.name, *dialect]) for each, dialect in DIALECTS]
)

ROUNDING = 0.0003  # metres: lengths are written to 0.1 mm, and angles to 0.1″, which is 0.1 mm at 200 m


def claimants(tmp_path, text):
    path = tmp_path / "file"
    path.write_text(text)
    return [instrument for instrument in WRITERS if instrument.recognises(Source(path, ()))]


@each_dialect
@pytest.mark.parametrize(("seed", "faces"), [(1, 2), (2, 2), (3, 1)])
def test_a_simulated_job_gives_its_true_coordinates(tmp_path, instrument, dialect, seed, faces):
    job = field_job(seed, stations=3 + seed, faces=faces)
    path = tmp_path / "job.txt"
    path.write_text(WRITERS[instrument](job, **dialect))
    assert largest_miss(job, path) < ROUNDING


@each_dialect
def test_a_sound_file_gives_its_control_and_no_remark(instrument, dialect):
    job = field_job(4)
    book = instrument.parse(WRITERS[instrument](job, **dialect).splitlines())
    assert {point.name: point[2:5] for point in book.points} == {
        name: pytest.approx(job.truth[name], abs=1e-4) for name in job.control
    }
    assert (book.unused, book.warnings) == ([], [])


@each_dialect
def test_a_file_is_recognised_as_its_own_format_only(tmp_path, instrument, dialect):
    assert claimants(tmp_path, WRITERS[instrument](field_job(5), **dialect)) == [instrument]


@pytest.mark.parametrize(
    "text",
    [
        "C 1 100 200 ! !\nC 2 150 250\n",
        "# levelling\nE BM1 10 !\nL BM1-2 0.5 300\n",
        "D 1-2 50.0\nD 2-3 60.0\n",
        "TB 1\nT 2 10-00-00 50\nT 3 20-00-00 60\nTE 4\n",
    ],
)
def test_starnet_data_need_no_options_to_be_recognised(tmp_path, text):
    assert claimants(tmp_path, text) == [STARNET]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "C 500.0 200.0 10.0\nE 510.0 220.0 11.0\n",
        "A 1 2 3\nB -4 5 6\nC 7 8 9\nD 1 2 3\nE 4 5 6\nT 7 8 9\n",
        "A 52-10-30.5 21-00-10.2\nB 52-11-30.5 21-01-10.2\nC 52-12-30.5 21-02-10.2\n",
        "type line value\nD 1-2 50.0\nD 2-3 60.0\nD 3-4 70.0\n",
        "C 1 100.0\nC 2 120.0\nE 1 90.0\nE 2 95.0\n",
        "C A 1.234 0.5\nC B 0.234 0.4\nE A 2.345 0.7\nA B 1.111 0.2\n",
        "OC,OPIS,X,Y\nSP,PN,1,2\nMO,AD,3,4\n",
        "CO,100.0,200.0\nST,110.0,210.0\nSS,120.0,220.0\n",
        "STN BS FS HD\nSS 1,5 2,5 3,5\nSD 1,5 2,5 3,5\n",
        "00NM 100.0 200.0\n08KI 110.0 210.0\n",
        "<gama-local><!--\nUNITS M,D\nMO,UN1\nCO,Nikon RAW data format\n.3D\n<JOBFile> --></gama-local>\n",
    ],
)
def test_no_table_or_gama_file_is_claimed(tmp_path, text):
    assert claimants(tmp_path, text) == []
