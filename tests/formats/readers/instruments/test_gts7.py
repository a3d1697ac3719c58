import math

import pytest

from osnowa.formats.readers.instruments.book import UnreadableError
from osnowa.formats.readers.instruments.gts7 import GTS7
from tests.support.field_books import degrees, lines_of, pointings, sighted


def book_of(*records):
    """The first record is on line 4."""
    return GTS7.parse(["GTS-700 v3.0", "UNITS   M,D", "STN     A,1.500,", *records])


def test_coordinates_are_east_first_and_belong_to_the_point_above():
    book = book_of("XYZ 20.000,10.000,3.000", "BKB B,0.0000,0.0000", "XYZ 21.000,11.000,4.000")
    assert [point[1:5] for point in book.points] == [("A", 10, 20, 3), ("B", 11, 21, 4)]


def test_each_kind_of_readings_follows_its_target():
    book = book_of(
        *("BS B,1.300", "HV -10.30000,88.00000"),
        *("SS C,,fence", "SD 72.15305,89.40100,54.3210"),
        *("FS D,2.000", "HD 5.00000,12.0000,-0.2500"),
    )
    angles, slope, level = pointings(book)
    assert (angles.direction, angles.zenith) == (degrees(349, 30), degrees(88))
    assert math.isnan(angles.slope)
    assert (slope.direction, slope.slope, slope.target_height) == (degrees(72, 15, 30.5), 54.321, 1.3)
    assert (level.horizontal, level.rise, level.instrument_height, level.target_height) == (12, -0.25, 1.5, 2)
    assert not book.warnings


def test_readings_never_go_to_an_earlier_target():
    book = book_of("SS B,1.300", "SD 1.0000,91.0000,9.000", "SS C,1.x00", "SD 2.0000,91.0000,8.000", "SS D,1.300")
    assert sighted(book) == [("A", ["B"])]
    assert lines_of(book.warnings) == [6, 7, 8]


def test_a_sight_with_an_offset_is_not_used():
    book = book_of("SS B,1.300", "SD 1.0000,91.0000,9.000", "OFFSET 0.500,0.000,0.000")
    assert (pointings(book), lines_of(book.unused)) == ([], [5, 6])


def test_decimal_commas_are_damage():
    book = book_of("SS B,1.300", "SD 1,0000,91,0000,9,000", "NOTE end")
    assert (pointings(book), lines_of(book.warnings)) == ([], [5])


def test_unknown_units_stop_the_reading():
    with pytest.raises(UnreadableError):
        book_of("UNITS M,R")


def test_no_stump_of_the_last_record_is_taken():
    whole = "SD 72.15305,89.40100,54.3215"
    for length in range(2, len(whole)):
        book = book_of("SS B,1.300", whole, "SS C,1.300", whole[:length])
        assert (sighted(book), lines_of(book.warnings)) == ([("A", ["B"])], [7]), whole[:length]
