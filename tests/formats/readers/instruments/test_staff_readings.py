import math

import pytest

from osnowa.formats.readers.instruments.book import FieldBook
from osnowa.formats.readers.instruments.staff_readings import Levelling, Staff, StaffReading

STAFFS = {"B": Staff.BACK, "F": Staff.FORE, "I": Staff.INTERMEDIATE}


def levelled(*records, most=2):
    """A record is a reading, as in "B A 1.5", or the name of a step."""
    book = FieldBook()
    levelling = Levelling(book)
    for line, record in enumerate(records, start=1):
        if " " in record:
            staff, point, value, *length = record.split()
            levelling.add(StaffReading(line, STAFFS[staff], point, float(value), float(*length)), most)
        else:
            getattr(levelling, record)()
    levelling.finish()
    return book


def rises(book):
    return [(rise.start, rise.end, round(rise.value, 6)) for line in book.levelled_lines for rise in line]


@pytest.mark.parametrize("order", ["BFFB", "BFBF", "BBFF", "FBBF"])
def test_a_set_up_gives_mean_back_less_mean_fore_in_any_order(order):
    readings = {"B": ["B A 1.5000 20", "B A 1.5004 22"], "F": ["F 1 1.2000 30", "F 1 1.2002 31"]}
    book = levelled(*(readings[staff].pop() for staff in order))
    assert rises(book) == [("A", "1", 0.3001)]
    assert book.levelled_lines[0][0].length == 51.5
    assert not book.warnings


def test_alternating_set_ups_are_told_apart_by_their_points():
    book = levelled("B A 1.5", "F 1 1.2", "F 2 1.0", "B 1 1.1", "B 2 1.3", "F C 1.9")
    assert rises(book) == [("A", "1", 0.3), ("1", "2", 0.1), ("2", "C", -0.6)]


def test_a_set_up_that_is_levelled_twice_gives_two_rises():
    assert rises(levelled("B A 1.5", "F C 1.2", "B A 1.6", "F C 1.301", most=1)) == [("A", "C", 0.3), ("A", "C", 0.299)]


def test_an_intermediate_sight_runs_from_the_backsight_even_after_the_set_up_is_closed():
    book = levelled("B A 1.5 20", "I X 1.0 5", "F 1 1.2 21", "close_set_up", "I Y 0.9 7", "B 1 1.4", "F C 1.0")
    assert rises(book) == [("A", "X", 0.5), ("A", "Y", 0.6), ("A", "1", 0.3), ("1", "C", 0.4)]
    assert [(rise.length, rise.is_intermediate) for rise in book.levelled_lines[0][1:3]] == [(27, True), (41, False)]


def test_a_length_of_zero_was_not_measured():
    assert math.isnan(levelled("B A 1.5 0", "F C 1.2 20").levelled_lines[0][0].length)


def test_a_lost_backsight_leaves_its_foresight_unused():
    book = levelled("B A 1.5", "F 1 1.2", "F 2 1.0", "B 2 1.3", "F C 1.9")
    assert rises(book) == [("A", "1", 0.3), ("2", "C", -0.6)]
    assert [remark.line for remark in book.warnings] == [remark.line for remark in book.unused] == [3]


@pytest.mark.parametrize("step", ["leave_set_up", "start_line"])
def test_readings_are_not_paired_across_a_break(step):
    book = levelled("B A 1.5", step, "F 2 1.0")
    assert not book.levelled_lines
    assert [remark.line for remark in book.warnings] == [1, 3]


def test_two_height_differences_that_disagree_draw_a_warning():
    assert [remark.line for remark in levelled("B A 1.5", "F C 1.2", "F C 1.21", "B A 1.5").warnings] == [2]


def test_raising_the_level_between_two_height_differences_draws_none():
    assert not levelled("B A 1.5", "F C 1.2", "F C 1.25", "B A 1.55").warnings
