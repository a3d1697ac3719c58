"""The M5 records of a total station: `TI` lines name a program or set a value, and `PI` lines hold points and sights.

Setting up is recorded in the order in which it is done: the backsight (code A), then the station (code S), then the
turn `Om` that orients the circle, and often only then the instrument's height. So backsights wait until the first
ordinary sight, when all of this is known.
"""

import math
import re
from dataclasses import dataclass, field

from osnowa.formats.readers.instruments.book import FieldBook, Pointing, RecordedPoint, Remark
from osnowa.formats.readers.instruments.m5_records import DamagedRecordError, Record

STATIONING = re.compile(r"\b(?:KN|UN)\w*\.? +STAT")  # on a known or an unknown point

_NAME_WIDTH = 12
_BACKSIGHT_CODE = "A"
_STATION_CODE = "S"
_SIGHT_TAGS = {"SD", "HD", "Hz", "V1", "h"}
_OTHER_VERTICALS = {"V2", "V3", "V4"}
_PLACE_TAGS = {"Y", "X", "Z", "E", "N"}
_OFFSET_TAGS = ("Tv", "Th", "Tl", "Tr", "Ts")


@dataclass
class _Stationing:
    """A set-up that is still being recorded."""

    line: int
    station: str | None = None
    backsights: list[Pointing] = field(default_factory=list)
    turn: float = math.nan
    is_over: bool = False  # the instrument has gone on to measuring

    def takes_backsight(self, code: str) -> bool:
        if self.is_over or not math.isnan(self.turn):
            return False
        return self.station is None or code == _BACKSIGHT_CODE


class StationRecords:
    def __init__(self, book: FieldBook) -> None:
        self.book = book
        self.stationing: _Stationing | None = None
        self.instrument_height = 0.0
        self.target_height = 0.0
        self.is_restarting = False
        self.offset_line: int | None = None  # of an offset that awaits its sight
        self.last_slope_sight: Pointing | None = None
        self.coded_backsights: set[int] = set()  # the lines of all sights with a backsight's code
        self.coded_station: _Stationing | None = None  # the last point, if it has a station's code but no heading
        self.doubts: set[str] = set()

    def start_stationing(self, line: int) -> None:
        self.finish_stationing()
        self.coded_station = None
        self.stationing = _Stationing(line)

    def finish_stationing(self) -> None:
        stationing = self.stationing
        if stationing is None:
            return
        self.stationing = None
        is_oriented = not math.isnan(stationing.turn)
        self.book.open_set_up(stationing.line, stationing.station)
        for sight in stationing.backsights:
            direction = (sight.direction + stationing.turn) % math.tau if is_oriented else sight.direction
            self.book.add_pointing(sight._replace(direction=direction, instrument_height=self.instrument_height))
        if stationing.backsights and not is_oriented:
            text = "no Om tells how the circle was turned after the backsight, so later sights are not tied to it"
            self.book.warnings.append(Remark(stationing.backsights[0].line, text))
            self.book.open_set_up(stationing.line, stationing.station)

    def take_information(self, line: int, record: Record) -> None:
        heading = record.text.strip()
        if STATIONING.match(heading):
            self.start_stationing(line)
        elif heading in ("START", "END"):
            self.is_restarting = heading == "START"
        elif heading == "POLAR" and self.stationing:
            self.stationing.is_over = True
        elif not record.blocks:
            self.book.leave_unused(line, "a note, or the name of a program")
        if not self.take_settings(line, record) and record.blocks:
            self.book.leave_unused(line, "settings that the instrument has applied already")

    def take_settings(self, line: int, record: Record) -> bool:
        """Whether the record has any that matter."""
        tags = record.blocks.keys()
        if "ih" in tags:
            self.instrument_height = record.length("ih")
        if "th" in tags:
            self.target_height = record.length("th")
        if "Om" in tags:
            self.turn_circle(line, record.angle("Om"))
        if any(record.length(tag) for tag in _OFFSET_TAGS if tag in tags):
            self.offset_line = line
        return not tags.isdisjoint({"ih", "th", "Om", *_OFFSET_TAGS})

    def turn_circle(self, line: int, turn: float) -> None:
        if self.coded_station:
            self.recover_stationing(self.coded_station)
        if self.stationing and math.isnan(self.stationing.turn):
            self.stationing.turn = turn
        elif not self.is_restarting:
            self.finish_stationing()
            if self.book.set_ups:
                self.book.open_set_up(line, self.book.set_ups[-1].station)

    def recover_stationing(self, stationing: _Stationing) -> None:
        """A station's code with `Om` after it is a new set-up, even if its heading is lost or in another language."""
        self.finish_stationing()
        self.coded_station = None
        self.stationing = stationing
        if not self.book.set_ups:
            return
        earlier = self.book.set_ups[-1].pointings
        while earlier and earlier[-1].line in self.coded_backsights:
            stationing.backsights.insert(0, earlier.pop())
        if not earlier:
            self.book.set_ups.pop()

    def take_point(self, line: int, record: Record) -> None:
        tags = record.blocks.keys()
        code = record.text[:-_NAME_WIDTH].strip()
        stationing = self.stationing
        self.coded_station = None
        has_settings = self.take_settings(line, record)
        if stationing and stationing.station is None and code == _STATION_CODE:
            stationing.station = _name_in(record)
            self.take_place(line, record)
        elif tags & _SIGHT_TAGS:
            self.take_sight(line, record, code)
            self.take_place(line, record)
        elif tags & _PLACE_TAGS:
            self.take_place(line, record)
            if code == _STATION_CODE:
                self.coded_station = _Stationing(line, _name_in(record))
        elif not has_settings:
            self.book.leave_unused(line, "a record with no measurement and no coordinates")

    def take_place(self, line: int, record: Record) -> None:
        if record.blocks.keys() & _PLACE_TAGS:
            north = record.length("X", "N")
            east = record.length("Y", "E")
            self.book.points.append(RecordedPoint(line, _name_in(record), north, east, record.length("Z")))

    def take_sight(self, line: int, record: Record, code: str) -> None:
        offset_line, self.offset_line = self.offset_line, None
        sight = self.sight_in(line, record)
        if self.repeats_last_sight(sight):
            self.book.leave_unused(line, "values computed from the sight above")
            return
        self.last_slope_sight = sight if sight.slope > 0 else None
        if offset_line is not None:
            reason = f"the sight did not run to {sight.target}, but to an offset from it (line {offset_line})"
            self.book.leave_unused(line, reason)
            return
        self.warn_of_doubts(line, record, sight)
        if code == _BACKSIGHT_CODE:
            self.coded_backsights.add(line)
        if self.stationing and self.stationing.takes_backsight(code):
            self.stationing.backsights.append(sight)
        else:
            self.finish_stationing()
            self.book.add_pointing(sight)

    def sight_in(self, line: int, record: Record) -> Pointing:
        name = _name_in(record)
        zenith = record.angle("V1")
        slope = record.length("SD") or math.nan
        horizontal = rise = math.nan
        if math.isnan(slope):
            horizontal = record.length("HD") or math.nan
            if math.isnan(zenith) and horizontal > 0:
                rise = record.length("h")
        if slope < 0 or horizontal < 0 or zenith < 0:
            raise DamagedRecordError(f"the distance or the zenith angle to {name} is negative")
        direction = record.angle("Hz")
        if all(map(math.isnan, (direction, zenith, slope, horizontal))):
            raise DamagedRecordError(f"the sight to {name} has no angle and no distance")
        heights = (self.instrument_height, self.target_height)
        return Pointing(line, name, direction, zenith, slope, horizontal, rise, *heights)

    def repeats_last_sight(self, sight: Pointing) -> bool:
        last = self.last_slope_sight
        return last is not None and last.target == sight.target and last.line == sight.line - 1 and sight.horizontal > 0

    def warn_of_doubts(self, line: int, record: Record, sight: Pointing) -> None:
        if record.blocks.keys() & _OTHER_VERTICALS:
            self.book.leave_unused(line, "a vertical angle that is not a zenith angle (V1)")
            self.warn_once(line, "vertical angles other than V1 are not used, here and below; record zenith angles")
        if not math.isnan(sight.rise) and sight.instrument_height != sight.target_height:
            text = (
                "h is taken to run from the instrument's axis to the target, here and below; "
                "if the instrument gave it from mark to mark, record SD and V1 instead"
            )
            self.warn_once(line, text)

    def warn_once(self, line: int, text: str) -> None:
        if text not in self.doubts:
            self.doubts.add(text)
            self.book.warnings.append(Remark(line, text))


def _name_in(record: Record) -> str:
    name = record.text[-_NAME_WIDTH:].strip()
    if not name:
        raise DamagedRecordError("the record names no point")
    return name
