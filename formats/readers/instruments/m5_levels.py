"""The M5 records of a DiNi level: `TO` lines steer a levelled line, and `KD` lines hold its readings."""

import math
import re

from osnowa.formats.readers.instruments.book import FieldBook, RecordedPoint
from osnowa.formats.readers.instruments.m5_records import DamagedRecordError, Record
from osnowa.formats.readers.instruments.staff_readings import Levelling, Staff, StaffReading

_NAME_WIDTH = 8
_STAFFS = {
    "Rb": Staff.BACK,
    "Rf": Staff.FORE,
    "Rz": Staff.INTERMEDIATE,
    "Lr": Staff.BACK,
    "Lv": Staff.FORE,
    "Lz": Staff.INTERMEDIATE,
}
_LONE_READINGS = {"R", "L"}
_SUMS = {"Sh", "dz", "Db", "Df"}
_SINGLE_READINGS = re.compile(r"\ba?(?:BF|FB|RV|VR)\b")  # every other method reads each staff twice


class LevelRecords:
    def __init__(self, book: FieldBook) -> None:
        self.book = book
        self.levelling = Levelling(book)
        self.readings_per_staff = 2
        self.readings_in_lines: dict[str, int] = {}

    def take_text(self, line: int, record: Record) -> None:
        words = record.text.split() or [""]
        keyword = words[0].lower()
        number = words[-1]
        if keyword == "start-line":
            self.readings_per_staff = 1 if _SINGLE_READINGS.search(record.text) else 2
            self.readings_in_lines[number] = self.readings_per_staff
            self.levelling.start_line(number)
        elif keyword == "cont-line":
            self.readings_per_staff = self.readings_in_lines.get(number, self.readings_per_staff)
            self.levelling.resume_line(number)
        elif keyword == "end-line":
            self.levelling.start_line()
        else:
            self.book.leave_unused(line, "a note")

    def take_values(self, line: int, record: Record) -> None:
        tags = record.blocks.keys()
        if tags & _STAFFS.keys():
            self.take_reading(line, record)
        elif tags & _LONE_READINGS:
            # The level may have been moved for it, so later intermediate sights have no backsight.
            self.levelling.leave_set_up()
            self.book.leave_unused(line, "a lone staff reading, which is no part of a levelled line")
        elif tags & _SUMS or record.kind == "KD2":
            self.book.leave_unused(line, "the sums of a levelled line, computed by the level")
        elif tags == {"Z"}:
            self.take_height(line, record)
        else:
            raise DamagedRecordError("the record holds no staff reading and no height")

    def take_reading(self, line: int, record: Record) -> None:
        tag, *others = (tag for tag in record.blocks if tag in _STAFFS)
        if others:
            raise DamagedRecordError("the record holds several staff readings")
        reading = StaffReading(line, _STAFFS[tag], _name_in(record), record.length(tag), record.length("HD", "E"))
        self.levelling.add(reading, self.readings_per_staff)

    def take_height(self, line: int, record: Record) -> None:
        if self.levelling.has_readings:
            self.levelling.close_set_up()
            self.book.leave_unused(line, "a running height, computed by the level")
        else:
            self.book.points.append(RecordedPoint(line, _name_in(record), math.nan, math.nan, record.length("Z")))


def _name_in(record: Record) -> str:
    name = record.text[:_NAME_WIDTH].strip()
    if not name:
        raise DamagedRecordError("the record names no point")
    return name
