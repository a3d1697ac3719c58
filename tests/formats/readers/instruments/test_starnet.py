import math

import pytest

from osnowa.formats.readers.instruments.book import UnreadableError
from osnowa.formats.readers.instruments.starnet import STARNET
from tests.support.field_books import degrees, lines_of

NOT_GIVEN = pytest.approx(math.nan, nan_ok=True)


def book_of(*records, dimension=".2D"):
    """The first record is on line 4."""
    return STARNET.parse([dimension, ".UNITS Meters DMS", ".ORDER NE AtFromTo", *records])


def observed(book):
    return [(each.kind.name, each.backsight, each.station, each.target, each.value) for each in book.stated]


@pytest.mark.parametrize(
    ("record", "dimension", "place", "fixed", "sigmas"),
    [
        ("C A 1 2", ".2D", (1, 2, NOT_GIVEN), (False, False), (NOT_GIVEN,) * 3),
        ("c A 1 2 3 !!* 'pin # 7", ".3D", (1, 2, 3), (True, False), (NOT_GIVEN,) * 3),
        ("C A 1 2 0.01 0.02", ".2D", (1, 2, NOT_GIVEN), (False, False), (0.01, 0.02, NOT_GIVEN)),
        ("C A 1 2 3 0.01 0.02 !", ".3D", (1, 2, 3), (False, True), (0.01, 0.02, NOT_GIVEN)),
        ("C A 1 2 ! *", ".2D", (1, 2, NOT_GIVEN), (False, False), (1e-5, NOT_GIVEN, NOT_GIVEN)),
        ("E A 3 !", ".2D", (NOT_GIVEN, NOT_GIVEN, 3), (False, True), (NOT_GIVEN,) * 3),
    ],
)
def test_marks_give_a_point_its_role(record, dimension, place, fixed, sigmas):
    [point] = book_of(record, dimension=dimension).points
    assert (point[2:5], point.fixed, point.sigmas) == (place, fixed, sigmas)


def test_options_hold_from_their_line_on():
    book = book_of("A P-Q-R -10-00-00", ".order EN FromAtTo", ".UNITS FeetInt GONS", "A P-Q-R 100 2", "C P 10 20 1 2")
    assert observed(book) == [("angle", "Q", "P", "R", degrees(350)), ("angle", "P", "Q", "R", degrees(90))]
    assert book.stated[1].sigma == degrees(0.002 * 0.9)
    assert (*book.points[0][2:4], *book.points[0].sigmas[:2]) == pytest.approx((6.096, 3.048, 0.6096, 0.3048))
    assert not book.warnings


@pytest.mark.parametrize(("bearing", "azimuth"), [("N10", 10), ("S10", 170)])
def test_a_bearing_is_read_in_each_quadrant(bearing, azimuth):
    book = book_of(f"B P-Q {bearing}-00-00E", f"B P-Q {bearing}-00-00w")
    assert [each.value for each in book.stated] == [degrees(azimuth), degrees(360 - azimuth)]


def test_deviations_follow_the_order_of_the_values():
    book = book_of("M P-Q-R 10-00-00 50 91-00-00 3 * & 1.5/1.3", dimension=".3D")
    angle, zenith = book.stated
    assert (angle.sigma, zenith.sigma) == (degrees(0, 0, 3), NOT_GIVEN)
    assert (zenith.instrument_height, zenith.target_height) == (1.5, 1.3)
    assert lines_of(book.unused) == [4]


def test_delta_gives_a_horizontal_distance_and_a_rise_between_the_marks():
    book = book_of(".DELTA ON", "DV P-Q 50 2 1.5/1.25", "L P-Q -1 300 0.002", dimension=".3D")
    assert [(each.kind.name, each.value) for each in book.stated[:2]] == [("distance", 50), ("height-difference", 2.25)]
    assert (book.stated[2].value, book.stated[2].length, book.stated[2].sigma) == (-1, 300, 0.002)


def test_each_traverse_line_turns_from_the_last_station_and_measures_to_the_next():
    assert observed(book_of("TB O", "T P 10-00-00 50", "T Q 20-00-00 60", "TE R 30-00-00 S")) == [
        ("angle", "O", "P", "Q", degrees(10)),
        ("distance", None, "P", "Q", 50),
        ("angle", "P", "Q", "R", degrees(20)),
        ("distance", None, "Q", "R", 60),
        ("angle", "Q", "R", "S", degrees(30)),
    ]


def test_a_traverse_may_begin_and_end_on_a_bearing():
    first, _, last = observed(book_of("TB N20-00-00W", "T P 50-00-00 50", "TE Q 100-00-00 310-00-00"))
    assert (first, last) == (("azimuth", None, "P", "Q", degrees(30)), ("azimuth", None, "Q", "P", degrees(210)))


def test_a_damaged_station_stays_a_link_of_its_traverse():
    book = book_of("TB O", "T P 10-00-00 5x", "T Q 20-00-00 60", "T R 30-00-00 70")
    assert observed(book) == [("angle", "P", "Q", "R", degrees(20)), ("distance", None, "Q", "R", 60)]
    assert lines_of(book.warnings) == [5, 7]


def test_each_set_has_its_own_orientation_and_either_face():
    book = book_of("DB P", "DN Q 10-00-00", "DN Q 190-00-04", "DE", "DB P", "DN Q 190-00-00", "DE", "DN R 1-00-00")
    assert [each.value for each in book.stated] == [degrees(10), degrees(190, 0, 4), degrees(190)]
    assert [each.second_face for each in book.stated] == [False, True, False]
    assert [each.direction_set for each in book.stated] == [4, 4, 8]
    assert lines_of(book.warnings) == [11]


@pytest.mark.parametrize(
    ("record", "kinds"),
    [
        ("M P-Q-R 10-00-00 50 3 0.01", ["angle", "distance"]),
        ("M P-Q-R 10-00-00 50 91-00-00", ["angle", "slope-distance", "zenith-angle"]),
        ("M P-Q-R 10.0000 50 3 0.01", ["angle", "distance"]),
        ("M P-Q-R 10.0000 50 101.0000", ["angle", "slope-distance", "zenith-angle"]),
        ("D P-Q 50 1.5/1.3", ["slope-distance"]),
    ],
)
def test_without_options_the_fields_decide_and_a_warning_says_so(record, kinds):
    book = STARNET.parse([record])
    assert [each.kind.name for each in book.stated] == kinds
    assert (lines_of(book.warnings), book.unused) == ([1], [])


@pytest.mark.parametrize(
    "record",
    [
        ".SCALE 0.9996",
        "SS P-Q-R 10-00-00 50",
        "A P-Q 10-00-00",
        "A P-Q-R 10.3000",
        "A P-Q-R 10-61-00",
        "D P-P 50",
        "D P-Q -50",
        "D P-Q 50 0.01 0.02",
        "V P-Q 91-00-00",
        "M P-Q-R 10-00-00 50 91-00-00",
    ],
)
def test_what_cannot_be_read_is_named_with_a_warning(record):
    book = book_of(record)
    assert (book.stated, lines_of(book.unused), lines_of(book.warnings)) == ([], [4], [4])


def test_data_that_are_switched_off_are_listed():
    book = book_of(".DATA OFF", "D P-Q 50", ".DATA ON", "D P-R 60")
    assert (lines_of(book.stated), lines_of(book.unused)) == ([7], [5])


def test_unknown_units_stop_the_reading():
    with pytest.raises(UnreadableError):
        book_of(".UNITS Chains")
