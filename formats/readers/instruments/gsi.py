"""Leica GSI-8 and GSI-16, from total stations and levels.

A line is a record, and the words that it holds tell what it is: a sight, a station, a point, a staff reading or a
code block. The prism constant and the ppm (words 51, 58 and 59) are in the distances already.
"""

import math
import re
from collections.abc import Callable
from functools import cache

from osnowa.core.errors import name_some
from osnowa.formats.readers.instruments import gsi_words as word
from osnowa.formats.readers.instruments.book import FieldBook, Instrument, Pointing, RecordedPoint, Remark
from osnowa.formats.readers.instruments.gsi_free_stations import StationRecord, return_resection_sights
from osnowa.formats.readers.instruments.gsi_words import DamagedRecordError, Mask, Record, RecordCutter
from osnowa.formats.readers.instruments.staff_readings import Levelling, Staff, StaffReading
from osnowa.formats.readers.recognition import Source

NAN = math.nan

_RECORD = re.compile(r"[\x02\s]*(?:\*[14]1[0-9.]{4}[+-].{16}|[14]1[0-9.]{4}[+-].{8})(?:\s*$|\s[0-9]{2}[0-9.]{4}[+-])")
_LINES_TO_RECOGNISE = 20  # a transfer program may put a heading first, and the first records may be damaged
_SUMMARY = re.compile(r"\s*\*?5[01]5[0-9.]{3}[+-]")
_TRACE_OF_STATION = re.compile(r"8[456]\.[0-9.]{3}[+-]|^\s*\*?41[0-9.]{4}[+-]0*21?(?:\s|$)")
_TRACE_OF_SIGHT = re.compile(r" 31\.[0-9.]{3}[+-]")

_STATION_CODES = ("2", "21")
_LEVELLED_LINE_MARK = "?"
_COMPUTED = "4"  # the fifth character of a head tells where the value came from

_STATION_WORDS = {word.STATION_EAST, word.STATION_NORTH, word.STATION_HEIGHT}
_SIGHT_WORDS = {word.DIRECTION, word.ZENITH, word.SLOPE, word.HORIZONTAL, word.VERTICAL}
_LEVEL_SUMS = {571, 572, 573, 574}
_STAFF_WORDS = {  # the staff, and how many readings of it the set-up can then hold
    word.BACK: (Staff.BACK, 1),
    word.FORE: (Staff.FORE, 1),
    word.SECOND_BACK: (Staff.BACK, 2),
    word.SECOND_FORE: (Staff.FORE, 2),
    word.INTERMEDIATE: (Staff.INTERMEDIATE, 1),
}

Handler = Callable[[int, Record], None]


def recognises(source: Source) -> bool:
    lines = source.head_text.lstrip().split("\n", _LINES_TO_RECOGNISE)[:_LINES_TO_RECOGNISE]
    return any(_RECORD.match(line) for line in lines)


def parse(lines: list[str]) -> FieldBook:
    return _Parser().parse(lines)


class _Parser:
    def __init__(self) -> None:
        self.book = FieldBook()
        self.levelling = Levelling(self.book)
        self.stations: dict[int, StationRecord] = {}
        self.station_place: tuple[float | None, ...] = ()
        self.instrument_height = 0.0
        self.target_height = 0.0
        self.has_warned_of_rises = False

    def parse(self, lines: list[str]) -> FieldBook:
        cutter = RecordCutter()
        handler_of = cache(self.handler_of)
        for line, text in enumerate(lines, start=1):
            if not text or text.isspace():
                continue
            try:
                record = cutter.cut(text)
                handler_of(record.mask)(line, record)
            except DamagedRecordError as error:
                self.leave_unread(line, text, str(error))
        self.levelling.finish()
        return_resection_sights(self.book, self.stations)
        self.note_units(list(cutter.masks.values()))
        self.warn_of_heights_left_at_zero()
        self.warn_of_short_last_sight(lines)
        return self.book

    def handler_of(self, mask: Mask) -> Handler:
        words = mask.heads.keys()
        if word.CODE in words:
            return self.take_code_block
        if words & _STAFF_WORDS.keys():
            return self.take_staff_reading
        if word.LONE_READING in words or word.SETTING_OUT in words:
            return self.leave_other_reading
        if words & _LEVEL_SUMS:
            return self.leave_level_sums
        if words & _STATION_WORDS:
            return self.take_station
        if words & _SIGHT_WORDS:
            return self.take_sight
        return self.take_point

    def leave_unread(self, line: int, text: str, fault: str) -> None:
        if _SUMMARY.match(text):
            self.book.leave_unused(line, "the summary of a levelled line, computed by the level")
            return
        self.book.leave_damaged(line, fault)
        self.levelling.leave_set_up()
        # What follows a damaged station must not pass for sights from the station before.
        if _TRACE_OF_STATION.search(text) and not _TRACE_OF_SIGHT.search(text):
            self.book.open_set_up(line, None)

    # Total stations

    def take_code_block(self, line: int, record: Record) -> None:
        if record.label.startswith(_LEVELLED_LINE_MARK):
            self.levelling.start_line()
        elif record.label in _STATION_CODES:
            self.take_coded_station(line, record)
        else:
            self.book.leave_unused(line, f"a code block of the user's own (code {record.label})")

    def take_coded_station(self, line: int, record: Record) -> None:
        name = record.text(word.CODED_NAME)
        if not name:
            raise DamagedRecordError(f"code {record.label} opens a set-up, but word 42 names no station")
        height = record.coded_length(word.CODED_HEIGHT)
        if height is not None:
            self.instrument_height = height
        self.book.open_set_up(line, name)

    def take_station(self, line: int, record: Record) -> None:
        values = record.values
        if values.get(word.SLOPE):
            self.take_sight_with_station(line, record)
            return
        name = _name_in(record)
        self.hold_heights(values)
        self.book.open_set_up(line, name)
        self.station_place = _station_place(values)
        if word.DIRECTION in values or word.ZENITH in values:
            self.book.leave_unused(line, "the angles in a station's record, which name no target")
        if values.keys() & _STATION_WORDS:
            north, east, height = (NAN if value is None else value for value in self.station_place)
            point = RecordedPoint(line, name, north, east, height)
            is_computed = record.mask.heads.get(word.STATION_EAST, "")[4:5] == _COMPUTED
            self.book.points.append(point)
            self.stations[line] = StationRecord(point, self.instrument_height, is_computed)

    def take_sight_with_station(self, line: int, record: Record) -> None:
        """Some masks repeat the station's coordinates in each sight. Word 11 is then the target."""
        place = _station_place(record.values)
        has_moved = self.station_place and place != self.station_place
        if has_moved and self.book.set_ups and self.book.set_ups[-1].pointings:
            self.book.open_set_up(line, None)
        self.station_place = place
        self.take_sight(line, record)

    def take_sight(self, line: int, record: Record) -> None:
        name = _name_in(record)
        values = record.values
        self.hold_heights(values)
        direction = values.get(word.DIRECTION, NAN)
        zenith = values.get(word.ZENITH, NAN)
        slope = values.get(word.SLOPE) or NAN
        horizontal = rise = NAN
        if math.isnan(slope):
            horizontal, rise = self.reduced_distances(line, values)
            if all(map(math.isnan, (direction, zenith, horizontal, rise))):
                self.take_point(line, record)
                return
        if abs(direction) > math.tau or zenith < 0 or zenith > math.tau:
            raise DamagedRecordError(f"an angle to {name} is not on the circle")
        if slope < 0 or horizontal < 0:
            raise DamagedRecordError(f"the distance to {name} is negative")
        self.book.add_pointing(
            Pointing(line, name, direction, zenith, slope, horizontal, rise, self.instrument_height, self.target_height)
        )
        # Without a distance, the instrument writes zeros or the coordinates of the sight before.
        if word.EAST in values and (slope > 0 or horizontal > 0):
            self.book.points.append(_point_in(line, name, values))

    def reduced_distances(self, line: int, values: dict[int, float]) -> tuple[float, float]:
        """The horizontal and vertical distances of a sight that has no slope distance."""
        horizontal = values.get(word.HORIZONTAL) or NAN
        rise = values.get(word.VERTICAL, NAN)
        is_blank = rise == 0 and math.isnan(horizontal)
        is_computed = word.ZENITH in values and horizontal > 0
        if is_blank or is_computed or math.isnan(rise):
            return horizontal, NAN
        if self.instrument_height != self.target_height and not self.has_warned_of_rises:
            self.has_warned_of_rises = True
            text = (
                "word 33 is taken to run from the instrument's axis to the target, here and below; "
                "if the instrument gave it from mark to mark, export slope distances and zenith angles instead"
            )
            self.book.warnings.append(Remark(line, text))
        return horizontal, rise

    def take_point(self, line: int, record: Record) -> None:
        values = record.values
        self.hold_heights(values)
        if word.EAST in values or word.NORTH in values:
            self.book.points.append(_point_in(line, _name_in(record), values))
        elif word.HEIGHT in values and self.levelling.has_readings:
            self.leave_level_sums(line, record)
        elif word.HEIGHT in values:
            self.book.points.append(_point_in(line, _name_in(record), values))
        elif word.INSTRUMENT_HEIGHT in values:
            self.warn_of_possible_station(line, record.label)
        elif word.TARGET_HEIGHT not in values:
            self.book.leave_unused(line, "a record with no measurement and no coordinates")

    def hold_heights(self, values: dict[int, float]) -> None:
        self.instrument_height = values.get(word.INSTRUMENT_HEIGHT, self.instrument_height)
        self.target_height = values.get(word.TARGET_HEIGHT, self.target_height)

    def warn_of_possible_station(self, line: int, name: str) -> None:
        if self.book.set_ups and self.book.set_ups[-1].station == name:
            return
        text = (
            f"the record of {name} changes the instrument height, but opens no set-up; "
            f"if the instrument moved to {name}, add the station's words 84 to 86, or a code block 2"
        )
        self.book.warnings.append(Remark(line, text))

    # Levels

    def take_staff_reading(self, line: int, record: Record) -> None:
        name = _name_in(record)
        numbers = [number for number in record.mask.heads if number in _STAFF_WORDS]
        if len(numbers) > 1:
            raise DamagedRecordError(f"the record of {name} holds several staff readings")
        if numbers[0] not in record.values:
            raise DamagedRecordError(f"the staff reading on {name} is missing")
        staff, most = _STAFF_WORDS[numbers[0]]
        length = record.values.get(word.HORIZONTAL, NAN)
        self.levelling.add(StaffReading(line, staff, name, record.values[numbers[0]], length), most)

    def leave_other_reading(self, line: int, record: Record) -> None:
        kind = "a setting-out" if word.SETTING_OUT in record.mask.heads else "a lone staff reading"
        self.book.leave_unused(line, f"{kind}, which is no part of a levelled line")

    def leave_level_sums(self, line: int, _: Record) -> None:
        self.levelling.close_set_up()
        self.book.leave_unused(line, "a running height or sums, computed by the level")

    # The whole file

    def note_units(self, masks: list[Mask]) -> None:
        names = sorted({unit.name for mask in masks for unit in mask.units.values()})
        if names:
            self.book.understood.append(f"each word has its own unit: {'; '.join(names)}")
        self.book.in_degrees = any(mask.in_degrees for mask in masks)

    def warn_of_heights_left_at_zero(self) -> None:
        """A survey in plan has no instrument heights at all. If only some are zero, they were likely forgotten."""
        named = [set_up for set_up in self.book.set_ups if set_up.station and set_up.pointings]
        at_zero = [set_up for set_up in named if not set_up.pointings[-1].instrument_height]
        if 0 < len(at_zero) < len(named):
            stations = name_some([f"{set_up.station} (line {set_up.line})" for set_up in at_zero])
            text = (
                f"the instrument height is zero at {stations}, though not at other stations; "
                "if it was left out, enter it, and check the target heights too"
            )
            self.book.warnings.append(Remark(at_zero[0].line, text))

    def warn_of_short_last_sight(self, lines: list[str]) -> None:
        """A file that is cut between two words leaves whole values, but may have lost the sight's own heights."""
        sights = [sight.line for set_up in self.book.set_ups[-1:] for sight in set_up.pointings[-2:]]
        if len(sights) < 2 or any(text.strip() for text in lines[sights[-1] :]):
            return
        before, last = (list(RecordCutter().cut(lines[line - 1]).mask.heads) for line in sights)
        if len(last) < len(before) and last == before[: len(last)]:
            text = (
                f"the last record lacks word {before[len(last)]}, which the sight before has, so the file may be cut "
                "off; its whole words are used"
            )
            self.book.warnings.append(Remark(sights[-1], text))


def _name_in(record: Record) -> str:
    if not record.label:
        raise DamagedRecordError("word 11 names no point")
    return record.label


def _point_in(line: int, name: str, values: dict[int, float]) -> RecordedPoint:
    north = values.get(word.NORTH, NAN)
    east = values.get(word.EAST, NAN)
    return RecordedPoint(line, name, north, east, values.get(word.HEIGHT, NAN))


def _station_place(values: dict[int, float]) -> tuple[float | None, ...]:
    return values.get(word.STATION_NORTH), values.get(word.STATION_EAST), values.get(word.STATION_HEIGHT)


GSI = Instrument(name="gsi", description="Leica GSI", recognises=recognises, parse=parse)
