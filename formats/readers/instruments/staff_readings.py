"""From a digital level's staff readings to height differences.

One set-up gives Δh = mean back − mean fore, over a length of mean back sight + mean fore sight. An intermediate sight
gives mean back − intermediate, from the backsight's point. The level's running heights are never used, since they keep
set-ups that were deleted afterwards.

Readings come in many orders (BF, BFFB, BBFF, and each of them alternating), so set-ups are told apart by what holds
for all: a set-up has one back point and one fore point, and reads each a limited number of times.
"""

import math
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from osnowa.formats.readers.instruments.book import FieldBook, Remark, Rise
from osnowa.formats.units import MM

# Levelling rules allow a set-up's two height differences to differ by 0.3 to 3 mm, by class. More is a fault in any.
LARGEST_DISCREPANCY = 3 * MM


class Staff(Enum):
    BACK = "backsight"
    FORE = "foresight"
    INTERMEDIATE = "intermediate sight"


class StaffReading(NamedTuple):
    line: int
    staff: Staff
    point: str
    value: float
    length: float  # of the sight; NaN or zero if it was not measured


@dataclass
class _LevelSetUp:
    back: list[StaffReading] = field(default_factory=list)
    fore: list[StaffReading] = field(default_factory=list)
    intermediate: list[StaffReading] = field(default_factory=list)
    is_closed: bool = False

    def on(self, staff: Staff) -> list[StaffReading]:
        if staff is Staff.INTERMEDIATE:
            return self.intermediate
        return self.back if staff is Staff.BACK else self.fore

    def takes(self, reading: StaffReading, most: int) -> bool:
        # Until the next reading of the line, the level still stands here, even if the set-up is closed.
        if reading.staff is Staff.INTERMEDIATE:
            return True
        if self.is_closed:
            return False
        earlier = self.on(reading.staff)
        if earlier:
            return len(earlier) < most and earlier[0].point == reading.point
        # Looking back at the point that was just ahead, the level has moved on.
        return not (reading.staff is Staff.BACK and self.fore and self.fore[0].point == reading.point)


class Levelling:
    """Takes the readings of one file in their order, and writes its levelled lines into the book."""

    def __init__(self, book: FieldBook) -> None:
        self._book = book
        self._set_up = _LevelSetUp()
        self._rises: list[Rise] = []
        self._lines = [self._rises]
        self._numbered_lines: dict[str, list[Rise]] = {}
        self.has_readings = False  # in the current line; before them, a height is the line's start height

    def start_line(self, number: str = "") -> None:
        self.leave_set_up()
        self._rises = []
        self._lines.append(self._rises)
        self._numbered_lines[number] = self._rises
        self.has_readings = False

    def resume_line(self, number: str) -> None:
        if number not in self._numbered_lines:
            self.start_line(number)
        self.leave_set_up()
        self._rises = self._numbered_lines[number]
        self.has_readings = True

    def add(self, reading: StaffReading, most: int) -> None:
        """`most` is how many readings of this staff the set-up can hold, with this one."""
        if not self._set_up.takes(reading, most):
            self.leave_set_up()
        self._set_up.on(reading.staff).append(reading)
        self.has_readings = True

    def close_set_up(self) -> None:
        """The level has recorded the set-up's result: only intermediate sights can still belong to it."""
        if self._set_up.back and self._set_up.fore:
            self._set_up.is_closed = True

    def leave_set_up(self) -> None:
        """Nothing that follows belongs to this set-up.

        Call it at a damaged record too: the level may have moved there, and readings must not be paired across it.
        """
        set_up = self._set_up
        self._set_up = _LevelSetUp()
        if not set_up.back:
            self._leave_unpaired(set_up.fore + set_up.intermediate, lacking=Staff.BACK)
            return
        if not set_up.fore and not set_up.intermediate:
            self._leave_unpaired(set_up.back, lacking=Staff.FORE)
            return
        for reading in set_up.intermediate:
            self._rises.append(_rise(set_up.back, [reading]))
        if set_up.fore:
            self._rises.append(_rise(set_up.back, set_up.fore))
            self._check_discrepancy(set_up.back, set_up.fore)

    def finish(self) -> None:
        self.leave_set_up()
        self._book.levelled_lines.extend(rises for rises in self._lines if rises)

    def _leave_unpaired(self, readings: list[StaffReading], lacking: Staff) -> None:
        for reading in readings:
            fault = f"the {reading.staff.value} to {reading.point} has no {lacking.value} in its set-up"
            self._book.leave_damaged(reading.line, fault)

    def _check_discrepancy(self, back: list[StaffReading], fore: list[StaffReading]) -> None:
        first = back[0].value - fore[0].value
        second = back[-1].value - fore[-1].value
        discrepancy = abs(first - second)
        if discrepancy > LARGEST_DISCREPANCY:
            text = (
                f"the two height differences from {back[0].point} to {fore[0].point} differ by "
                f"{discrepancy / MM:.1f} mm, and their mean is used; check the set-up's readings"
            )
            self._book.warnings.append(Remark(fore[0].line, text))


def _rise(back: list[StaffReading], ahead: list[StaffReading]) -> Rise:
    return Rise(
        line=ahead[0].line,
        start=back[0].point,
        end=ahead[0].point,
        value=_mean_reading(back) - _mean_reading(ahead),
        length=_mean_length(back) + _mean_length(ahead),
        is_intermediate=ahead[0].staff is Staff.INTERMEDIATE,
    )


def _mean_reading(readings: list[StaffReading]) -> float:
    return sum(reading.value for reading in readings) / len(readings)


def _mean_length(readings: list[StaffReading]) -> float:
    lengths = [reading.length for reading in readings if reading.length > 0]
    return sum(lengths) / len(lengths) if lengths else math.nan
