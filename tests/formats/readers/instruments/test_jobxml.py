import pytest

from osnowa.formats.readers.instruments.book import UnreadableError
from osnowa.formats.readers.instruments.jobxml import JOBXML
from tests.support.field_books import degrees, lines_of, pointings, sighted


def record(kind, identity, inner="", **values):
    elements = "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())
    return f'<{kind}Record ID="{identity}">{elements}{inner}</{kind}Record>'


def sight(identity, name, distance=1000, **values):
    readings = f"<HorizontalCircle>10.5</HorizontalCircle><VerticalCircle>91.25</VerticalCircle><EDMDistance>{distance}"
    values = {"Name": name, "StationID": "s", "TargetID": "t"} | values
    return record("Point", identity, f"<Circle>{readings}</EDMDistance></Circle>", **values)


def station(identity="s", name="A"):
    return record("Station", identity, StationName=name, TheodoliteHeight=1.5, AtmosphereID="a")


def document(*records, applies="true"):
    """The first record is on line 5."""
    air = record("Atmosphere", "a", PPM=20, ApplyPPMToRawDistances=applies)
    target = record("Target", "t", PrismConstant=-0.03, TargetHeight=1.3)
    return ["<JOBFile><FieldBook>", air, station(), target, *records, "</FieldBook></JOBFile>"]


@pytest.mark.parametrize(("applies", "slope"), [("true", 999.99), ("false", 999.97), ("", 999.99)])
def test_a_distance_gets_its_prism_constant_and_ppm(applies, slope):
    [pointing] = pointings(JOBXML.parse(document(sight("1", "B"), applies=applies)))
    assert pointing.slope == pytest.approx(slope, abs=1e-9)
    assert (pointing.line, pointing.direction, pointing.zenith) == (5, degrees(10, 30), degrees(91, 15))
    assert (pointing.instrument_height, pointing.target_height) == (1.5, 1.3)


@pytest.mark.parametrize("distance", ["", 0])
def test_a_distance_that_was_not_measured_gets_no_constant(distance):
    [pointing] = pointings(JOBXML.parse(document(sight("1", "B", distance))))
    assert pointing.slope == pytest.approx(float("nan"), nan_ok=True)


def test_records_are_linked_by_id_and_not_by_order():
    other = record("Target", "u", PrismConstant=0, TargetHeight=2)
    book = JOBXML.parse(document(sight("1", "B", TargetID="u"), other, sight("2", "C")))
    assert [pointing.target_height for pointing in pointings(book)] == [2, 1.3]


def test_a_repeated_station_record_is_the_same_set_up_and_a_new_one_is_not():
    records = [sight("1", "B"), station(), sight("2", "C"), station("z"), sight("3", "D", StationID="z")]
    assert sighted(JOBXML.parse(document(*records))) == [("A", ["B", "C"]), ("A", ["D"])]


def test_a_new_backsight_is_a_new_orientation():
    backs = [record("BackBearing", name, BackSight=name, Face1HorizontalCircle=0) for name in "BC"]
    book = JOBXML.parse(document(*backs, sight("1", "B", BackBearingID="B"), sight("2", "D", BackBearingID="C")))
    assert sighted(book) == [("A", ["B"]), ("A", ["C", "D"])]


def test_deleted_repeated_computed_and_offset_points_are_listed():
    records = [
        sight("1", "B", Deleted="true"),
        sight("2", "C").replace("Circle><H", "MTA><H", 1).replace("</Circle>", "</MTA>"),
        sight("3", "D", Method="DistanceOffset"),
        sight("4", "E"),
        sight("4", "E"),
    ]
    book = JOBXML.parse(document(*records))
    assert (sighted(book), lines_of(book.unused), book.warnings) == ([("A", ["E"])], [5, 6, 7, 8], [])


@pytest.mark.parametrize("damaged", [sight("1", "B", TargetID="lost"), sight("1", "B", "1,5"), sight("1", "")])
def test_a_damaged_sight_is_named(damaged):
    book = JOBXML.parse(document(damaged, sight("2", "C")))
    assert (sighted(book), lines_of(book.warnings)) == ([("A", ["C"])], [5])


def test_an_empty_target_height_draws_one_warning():
    book = JOBXML.parse(document(record("Target", "t", TargetHeight=""), sight("1", "B"), sight("2", "C")))
    assert lines_of(book.warnings) == [5]


def test_a_document_that_is_cut_off_keeps_its_whole_records():
    *opening, last, _ = document(sight("1", "B"), sight("2", "C"))
    for length in range(1, len(last)):
        book = JOBXML.parse([*opening, last[:length]])
        assert (sighted(book), lines_of(book.warnings)) == ([("A", ["B"])], [6])


def test_malformed_xml_stops_the_reading_at_its_line():
    with pytest.raises(UnreadableError) as error:
        JOBXML.parse(["", *document("<PointRecord></Point>")])
    assert error.value.line == 6


@pytest.mark.parametrize("entity", ['"B"', 'SYSTEM "other.txt"'])
def test_entities_are_never_expanded(entity):
    with pytest.raises(UnreadableError) as error:
        JOBXML.parse([f"<!DOCTYPE JOBFile [<!ENTITY name {entity}>]>", *document(sight("1", "&name;"))])
    assert error.value.line == 1
