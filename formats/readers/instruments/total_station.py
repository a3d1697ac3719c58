"""What the raw files of total stations have in common: a station, a backsight, heights and units that hold for a time.

A format's module tells a `TotalStation` what each record says, and that fills the field book.
"""

import math
import re
from collections.abc import Callable
from math import isnan, nan

from osnowa.formats.readers.instruments.book import FieldBook, Pointing, RecordedPoint, Remark
from osnowa.formats.readers.instruments.record_fields import (
    FULL_CIRCLE,
    METRES,
    PACKED_DEGREES,
    AngleUnit,
    DamagedRecordError,
    LengthUnit,
    last_record_line,
    number,
)
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.xml_stream import root_tag


def has_line(source: Source, signature: re.Pattern[str]) -> bool:
    """Whether the file's opening holds such a line. XML may quote any line in a comment, so it never counts."""
    return signature.search(source.head_text) is not None and root_tag(source.head_text) is None


class TotalStation:
    def __init__(self) -> None:
        self.book = FieldBook(in_degrees=True)
        self.lengths: LengthUnit = METRES
        self.angles: AngleUnit = PACKED_DEGREES
        self.has_units = False
        self.station: str | None = None
        self.instrument_height = 0.0
        self.target_height = 0.0
        self._backsight: Pointing | None = None

    def read_lines(self, lines: list[str], read_record: Callable[[int, str, bool], None]) -> None:
        """Give `read_record` the number and text of each line that is not blank, and whether it is the last."""
        last = last_record_line(lines)
        for line, text in enumerate(lines, start=1):
            if text and not text.isspace():
                try:
                    read_record(line, text, line == last)
                except DamagedRecordError as damage:
                    self.book.leave_damaged(line, str(damage))

    def finished_book(self) -> FieldBook:
        self._close_set_up()
        self.book.unused.sort()
        self.book.warnings.sort()
        self.book.understood = list(dict.fromkeys(self.book.understood))
        return self.book

    def use_units(self, lengths: LengthUnit, angles: AngleUnit) -> None:
        self.lengths = lengths
        self.angles = angles
        self.has_units = True
        self.book.in_degrees = angles.in_degrees
        self.book.understood.append(f"lengths are in {lengths.name}, and angles in {angles.name}")

    def assume_units(self, line: int, remedy: str) -> None:
        """For a record with values, in case no units were stated before it."""
        if not self.has_units:
            self.use_units(self.lengths, self.angles)
            assumed = f"{self.lengths.name} and {self.angles.name}"
            self.warn(line, f"the units are not stated above, so {assumed} are assumed; to state them, {remedy}")

    def warn(self, line: int, text: str) -> None:
        self.book.warnings.append(Remark(line, text))

    def pass_over_scale(self, line: int, text: str) -> None:
        """The job's scale factor went into the coordinates that the instrument computed, and not into its readings."""
        scale = number(text, "scale factor")
        if scale != 1 and not isnan(scale):
            self.book.leave_unused(line, f"the job's scale factor {scale} is not applied to measured distances")

    def record_point(self, line: int, name: str, north: str, east: str, height: str) -> None:
        read = self.lengths.read
        point = RecordedPoint(line, name, read(north, "northing"), read(east, "easting"), read(height, "height"))
        if isnan(point.north) != isnan(point.east):
            raise DamagedRecordError(f"point {name} has only one of its two coordinates")
        if not (isnan(point.north) and isnan(point.height)):
            self.book.points.append(point)

    def set_heights(self, instrument: str = "", target: str = "") -> None:
        """A blank one stays as it was."""
        instrument_height = self.lengths.read(instrument, "instrument height") if instrument else nan
        target_height = self.lengths.read(target, "target height") if target else nan
        if not isnan(instrument_height):
            self.instrument_height = instrument_height
        if not isnan(target_height):
            self.target_height = target_height

    def occupy(self, line: int, station: str | None) -> None:
        """Call it before reading the rest of the record: if that is damaged, the old station must still be left."""
        self._close_set_up()
        self.station = station
        self.book.open_set_up(line, station)

    def stand_on(self, line: int, station: str) -> None:
        """For a record that names its station, which need not be the one last occupied."""
        if station != self.station:
            self.occupy(line, station)

    def orient(self, line: int, backsight: str, circle_reading: str) -> float:
        """The circle may have been set anew, so earlier sights keep an orientation of their own.

        Returns the circle's reading at the backsight.
        """
        if not self.book.set_ups or self.book.set_ups[-1].pointings:
            self.occupy(line, self.station)
        elif self._backsight:
            self.book.leave_unused(self._backsight.line, "another backsight was taken before any sight")
            self._backsight = None
        circle = _on_circle(self.angles.read(circle_reading, "backsight's circle reading"))
        if backsight and backsight != self.station and not isnan(circle):
            self._backsight = Pointing(line, backsight, circle)
        return circle

    def sight(
        self,
        line: int,
        target: str,
        direction: float,
        zenith: float = nan,
        slope: float = nan,
        *,
        horizontal: float = nan,
        rise: float = nan,
        second_face: bool = False,
    ) -> None:
        """Add a pointing with the present heights. Raises DamagedRecordError if it is impossible."""
        if target == self.station:
            raise DamagedRecordError(f"the sight from {target} is to {target} itself")
        if zenith < 0 or zenith > FULL_CIRCLE:
            raise DamagedRecordError(f"the zenith angle to {target} is negative or more than a full circle")
        if slope < 0 or horizontal < 0:
            raise DamagedRecordError(f"the distance to {target} is negative")
        direction = _on_circle(direction)
        if second_face and isnan(zenith):
            # Only the zenith angle shows the face of a pointing.
            direction = (direction - math.pi) % math.tau
            self.book.understood.append("a second-face direction with no zenith angle is turned to the first face")
        # A zero distance was not measured, and what stands beside a measured value was computed from it.
        slope = slope or nan
        horizontal = (horizontal or nan) if isnan(slope) else nan
        if not isnan(zenith) or (isnan(slope) and isnan(horizontal)):
            rise = nan
        if isnan(direction) and isnan(zenith) and isnan(slope) and isnan(horizontal):
            raise DamagedRecordError(f"the sight to {target} has no readings")
        heights = (self.instrument_height, self.target_height)
        self.book.add_pointing(Pointing(line, target, direction, zenith, slope, horizontal, rise, *heights))

    def _close_set_up(self) -> None:
        """The circle reading of a backsight is its direction, unless it was sighted too."""
        backsight, self._backsight = self._backsight, None
        if backsight is None:
            return
        pointings = self.book.set_ups[-1].pointings
        sighted = {pointing.target for pointing in pointings if not isnan(pointing.direction)}
        if not sighted:
            self.book.leave_unused(backsight.line, "no direction was read from this backsight")
        elif backsight.target not in sighted:
            pointings.insert(0, backsight)


def _on_circle(direction: float) -> float:
    """A negative reading was turned to the left."""
    if abs(direction) > FULL_CIRCLE:
        raise DamagedRecordError("the horizontal reading is more than a full circle")
    return direction + math.tau if direction < 0 else direction
