"""Files as they are typed and saved, and the faults of broken ones."""

import numpy as np
import pytest

from osnowa import InputError, ReadOptions, read_network
from osnowa.core.codes import Code
from osnowa.formats.readers.dna.reader import read_pair
from osnowa.formats.readers.registry import source_at
from tests.support.dna_files import write_pair

STATIONS = """\
!#=DNA 3.01 STN
* name              held type   latitude           longitude              height
Łąka 1              CCC LLH            -0.3015              89.59                100.0

0071                FFF LLh            -0.30               89.5930              110.0    a description
C                       LLH            -0.2930              89.59                120.0
"""
MEASUREMENTS = """\
!#=DNA 3.01 MSR    01.01.2020       GDA2020    01.01.2020        99
S Łąka 1              0071                                         1037.1234                  0.005  1.500  1.600
Z 0071                C                                                       -0 512.5000       2.0
D C                   0071                2                                    0 0 0.0          1.0
D                                         Łąka 1                              6030 0.0          1.0
D*                                        0071                                 0 0 1.0          1.0
X Łąka 1              0071                2                          1.0
                                                                        12647.1455 1.0467927495000e-04
                                                                           -5.0000-1.0467927495000e-05 2.0000000000000e-04
                                                                            6.0000 0.0000000000000e+00 0.0000000000000e+00 3.0000000000000D-04
                                                                                               1.0e-06             2.0e-06             3.0e-06
                                                                                               4.0e-06             5.0e-06             6.0e-06
                                                                                               7.0e-06             8.0e-06             9.0e-06
X 0071                C
                                                                            1.0000             1.0e-04
                                                                            2.0000                   0             1.0e-04
                                                                            3.0000                   0                   0             1.0e-04
"""  # noqa: E501
XML = """\
<?xml version="1.0"?>
<DnaXmlFormat type="Combined File" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:noNamespaceSchemaLocation="DynaML.xsd">
<DnaStation><Name> A </Name><Constraints>CCC</Constraints><Type>LLH</Type>
  <StationCoord><Name>A</Name><XAxis>-36.3</XAxis><YAxis>146</YAxis><Height>5</Height></StationCoord></DnaStation>
<DnaStation><Type>UTM</Type><StationCoord><Name>B</Name><XAxis>411250</XAxis><YAxis>5956974</YAxis>
  <Height>7</Height><HemisphereZone>S55</HemisphereZone></StationCoord></DnaStation>
<DnaMeasurement><First>A</First><Second>B</Second><Third/><Value>1.3</Value><StdDev>2</StdDev><Type>D</Type>
  <Total>1</Total><Directions><Ignore/><Target>B</Target><Value>1.3001</Value><StdDev>2</StdDev></Directions>
</DnaMeasurement>
<DnaMeasurement><Type>G</Type><Source>a label</Source><First>A</First><Second>B</Second><Vscale>2</Vscale>
  <GPSBaseline><X>1</X><Y>2</Y><Z>3</Z><SigmaXX>1e-4</SigmaXX><SigmaXY>0</SigmaXY><SigmaXZ>0</SigmaXZ>
  <SigmaYY>1e-4</SigmaYY><SigmaYZ>0</SigmaYZ><SigmaZZ>1e-4</SigmaZZ></GPSBaseline></DnaMeasurement>
</DnaXmlFormat>
"""


def changed(folder, old, new):
    """The typed pair, or the XML, with the first `old` replaced."""
    if old in XML and old.startswith("<"):
        return write_pair(folder, [XML.replace(old, new, 1)], ["net.xml"])
    assert old in STATIONS + MEASUREMENTS
    if old in STATIONS:
        return write_pair(folder, [STATIONS.replace(old, new, 1), MEASUREMENTS])
    return write_pair(folder, [STATIONS, MEASUREMENTS.replace(old, new, 1)])


def recorded(folder, **options):
    return read_pair(source_at(folder), ReadOptions(**options))


def assert_as_typed(read):
    observations = read.network.observations
    assert read.network.points.ids.tolist() == ["Łąka 1", "0071", "C"]
    np.testing.assert_allclose(
        np.degrees(read.geodetic.places[0, :2]), [-(30 / 60 + 15 / 3600), 89 + 59 / 60], rtol=1e-14
    )
    angles = np.radians([-(5 / 60 + 12.5 / 3600), 0, 60.5])
    np.testing.assert_allclose(observations.value, [1037.1234, *angles, 12647.1455, -5, 6, 1, 2, 3], rtol=1e-14)
    assert observations.target.tolist() == [1, 2, 1, 0, 1, 1, 1, 2, 2, 2]
    assert (observations.sigma[0], observations.station_height[0], observations.target_height[0]) == (0.005, 1.5, 1.6)
    between = read.network.covariances
    assert (between.first[:4].tolist(), between.second[:4].tolist()) == ([4] * 4, [5, 7, 8, 9])
    np.testing.assert_allclose(between.value[:5], [-1.0467927495e-05, 1e-6, 2e-6, 3e-6, 4e-6])
    assert (read.geodetic.reference_frame, read.geodetic.epoch) == ("GDA2020", 2020.0)


@pytest.mark.parametrize(
    ("saved", "encoding"),
    [
        (str.encode, None),
        (lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"), None),
        (lambda text: text.encode("utf-16"), None),
        (lambda text: text.encode("cp1250"), "cp1250"),
        (lambda text: text.replace("Łąka 1  ", "Łąka 1").encode(), None),
        (lambda text: ("\n* a note\n" + text.replace("\n", " " * 90 + "\t\n  \n")).encode(), None),
        (lambda text: text.replace(" ", "\xa0").encode(), None),
    ],
    ids=["plain", "windows", "utf-16", "code page", "padded by bytes", "blanks", "no-break spaces"],
)
def test_a_typed_pair_reads_however_it_is_saved(tmp_path, saved, encoding):
    (tmp_path / "net.stn").write_bytes(saved(STATIONS))
    (tmp_path / "net.msr").write_bytes(saved(MEASUREMENTS))
    assert_as_typed(recorded(tmp_path, encoding=encoding))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.005  1.500  1.600", "0.005   1.500  1.600"),
        ("0.005  1.500  1.600", " 0.005  1.500  1.600"),
        ("0.005  1.500  1.600", "0.0051.500001.60000"),
        ("1037.1234   ", "   1037.1234"),
        ("D" + " " * 41 + "Łąka", "d C                   0071                Łąka"),
        ("   " + " " * 69 + "12647", "X  " + " " * 69 + "12647"),
    ],
)
def test_fields_that_stand_a_little_aside_lose_nothing(tmp_path, old, new):
    assert_as_typed(recorded(changed(tmp_path, old, new)))


def test_an_unclear_code_page_matters_only_in_names(tmp_path):
    plain = [text.replace("Łąka", "Laka") for text in (STATIONS, MEASUREMENTS)]
    folder = write_pair(tmp_path, plain)
    (folder / "net.stn").write_bytes(plain[0].replace("a description", "Миби Дураба").encode("cp1251"))
    assert recorded(folder).network.points.ids.tolist() == ["Laka 1", "0071", "C"]
    (folder / "net.stn").write_bytes(plain[0].replace("Laka 1     ", "Миби Дураба").encode("cp1251"))
    with pytest.raises(InputError, match=r"net.stn, line 3: .*--encoding"):
        recorded(folder)


def test_a_lone_height_that_stands_aside_is_not_cut_in_two(tmp_path):
    observations = recorded(changed(tmp_path, "  1.500  1.600", "   1.505")).network.observations
    assert (observations.station_height[0], observations.target_height[0]) == (1.505, 0)


def test_an_ignored_member_leaves_the_rest_of_its_cluster(tmp_path):
    network = recorded(changed(tmp_path, "X 0071", "X*0071")).network
    assert network.observations.value[4:].tolist() == [12647.1455, -5, 6]
    assert len(network.covariances) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3.01 STN", "2.00 STN", "net.stn, line 1: version '2.00' of DNA cannot be read"),
        ("3.01 STN", "3.01 STN GDA94", "net.stn, line 1: the header's fields are out of place"),
        ("GDA2020", "GDA2021", "net.msr, line 1: the file's frame, 'GDA2021', is no known reference frame"),
        ("GDA2020    01.01", "GDA2020    31.02", "net.msr, line 1: the file's epoch, '31.02.2020', is no date"),
        ("CCC", "CXC", "net.stn, line 3: station Łąka 1: the constraint in columns 21–23, 'CXC', must be three"),
        ("LLh", "llh", "net.stn, line 5: station 0071: the type in columns 24–27, 'llh', is no type"),
        ("LLh", "XYZ", "net.stn, line 5: .* far from the Earth's surface"),
        ("LLh", "UTM", "net.stn, line 5: station 0071: the zone in columns 88–91, 'a', is no UTM zone"),
        ("-0.3015", "-0.6015", "net.stn, line 3: .*'-0.6015', is no packed angle"),
        ("-0.3015", "91.3015", "net.stn, line 3: .* beyond 90°"),
        ("100.0", "", "net.stn, line 3: station Łąka 1: the third coordinate in columns 68–87 is missing"),
        ("C     ", "C\t", "net.stn, line 6: it has a tab"),
        ("1037.1234", "      nan", "net.msr, line 2: the value in columns 63–90, 'nan', is not a number"),
        ("1037.1234", "1_37.1234", "net.msr, line 2: .* is not a number"),
        ("1037.1234", "1037,1234", "net.msr, line 2: .* write digits with a decimal point"),
        ("1037.1234", "    1e308", "net.msr, line 2: .* is absurdly large"),
        ("      1037.1234", "-1037.1234     ", "net.msr, line 2: .* start the number in column 63"),
        ("Z 0071", "W 0071", "net.msr, line 3: the letter in column 1, 'W', is no type of measurement"),
        ("Z 0071", "Z 0072", "net.msr, line 3: unknown point 0072"),
        ("Z 0071", "Z0071 ", "net.msr, line 3: .* start the station's name in column 3"),
        ("-0 512.5", "-06512.5", "net.msr, line 3: .* is no angle"),
        ("2                                    0", "3" + " " * 36 + "0", "line 4: .* 3 are announced, but 2 follow"),
        ("2                                    0", "1" + " " * 36 + "0", "line 6: the direction belongs to no set"),
        ("2                          1.0", "9" * 20, "net.msr, line 7: members: 9+ are announced, but 2 follow"),
        ("2                          1.0", "two", "net.msr, line 7: the count in columns 43–62 is no number"),
        ("2                          1.0", "2" + " " * 25 + "-1.0", "net.msr, line 7: the v-scalar .* is negative"),
        ("2.0000000000000e-04", "", "net.msr, line 9: the covariance in columns 103–122 is missing"),
        ("2.0000000000000e-04", "2.0000000000000e-09", "net.msr, line 7: .* is not positive definite"),
        ("\n" + " " * 76 + "3.0000", "\n*", "net.msr, line 14: 3 lines of numbers must follow, and not 2"),
        ("X 0071", "* 0071", "net.msr, line 7: members: 2 are announced, but 1 follow"),
        ("<Total>1", "<Total>99999999999999999999999", "net.xml, line 9: <Total> is 9+, but the record has 1"),
        ("<Type>D", "<Type>S", "net.xml, line 8: a measurement of type S has a surplus <Directions>"),
        ("<Type>G", "<Type>Y", "net.xml, line 11: type Y needs one <First> and one <Clusterpoint>"),
        ("<Type>G", "<Type>GNSS", "net.xml, line 11: <Type>, 'GNSS', is no type of measurement"),
        ("<Ignore/>", "<Ignore>no</Ignore>", "net.xml, line 9: <Ignore>, 'no', is unclear"),
        ("<Third/>", "<Value>2</Value>", "net.xml, line 8: <DnaMeasurement> has a second <Value>"),
        ("<X>1", "<X>1<b/>0", "net.xml, line 12: <X> takes text"),
        ("<X>1", "<X>" + "1" * 300, "net.xml, line 12: <X> has more than 200 characters"),
        ("<SigmaYY>1e-4", "<SigmaYY>INF", "net.xml, line 13: <SigmaYY>, 'INF', is not a number"),
        (
            "</GPSB",
            "<GPSCovariance><m11>0</m11></GPSCovariance></GPSB",
            "line 12: .* 1 of <GPSCovariance>, and needs 0",
        ),
        ("<Third/>", "<a>" * 20, "net.xml, line 8: nested deeper"),
        ("</DnaXmlFormat>", "", "net.xml, line 15, column 1: malformed XML"),
        ("<DnaXmlFormat", '<!DOCTYPE a [<!ENTITY b "c">]><DnaXmlFormat', "net.xml, line 2: entities"),
    ],
)
def test_a_fault_names_its_file_and_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_network(changed(tmp_path, old, new))


def test_dynaml_takes_any_order_and_warns_of_unknown_elements(tmp_path):
    read = recorded(changed(tmp_path, "<Vscale>2</Vscale>", "<Vscale>4</Vscale><HScale>9</HScale>"))
    assert read.network.points.ids.tolist() == ["A", "B"]
    np.testing.assert_allclose(read.network.observations.value, [*np.radians([1.5, 1.5 + 1 / 3600]), 1, 2, 3])
    np.testing.assert_allclose(read.network.observations.sigma[2:], 0.02)
    (warning,) = read.draft.findings
    assert warning.text.startswith("net.xml, line 11: <DnaMeasurement> has no element <HScale>")


def test_a_file_that_ends_inside_a_number_is_warned_of(tmp_path):
    assert not recorded(write_pair(tmp_path, [STATIONS, MEASUREMENTS[:-1]])).draft.findings
    (warning,) = recorded(write_pair(tmp_path, [STATIONS, MEASUREMENTS[:-2]])).draft.findings
    assert (warning.code, warning.lines[0].line) == (Code.DAMAGED_RECORD, 17)


def test_baselines_that_fall_to_the_default_frame_are_warned_of(tmp_path):
    stations = STATIONS.replace("STN", f"STN{'ETRF2000':>28}")
    measurements = "!#=DNA 3.01 MSR\n" + MEASUREMENTS.partition("\n")[2]
    (warning,) = recorded(write_pair(tmp_path, [stations, measurements])).draft.findings
    assert "are in the format's default, GDA2020, while the stations are in ETRF2000" in warning.text
