import math

import pytest

from osnowa.formats.readers.instruments.book import UnreadableError
from osnowa.formats.readers.instruments.sdr33 import SDR33
from tests.support.field_books import degrees, lines_of, pointings, sighted
from tests.support.total_station_files import sdr_header, sdr_record

STATION = sdr_record("02TP", ["A"], [10, 20, 3, 1.5])
SIGHT = sdr_record("09F1", ["A", "0012"], [45.678, 91.5, 200.25])


def test_a_name_is_parted_from_the_number_that_it_touches():
    assert "001245.678" in SIGHT
    [sight] = pointings(SDR33.parse([sdr_header(), STATION, sdr_record("03NM", [], [1.3]), SIGHT]))
    assert (sight.target, sight.slope, sight.instrument_height, sight.target_height) == ("0012", 45.678, 1.5, 1.3)
    assert (sight.zenith, sight.direction) == (degrees(91, 30), degrees(200, 15))


@pytest.mark.parametrize(("flags", "place"), [("111111", (10, 20)), ("111121", (20, 10)), ("121111", (3.048, 6.096))])
def test_the_header_gives_the_order_and_unit_of_coordinates(flags, place):
    [point] = SDR33.parse([sdr_header(flags), STATION]).points
    assert (point.north, point.east) == pytest.approx(place)


@pytest.mark.parametrize("flags", ["411111", "191111", "111131", "111112", ""])
def test_unknown_flags_stop_the_reading(flags):
    with pytest.raises(UnreadableError):
        SDR33.parse([sdr_header(flags), STATION])


def test_the_older_format_has_narrower_fields():
    sight = sdr_record("09F1", ["0001", "0002"], [45.678, 91.5, 200.25], widths=(4, 10))
    book = SDR33.parse([sdr_header(version="20"), sight])
    assert sighted(book) == [("0001", ["0002"])]
    assert pointings(book)[0].direction == degrees(200, 15)


def test_the_instrument_may_count_vertical_angles_from_the_horizon():
    instrument = "01NM:" + "SET".ljust(16) + "000001" + " " * 16 + "000000" + "32"
    sight = sdr_record("09F1", ["A", "B"], [45.678, 358.5, 200.25])
    assert pointings(SDR33.parse([sdr_header(), instrument, sight]))[0].zenith == degrees(91, 30)


def test_notes_and_reduced_values_are_no_sights():
    records = [kind + SIGHT[4:] for kind in ("13F1", "09MC", "11TP", "DD09")]
    book = SDR33.parse([sdr_header(), STATION, *records, "13NMa note"])
    assert (pointings(book), lines_of(book.unused), book.warnings) == ([], [3, 4, 5, 6], [])


def test_the_backsight_gives_its_circle_reading_and_not_its_azimuth():
    book = SDR33.parse([sdr_header(), STATION, sdr_record("07TP", ["A", "B"], [123.0, 10.0]), SIGHT])
    backsight, _ = pointings(book)
    assert (backsight.target, backsight.direction) == ("B", degrees(10))
    assert math.isnan(backsight.zenith)


def test_shifted_columns_are_damage():
    book = SDR33.parse([sdr_header(), SIGHT[:10] + SIGHT[11:], SIGHT])
    assert (lines_of(pointings(book)), lines_of(book.warnings)) == ([3], [2])


@pytest.mark.parametrize("earlier", [[], [SIGHT], [SIGHT.rstrip()]])
def test_a_trimmed_last_line_is_whole_and_a_cut_one_is_not(earlier):
    opening = [sdr_header(), *earlier]
    whole = SIGHT.rstrip()
    assert len(pointings(SDR33.parse([*opening, whole]))) == len(earlier) + 1
    for length in range(4, len(whole)):
        book = SDR33.parse([*opening, whole[:length]])
        assert len(pointings(book)) == len(earlier), whole[:length]
        assert lines_of(book.warnings) == [len(opening) + 1]
