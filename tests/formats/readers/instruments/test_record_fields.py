import math

import pytest

from osnowa.formats.readers.instruments.record_fields import DamagedRecordError, ends_in_stump, number, packed_degrees
from tests.support.field_books import degrees


@pytest.mark.parametrize(
    ("text", "angle"),
    [
        ("10.30", (10, 30)),
        ("10.3", (10, 30)),
        ("10.301", (10, 30, 10)),
        ("359.59599", (359, 59, 59.9)),
        ("-0.3015", (0, -30, -15)),
        (".0001", (0, 0, 1)),
        (" 7 ", (7,)),
    ],
)
def test_packed_degrees_are_cut_as_text(text, angle):
    assert packed_degrees(text, "angle") == degrees(*angle)


@pytest.mark.parametrize("text", ["10.6000", "10.0075", "1e2", "-", ".", "1.2.3", "1_0.00", "²", "--1"])
def test_what_is_no_packed_angle_is_damage(text):
    with pytest.raises(DamagedRecordError):
        packed_degrees(text, "angle")


@pytest.mark.parametrize("text", ["nan", "inf", "1e300", "1 2", "12a"])
def test_what_is_no_likely_number_is_damage(text):
    with pytest.raises(DamagedRecordError):
        number(text, "distance")


def test_a_blank_field_was_not_measured():
    assert math.isnan(number("  ", "distance"))
    assert math.isnan(packed_degrees("", "angle"))


@pytest.mark.parametrize(
    ("last", "earlier", "is_stump"),
    [
        (["1.00", "2.5000"], [["1.00", "3.1234"]], False),
        (["1.00", "2.500"], [["1.00", "3.1234"]], True),
        (["1.00"], [["1.00", "3.1234"]], True),
        (["1.00", "2.5"], [["1.00", "3.1234"], ["1.00", "4.1"]], False),
        (["1.00", "2.50"], [], True),
        (["1.00", "2.500"], [], False),
    ],
)
def test_a_stump_is_shorter_than_every_record_before_it(last, earlier, is_stump):
    assert ends_in_stump(last, earlier, usual_decimals=3) is is_stump
