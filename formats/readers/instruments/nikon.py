"""Nikon RAW, which Ruide writes too: comma-separated records, under comments that state the units.

    CO,Dist Units: Metres
    ST,1,,2,,1.550,45.0000,45.0000
    F1,2,1.300,120.456,0.0000,90.1000,09:00:00
    SS,3,1.300,54.321,117.1530,89.4010,09:01:00,FENCE

The backsight is read first and the circle is set afterwards. So above, 2 lies at 45° and not at 0°; with the zero in
the set, every point would turn about the station, and nothing would misfit.
"""

import math
import re
from math import isnan, nan
from typing import TypeVar

from osnowa.formats.readers.instruments.book import FieldBook, Instrument, Pointing, UnreadableError
from osnowa.formats.readers.instruments.record_fields import (
    CUT_OFF,
    FEET,
    GONS,
    METRES,
    MILS,
    PACKED_DEGREES,
    US_FEET,
    DamagedRecordError,
    point_name,
    zenith_from_horizon,
)
from osnowa.formats.readers.instruments.total_station import TotalStation, has_line
from osnowa.formats.readers.messages import shortened
from osnowa.formats.units import ARC_SECOND

Meaning = TypeVar("Meaning")

SAME_CIRCLE = 60 * ARC_SECOND  # two pointings at one target differ by less, so a larger turn means a circle set anew

_SIGNATURE = re.compile(
    r"^\x02?CO, ?(?:Nikon RAW data format|Ruide Raw data|Angle Units:)", re.MULTILINE | re.IGNORECASE
)
_RECORD_TYPE = re.compile(r"[A-Z][A-Z0-9]")
_NUMBER = re.compile(r"-?[0-9]+\.[0-9]+|[0-9]{1,4}")  # what stands in the place of the time if the fields are shifted

# The settings are looked up by their letters and digits, in lower case.
_LENGTH_UNITS = {
    **dict.fromkeys(("metres", "meters", "metre", "meter", "m"), METRES),
    **dict.fromkeys(("feet", "ft", "intfeet", "feetint", "ifeet", "internationalfeet", "feetinternational"), FEET),
    **dict.fromkeys(("usfeet", "feetus", "usft", "ftus", "ussurveyfeet"), US_FEET),
}
_ANGLE_UNITS = {"dddmmss": PACKED_DEGREES, "gons": GONS, "gon": GONS, "mils": MILS, "mil": MILS, "mil6400": MILS}
_IS_FROM_HORIZON = {"zenith": False, "horizon": True, "horizontal": True}
_IS_EAST_FIRST = {"nez": False, "enz": True}

_POINTS = frozenset({"UP", "MP", "MC", "CC", "RE"})
_FACES = frozenset({"F1", "F2"})
_TARGET_HEIGHT_FIELD = {"SS": 2, "F1": 2, "F2": 2, "CP": 3, "SO": 3}  # the distance and the two angles follow it


class _Parser:
    def __init__(self) -> None:
        self._job = TotalStation()
        self._stated_units: set[str] = set()
        self._east_first = False
        self._from_horizon = False
        self._is_orienting = False  # only F1 and F2 records have followed the station's
        self._backsight = ""
        self._backsight_circle = nan

    def parse(self, lines: list[str]) -> FieldBook:
        self._job.read_lines(lines, self._read_record)
        self._end_orienting()
        return self._job.finished_book()

    def _read_record(self, line: int, text: str, is_last: bool) -> None:
        fields = text.strip().split(",")
        kind = fields[0]
        if kind in _TARGET_HEIGHT_FIELD:
            self._settle_units(line)
            self._read_sight(line, fields, is_last)
        elif kind == "ST":
            self._settle_units(line)
            self._read_station(line, fields)
        elif kind in _POINTS:
            self._settle_units(line)
            self._read_point(line, fields, is_last)
        elif kind == "CO":
            self._read_comment(line, fields)
        elif kind.startswith("*"):
            self._read_deleted(line, kind[1:])
        elif len(fields) > 1 and _RECORD_TYPE.fullmatch(kind):
            self._job.book.leave_unused(line, f"records of type {kind} are not read")
        else:
            raise DamagedRecordError(f"'{shortened(text.strip())}' is no Nikon RAW record")

    def _read_comment(self, line: int, fields: list[str]) -> None:
        job = self._job
        setting, _, value = ",".join(fields[1:2]).partition(":")
        setting = setting.strip().lower()
        if setting == "dist units":
            job.lengths = _meaning(line, value, _LENGTH_UNITS, "Metres, Feet or US Feet")
        elif setting == "angle units":
            job.angles = _meaning(line, value, _ANGLE_UNITS, "DDDMMSS, Gons or Mils")
        elif setting == "zero va":
            self._from_horizon = _meaning(line, value, _IS_FROM_HORIZON, "Zenith or Horizon")
            job.book.understood.append(f"vertical angles start at the {'horizon' if self._from_horizon else 'zenith'}")
        elif setting == "coord order":
            self._east_first = _meaning(line, value, _IS_EAST_FIRST, "NEZ or ENZ")
            job.book.understood.append(f"coordinates are written {'east' if self._east_first else 'north'} first")
        if setting in ("dist units", "angle units"):
            self._stated_units.add(setting)
            job.has_units = False

    def _settle_units(self, line: int) -> None:
        """The two units have a comment each, so they are taken together at the first record that needs them."""
        job = self._job
        if job.has_units:
            return
        if len(self._stated_units) == 2:
            job.use_units(job.lengths, job.angles)
        else:
            job.assume_units(line, "add the lines 'CO,Dist Units: Metres' and 'CO,Angle Units: DDDMMSS'")

    def _read_deleted(self, line: int, kind: str) -> None:
        self._job.book.leave_unused(line, "it was deleted in the field")
        if kind == "ST":
            # Any sights that outlived their station were not taken from the one before it.
            self._end_orienting()
            self._job.occupy(line, None)

    def _read_point(self, line: int, fields: list[str], is_last: bool) -> None:
        _, name, _, first, second, height = _whole(fields, 6, is_last)
        north, east = (second, first) if self._east_first else (first, second)
        self._job.record_point(line, point_name(name, "point"), north, east, height)

    def _read_station(self, line: int, fields: list[str]) -> None:
        job = self._job
        self._end_orienting()
        if len(fields) < 8 or any(fields[8:]):
            job.occupy(line, None)
            raise DamagedRecordError(f"a station's record has 8 fields, and this has {len(fields)}")
        _, station, _, backsight, _, height, _azimuth, circle = fields[:8]
        try:
            job.occupy(line, point_name(station, "station"))
            job.set_heights(instrument=height)
            self._backsight = backsight.strip()
            self._backsight_circle = job.orient(line, self._backsight, circle)
        except DamagedRecordError:
            job.occupy(line, None)
            raise
        self._is_orienting = not isnan(self._backsight_circle)

    def _read_sight(self, line: int, fields: list[str], is_last: bool) -> None:
        job = self._job
        kind = fields[0]
        if kind not in _FACES:
            self._end_orienting()
        start = _TARGET_HEIGHT_FIELD[kind]
        height, slope_text, direction_text, vertical_text = _whole(fields, start + 4, is_last)[start:]
        time = fields[start + 4] if len(fields) > start + 4 else ""
        if _NUMBER.fullmatch(time):
            raise DamagedRecordError("a comma in a name or a number has shifted the fields")
        target = point_name(fields[1], "target")
        slope = job.lengths.read(slope_text, "slope distance")
        direction = job.angles.read(direction_text, "horizontal reading")
        vertical = job.angles.read(vertical_text, "vertical reading")
        zenith = zenith_from_horizon(vertical) if self._from_horizon else vertical
        job.set_heights(target=height)
        job.sight(line, target, direction, zenith, slope, second_face=kind == "F2")

    def _end_orienting(self) -> None:
        """Bring the pointings that were read before the circle was set onto the circle as it was set."""
        if not self._is_orienting:
            return
        self._is_orienting = False
        pointings = self._job.book.set_ups[-1].pointings
        readings = {
            index: _in_first_face(pointing)
            for index, pointing in enumerate(pointings)
            if pointing.target == self._backsight and not isnan(pointing.direction)
        }
        if not readings:
            return
        first = next(iter(readings.values()))
        turn = math.remainder(self._backsight_circle - first, math.tau)
        if turn == 0:
            return
        on_old_circle = [index for index, reading in readings.items() if _apart(reading, first) <= abs(turn) / 2]
        # A turn as small as the scatter of pointings cannot tell the circles apart.
        count = 1 + (on_old_circle[-1] if abs(turn) > SAME_CIRCLE else on_old_circle[0])
        pointings[:count] = [old._replace(direction=(old.direction + turn) % math.tau) for old in pointings[:count]]
        self._job.book.understood.append("a backsight read before the circle was set takes its direction from ST")
        if abs(turn) > SAME_CIRCLE and count < len(pointings) and max(readings) < count:
            doubt = "the circle was set after the backsight was read, and this sight is taken to be later than that"
            self._job.warn(pointings[count].line, f"{doubt}; if it is not, correct its horizontal reading")


def _meaning(line: int, value: str, meanings: dict[str, Meaning], choices: str) -> Meaning:
    key = "".join(filter(str.isalnum, value.lower()))
    if key not in meanings:
        raise UnreadableError(line, f"the setting '{shortened(value.strip())}' is not known; it must be {choices}")
    return meanings[key]


def _whole(fields: list[str], count: int, is_last: bool) -> list[str]:
    """The first `count` fields. A time or a code always follows them, and so shows that the last is complete."""
    if is_last and len(fields) <= count:
        raise DamagedRecordError(CUT_OFF)
    if len(fields) < count:
        raise DamagedRecordError(f"it has only {len(fields)} of its {count} fields")
    return fields[:count]


def _in_first_face(pointing: Pointing) -> float:
    return pointing.direction - math.pi if pointing.zenith > math.pi else pointing.direction


def _apart(first: float, second: float) -> float:
    return abs(math.remainder(first - second, math.tau))


NIKON = Instrument(
    name="nikon",
    description="Nikon RAW",
    recognises=lambda source: has_line(source, _SIGNATURE),
    parse=lambda lines: _Parser().parse(lines),
)
