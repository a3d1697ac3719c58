"""Topcon GTS-7: a keyword, spaces, and comma-separated fields. A sight takes two lines.

UNITS   M,D
STN     1,1.550,
XYZ     200.000,500.000,10.000
BKB     2,45.00000,45.00000
SS      3,1.300,FENCE
SD      117.15300,89.40100,54.3210
"""

import re
from typing import NamedTuple

from osnowa.formats.readers.instruments.book import FieldBook, Instrument, UnreadableError
from osnowa.formats.readers.instruments.record_fields import (
    CUT_OFF,
    FEET,
    GONS,
    METRES,
    PACKED_DEGREES,
    DamagedRecordError,
    ends_in_stump,
    point_name,
)
from osnowa.formats.readers.instruments.total_station import TotalStation, has_line
from osnowa.formats.readers.messages import shortened

USUAL_DECIMALS = 3  # of a length; angles have more

_SIGNATURE = re.compile(
    r"""^(?:
        UNITS[ \t]+[MF],[DG][ \t,]*$
        | (?:BS|FS|SS)[ \t]++[^,\n]+,.*\n++(?:HV|SD|HD)[ \t]+-?\d+\.\d+,\ *\d+\.\d
    )""",
    re.MULTILINE | re.VERBOSE,
)
_KEYWORD = re.compile(r"[A-Z][A-Z_]+")

_LENGTH_UNITS = {"M": METRES, "F": FEET}
_ANGLE_UNITS = {"D": PACKED_DEGREES, "G": GONS}
_TARGETS = frozenset({"BS", "FS", "SS"})
_READINGS = {"HV": 2, "SD": 3, "HD": 3}  # with the count of their fields
_COORDINATES = frozenset({"XYZ", "NEZ"})
_WITH_VALUES = frozenset({"STN", "BKB", *_TARGETS, *_READINGS, *_COORDINATES})
_DESCRIPTIONS = frozenset({"JOB", "NAME", "INST", "DATE", "TEMP", "ATMOS", "NOTE", "CTL", "ATTRIB"})


class _Target(NamedTuple):
    line: int
    name: str


class _Parser:
    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        self._job = TotalStation()
        self._has_records = False
        self._last_named: str | None = None  # whose coordinates may follow
        self._target: _Target | None = None  # whose readings must follow
        self._was_sighted = False  # the last named point has the last pointing

    def parse(self) -> FieldBook:
        self._job.read_lines(self._lines, self._read_record)
        self._leave_point()
        return self._job.finished_book()

    def _read_record(self, line: int, text: str, is_last: bool) -> None:
        keyword, fields = _split(text)
        if keyword in _WITH_VALUES:
            self._job.assume_units(line, "add a first line such as UNITS M,D")
            if is_last and self._is_cut_off(line, keyword, fields):
                self._target = None
                raise DamagedRecordError(CUT_OFF)
            self._read_values(line, keyword, fields)
        elif keyword == "UNITS":
            self._read_units(line, fields)
        elif keyword == "SCALE":
            self._job.pass_over_scale(line, fields[0])
        elif keyword == "OFFSET":
            self._read_offset(line)
        elif keyword in _DESCRIPTIONS:
            pass
        elif not self._has_records:
            return  # the program that wrote the file names itself first
        elif _KEYWORD.fullmatch(keyword):
            self._job.book.leave_unused(line, f"records of type {shortened(keyword)} are not read")
        else:
            raise DamagedRecordError(f"'{shortened(text.strip())}' is no GTS-7 record")
        self._has_records = True

    def _is_cut_off(self, line: int, keyword: str, fields: list[str]) -> bool:
        if keyword not in _READINGS and keyword not in _COORDINATES:
            return False
        earlier = [_split(other)[1] for other in self._lines[: line - 1] if other.startswith(keyword)]
        return ends_in_stump(fields, earlier, USUAL_DECIMALS)

    def _read_units(self, line: int, fields: list[str]) -> None:
        lengths, angles = _padded(fields, 2)
        if lengths not in _LENGTH_UNITS or angles not in _ANGLE_UNITS:
            remedy = "write M for metres or F for feet, a comma, and D for degrees or G for gon"
            raise UnreadableError(line, f"the units '{shortened(','.join(fields))}' are not known; {remedy}")
        self._job.use_units(_LENGTH_UNITS[lengths], _ANGLE_UNITS[angles])

    def _read_values(self, line: int, keyword: str, fields: list[str]) -> None:
        if keyword in _READINGS:
            self._read_readings(line, keyword, fields)
        elif keyword in _COORDINATES:
            self._read_coordinates(line, keyword, fields)
        else:
            self._leave_point()
            self._read_named_point(line, keyword, fields)

    def _leave_point(self) -> None:
        if self._target:
            self._job.book.leave_damaged(self._target.line, f"no readings follow the sight to {self._target.name}")
        self._target = None
        self._last_named = None
        self._was_sighted = False

    def _read_named_point(self, line: int, keyword: str, fields: list[str]) -> None:
        job = self._job
        name, second, third = _padded(fields, 3)
        if keyword == "STN":
            job.occupy(line, name or None)
            self._last_named = point_name(name, "station")
            job.set_heights(instrument=second)
        elif keyword == "BKB":
            self._last_named = name or None
            job.orient(line, name, third)
        else:
            self._last_named = point_name(name, "target")
            job.set_heights(target=second)
            self._target = _Target(line, name)

    def _read_coordinates(self, line: int, keyword: str, fields: list[str]) -> None:
        if self._last_named is None:
            raise DamagedRecordError("no point is named above these coordinates")
        first, second, height = _exactly(fields, 3)
        north, east = (second, first) if keyword == "XYZ" else (first, second)
        self._job.record_point(line, self._last_named, north, east, height)
        self._target = None  # some jobs record a sight by its coordinates alone

    def _read_readings(self, line: int, keyword: str, fields: list[str]) -> None:
        job = self._job
        target, self._target = self._target, None
        if target is None:
            raise DamagedRecordError("no target is named above these readings")
        first, second, third = _padded(_exactly(fields, _READINGS[keyword]), 3)
        direction = job.angles.read(first, "horizontal reading")
        if keyword == "HD":
            horizontal = job.lengths.read(second, "horizontal distance")
            rise = job.lengths.read(third, "height difference")
            job.sight(line, target.name, direction, horizontal=horizontal, rise=rise)
        else:
            zenith = job.angles.read(second, "zenith angle")
            job.sight(line, target.name, direction, zenith, job.lengths.read(third, "slope distance"))
        self._was_sighted = True

    def _read_offset(self, line: int) -> None:
        book = self._job.book
        book.leave_unused(line, "offsets are not applied")
        if self._was_sighted:
            pointing = book.set_ups[-1].pointings.pop()
            book.leave_unused(pointing.line, f"an offset follows, so the sight did not run to {pointing.target} itself")
            self._was_sighted = False


def _split(text: str) -> tuple[str, list[str]]:
    keyword, *rest = text.split(maxsplit=1)
    return keyword, [field.strip() for field in "".join(rest).split(",")]


def _padded(fields: list[str], count: int) -> list[str]:
    return (fields + [""] * count)[:count]


def _exactly(fields: list[str], count: int) -> list[str]:
    """More numbers than it should have come of decimal commas."""
    if len(fields) < count or any(fields[count:]):
        raise DamagedRecordError(f"it has {len(fields)} fields in place of {count}")
    return fields[:count]


GTS7 = Instrument(
    name="gts7",
    description="Topcon GTS-7",
    recognises=lambda source: has_line(source, _SIGNATURE),
    parse=lambda lines: _Parser(lines).parse(),
)
