import math

import pytest

from osnowa.formats.readers.instruments.book import UnreadableError
from osnowa.formats.readers.instruments.rw5 import RW5
from tests.support.field_books import degrees, lines_of, parsed, pointings, sighted

OPENING = ["MO,AD0,UN1,SF1.0,AU0", "OC,OPA,N 10.000,E 20.000,EL3.000,--pin, bent", "LS,HI1.500,HR1.300"]


def book_of(*records):
    """The first record is on line 4."""
    return RW5.parse([*OPENING, *records])


def test_a_sight_has_the_heights_that_were_last_set():
    book = book_of("LS,HR2.000", "SS,OPA,FPB,AR72.1530,ZE89.4010,SD54.321,--fence")
    [sight] = pointings(book)
    assert (sight.line, sight.target, sight.slope) == (5, "B", 54.321)
    assert (sight.direction, sight.zenith) == (degrees(72, 15, 30), degrees(89, 40, 10))
    assert (sight.instrument_height, sight.target_height) == (1.5, 2.0)
    assert book.points[0][:5] == (2, "A", 10, 20, 3)
    assert not book.warnings


@pytest.mark.parametrize(
    ("header", "metres", "warned"),
    [
        (["--MO,AD0,UN2,AU0"], 304.8006096, []),
        (["MO,UN0,AU0", "--MO,UN2,AU0"], 304.8, []),
        (["JB,NMx"], 1000, [2]),
    ],
)
def test_commented_units_count_unless_live_ones_do(header, metres, warned):
    book = RW5.parse([*header, "SS,OPA,FPB,AR1.0000,ZE91.0000,SD1000.000,--"])
    assert pointings(book)[0].slope == pytest.approx(metres, abs=1e-7)
    assert lines_of(book.warnings) == warned


def test_unknown_units_stop_the_reading():
    with pytest.raises(UnreadableError) as error:
        parsed(RW5, "JB,NMx\nMO,UN7,AU0")
    assert error.value.line == 2


def test_the_circle_reading_stands_for_a_backsight_that_is_not_sighted():
    book = book_of("BK,OPA,BPB,BS200.0000,BC10.0000", "SS,OPA,FPC,AR50.0000,ZE91.0000,SD9.000,--")
    assert sighted(book) == [("A", ["B", "C"])]
    assert pointings(book)[0].direction == degrees(10)


def test_a_new_backsight_or_station_opens_a_new_set_up():
    book = book_of(
        "BK,OPA,BPB,BS,BC0.0000",
        "BD,OPA,FPB,AR0.0002,ZE91.0000,SD9.000,--",
        "BK,OPA,BPC,BS,BC0.0000",
        "SS,OPA,FPD,AR5.0000,ZE91.0000,SD9.000,--",
        "SS,OPD,FPE,AR5.0000,ZE91.0000,SD9.000,--",
    )
    assert sighted(book) == [("A", ["B"]), ("A", ["C", "D"]), ("D", ["E"])]


def test_other_kinds_of_angle_come_onto_the_clockwise_circle():
    book = book_of(
        "BK,OPA,BPB,BS100.0000,BC0.0000",
        "SS,OPA,FPC,AL30.0000,VA-2.3000,SD9.000,--",
        "SS,OPA,FPD,AZ130.0000,CE0.250,HD8.000,--",
    )
    _, left, by_azimuth = pointings(book)
    assert (left.direction, left.zenith) == (degrees(330), degrees(92, 30))
    assert (by_azimuth.direction, by_azimuth.horizontal, by_azimuth.rise) == (degrees(30), 8, 0.25)


def test_an_azimuth_with_no_backsight_stands_for_itself():
    book = book_of("SS,OPA,FPD,AZ130.0000,ZE91.0000,SD8.000,--")
    assert [(each.kind.name, each.target, each.value) for each in book.stated] == [("azimuth", "D", degrees(130))]
    assert math.isnan(pointings(book)[0].direction)


def test_a_second_face_with_no_zenith_angle_is_turned():
    assert pointings(book_of("FR,OPA,FPB,AR200.0000,CE0.100,HD8.000,--"))[0].direction == degrees(20)


def test_a_typed_sight_gives_only_its_direction():
    book = book_of("FD,OPA,FPB,AR12.0000,ZE90.0000,SD0.000,--")
    [sight] = pointings(book)
    assert math.isnan(sight.zenith)
    assert math.isnan(sight.slope)
    assert lines_of(book.unused) == [4]


def test_means_and_unknown_records_are_listed_without_a_warning():
    book = book_of("--SS,OPA,FPB,AR1.0000,ZE91.0000,SD9.000,--", "--a note", "GPS,PN1,LA50.1,LN20.1")
    assert (pointings(book), lines_of(book.unused), book.warnings) == ([], [4, 6], [])


@pytest.mark.parametrize(
    "record",
    [
        "SS,OPA,FPB,AR7.0000,ZE-61.5811,SD90.212,--",
        "SS,OPA,FPB,AR7.0000,ZE61.5811,SD90.212,--55.241000,--",
        "SS,OPA,FPB,old,AR7.0000,ZE61.5811,SD90.212,--",
        "SS,OPA,FPB,AR7.0000,ZE91.0000,SD90,212,--",
        "SS,OPA,FPB,AR7.0000,ZE91.0000,SD9.0SS,OPA,FPC,AR1.0000,--",
        "SS,OPA,FPB,AR700.0000,ZE91.0000,SD9.000,--",
        "SS,OPA,FPA,AR7.0000,ZE91.0000,SD9.000,--",
        "0000,SD9.000",
    ],
)
def test_a_damaged_record_is_named_and_the_rest_is_read(record):
    book = book_of(record, "SS,OPA,FPZ,AR1.0000,ZE91.0000,SD9.000,--")
    assert sighted(book) == [("A", ["Z"])]
    assert lines_of(book.warnings) == lines_of(book.unused) == [4]


@pytest.mark.parametrize("note", ["", ",--nail"])
def test_no_stump_of_the_last_record_is_taken(note):
    whole = "SS,OPA,FPB,AR72.1530,ZE89.4010,SD54.3215"
    for length in range(1, len(whole)):
        book = book_of(whole.replace("FPB", "FPC") + note, whole[:length])
        assert sighted(book) == [("A", ["C"])], whole[:length]
        assert lines_of(book.warnings) == [5]
    assert sighted(book_of(whole + note, whole + note)) == [("A", ["B", "B"])]
