import pytest

from osnowa.formats.readers.instruments.book import UnreadableError
from osnowa.formats.readers.instruments.nikon import NIKON
from tests.support.field_books import degrees, lines_of, pointings, sighted

HEADER = ["CO,Nikon RAW data format V2.00", "CO,Dist Units: Metres", "CO,Angle Units: DDDMMSS"]
STATION = "ST,A,,B,,1.500,45.0000,45.0000"


def book_of(*records):
    """The first record is on line 4."""
    return NIKON.parse([*HEADER, *records])


def sight(kind, target, direction, zenith="91.0000"):
    return f"{kind},{target},1.300,54.321,{direction},{zenith},09:00:00,"


def directions(book):
    return [pointing.direction for pointing in pointings(book)]


def test_the_distance_comes_before_the_angles():
    book = book_of(
        STATION, "SS,C,1.300,54.321,72.1530,89.4010,09:01:00,FENCE", "CP,D,7,,9.000,1.0000,92.0000,09:02:00,"
    )
    _, shot, control = pointings(book)
    assert (shot.slope, shot.direction, shot.zenith) == (54.321, degrees(72, 15, 30), degrees(89, 40, 10))
    assert (control.slope, control.instrument_height, control.target_height) == (9, 1.5, 1.3)
    assert not book.warnings


def test_a_backsight_read_before_the_circle_was_set_is_turned_in_both_faces():
    book = book_of(
        STATION,
        sight("F1", "B", "0.0000"),
        sight("F2", "B", "180.0010", "269.0000"),
        sight("SS", "C", "70.0000"),
        sight("F1", "B", "45.0002"),
    )
    assert directions(book) == [degrees(45), degrees(225, 0, 10), degrees(70), degrees(45, 0, 2)]


@pytest.mark.parametrize(("middle", "closing"), [("25.0000", "180.0000"), ("70.0000", "225.0000")])
def test_the_closing_backsight_shows_on_which_circle_a_round_was_read(middle, closing):
    book = book_of(STATION, sight("F1", "B", "0.0000"), sight("F1", "C", middle), sight("F2", "B", closing, "269.0000"))
    assert directions(book) == [degrees(45), degrees(70), degrees(225)]
    assert not book.warnings


def test_a_round_that_does_not_show_its_circle_draws_a_warning():
    assert lines_of(book_of(STATION, sight("F1", "B", "0.0000"), sight("F1", "C", "70.0000")).warnings) == [6]


def test_deleted_records_are_listed():
    book = book_of(STATION, sight("*SS", "C", "1.0000"), sight("SS", "D", "2.0000"))
    assert (sighted(book), lines_of(book.unused), book.warnings) == ([("A", ["B", "D"])], [5], [])


@pytest.mark.parametrize("station", ["*" + STATION, "ST,E,,B,,1.x00,0.0000,0.0000", "ST,E,,B", "ST,E,,B,,1,5,0.0,0.0"])
def test_sights_after_a_lost_station_are_not_given_to_the_one_before(station):
    book = book_of(STATION, sight("SS", "C", "1.0000"), station, sight("SS", "D", "2.0000"))
    assert sighted(book) == [("A", ["B", "C"]), (None, ["D"])]


def test_a_comma_in_a_name_does_not_shift_the_values():
    book = book_of(STATION, "SS,C,1,1.300,54.321,72.1530,89.4010,09:01:00,")
    assert not pointings(book)
    assert lines_of(book.warnings) == [5]


def test_missing_units_draw_a_warning_and_unknown_ones_stop_the_reading():
    assert lines_of(NIKON.parse([*HEADER[:2], STATION]).warnings) == [3]
    with pytest.raises(UnreadableError) as error:
        book_of("CO,Zero VA: Compass")
    assert error.value.line == 4


def test_no_stump_of_the_last_record_is_taken():
    whole = "SS,C,1.300,54.321,72.1530,89.4010"
    for length in range(1, len(whole) + 1):
        book = book_of("ST,A,,,,1.500,0.0000,0.0000", whole[:length])
        assert (pointings(book), lines_of(book.warnings)) == ([], [5]), whole[:length]
