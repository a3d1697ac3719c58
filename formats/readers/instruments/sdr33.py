"""Sokkia SDR33: two digits for the type of a record, two letters for its origin, and fields of 16 columns.

Names are set right and numbers left, so they touch, and only the columns part them. The older SDR2x has the same
records, with 4 columns for a name and 10 for a number.
"""

import re
from itertools import accumulate, pairwise

from osnowa.formats.readers.instruments.book import FieldBook, Instrument, UnreadableError
from osnowa.formats.readers.instruments.record_fields import (
    CUT_OFF,
    DECIMAL_DEGREES,
    FEET,
    GONS,
    METRES,
    MILS,
    US_FEET,
    DamagedRecordError,
    ends_in_stump,
    point_name,
    zenith_from_horizon,
)
from osnowa.formats.readers.instruments.total_station import TotalStation, has_line
from osnowa.formats.readers.messages import shortened

USUAL_DECIMALS = 8
TYPE_WIDTH = 4
VERTICAL_ZERO_COLUMN = 50  # in the instrument's record, after the names and serial numbers of its two parts

_SIGNATURE = re.compile(r"^\x02?00[A-Z]{2}SDR(?:33|2[0-9x])", re.MULTILINE)
_RECORD_TYPE = re.compile(r"[0-9]{2}[A-Z][A-Z0-9]")
_FLAGS = re.compile(r"(?P<angles>[123])(?P<lengths>[12])[0-9]{2}(?P<order>[12])1")

_ANGLE_UNITS = {"1": DECIMAL_DEGREES, "2": GONS, "3": MILS}
_LENGTH_UNITS = {"1": METRES, "2": FEET}

_HEADER, _INSTRUMENT, _STATION, _TARGET, _SCALE = "00", "01", "02", "03", "06"
_BACKSIGHT, _POINT, _SIGHT, _REDUCED, _NOTE = "07", "08", "09", "11", "13"
_SETTINGS = frozenset({"04", "05", "10", "12"})  # collimation, weather, the job's name, the count of a set
# How many names and numbers open each record. A description may follow.
_LAYOUTS = {_STATION: (1, 4), _TARGET: (0, 1), _SCALE: (0, 1), _BACKSIGHT: (2, 2), _POINT: (1, 3), _SIGHT: (2, 3)}


def _columns(name_width: int, number_width: int) -> dict[str, list[slice]]:
    columns = {}
    for kind, (names, numbers) in _LAYOUTS.items():
        edges = accumulate([name_width] * names + [number_width] * numbers, initial=TYPE_WIDTH)
        columns[kind] = [slice(start, end) for start, end in pairwise(edges)]
    return columns


_SDR33_COLUMNS = _columns(16, 16)
_SDR2X_COLUMNS = _columns(4, 10)


class _Parser:
    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        self._job = TotalStation()
        self._job.angles = DECIMAL_DEGREES
        self._columns = _SDR33_COLUMNS
        self._east_first = False
        self._from_horizon = False

    def parse(self) -> FieldBook:
        self._job.read_lines(self._lines, self._read_record)
        return self._job.finished_book()

    def _read_record(self, line: int, text: str, is_last: bool) -> None:
        book = self._job.book
        kind = text[:2]
        if kind == "DD":
            book.leave_unused(line, "it was deleted in the field")
        elif not _RECORD_TYPE.match(text):
            raise DamagedRecordError(f"'{shortened(text.strip())}' is no SDR record")
        elif kind == _REDUCED or (kind == _SIGHT and text[2:4] not in ("F1", "F2")):
            book.leave_unused(line, "it was reduced from other readings")
        elif kind in _LAYOUTS:
            self._job.assume_units(line, "put the 00 record first")
            if is_last and self._is_cut_off(line, text):
                raise DamagedRecordError(CUT_OFF)
            self._read_values(line, text)
        elif kind == _HEADER:
            self._read_header(line, text.rstrip())
        elif kind == _INSTRUMENT:
            self._read_instrument(text)
        elif kind == _NOTE:
            self._read_note(line, text)
        elif kind not in _SETTINGS:
            book.leave_unused(line, f"records of type {kind} are not read")

    def _read_header(self, line: int, text: str) -> None:
        flags = _FLAGS.fullmatch(text[-6:])
        if flags is None:
            remedy = "export the job with angles to the right in degrees, gon or mils, and lengths in metres or feet"
            raise UnreadableError(line, f"the header ends in '{text[-6:]}', which gives no known units; {remedy}")
        self._job.use_units(_LENGTH_UNITS[flags["lengths"]], _ANGLE_UNITS[flags["angles"]])
        self._columns = _SDR2X_COLUMNS if text.startswith("SDR2", TYPE_WIDTH) else _SDR33_COLUMNS
        self._east_first = flags["order"] == "2"
        self._job.book.understood.append(f"coordinates are written {'east' if self._east_first else 'north'} first")

    def _read_instrument(self, text: str) -> None:
        self._from_horizon = text.startswith("2", VERTICAL_ZERO_COLUMN)
        if self._from_horizon:
            self._job.book.understood.append("vertical angles are counted from the horizon")

    def _read_note(self, line: int, text: str) -> None:
        job = self._job
        if text.startswith("13DU3") and job.lengths is FEET:
            # The header has one flag for both kinds of feet.
            job.book.understood.append(f"the note on line {line} says which feet are meant")
            job.use_units(US_FEET, job.angles)
        elif text[2:4] in ("F1", "F2"):
            job.book.leave_unused(line, "it is a note, though it looks like a sight")

    def _is_cut_off(self, line: int, text: str) -> bool:
        """Editors trim the spaces at a line's end, so a short line may yet be whole."""
        kind = text[:2]
        if len(text) >= self._columns[kind][-1].stop:
            return False
        earlier = [self._written_fields(other) for other in self._lines[: line - 1] if other.startswith(kind)]
        fields = self._written_fields(text)
        if not fields or (not earlier and len(fields) < len(self._columns[kind])):
            return True
        return ends_in_stump(fields, earlier, USUAL_DECIMALS)

    def _written_fields(self, text: str) -> list[str]:
        return [text[column] for column in self._columns[text[:2]] if column.start < len(text)]

    def _read_values(self, line: int, text: str) -> None:
        job = self._job
        kind = text[:2]
        fields = [text[column].strip() for column in self._columns[kind]]
        if kind == _SIGHT:
            self._read_sight(line, fields, second_face=text[2:4] == "F2")
        elif kind == _STATION:
            job.occupy(line, fields[0] or None)
            job.set_heights(instrument=fields[4])
            self._read_point(line, *fields[:4])
        elif kind == _POINT:
            self._read_point(line, *fields)
        elif kind == _TARGET:
            job.set_heights(target=fields[0])
        elif kind == _BACKSIGHT:
            self._read_backsight(line, fields)
        else:
            job.pass_over_scale(line, fields[0])

    def _read_point(self, line: int, name: str, first: str, second: str, height: str) -> None:
        north, east = (second, first) if self._east_first else (first, second)
        self._job.record_point(line, point_name(name, "point"), north, east, height)

    def _read_backsight(self, line: int, fields: list[str]) -> None:
        job = self._job
        station, backsight, _azimuth, circle = fields
        job.stand_on(line, point_name(station, "station"))
        job.orient(line, backsight, circle)

    def _read_sight(self, line: int, fields: list[str], second_face: bool) -> None:
        job = self._job
        station = point_name(fields[0], "station")
        target = point_name(fields[1], "target")
        slope = job.lengths.read(fields[2], "slope distance")
        vertical = job.angles.read(fields[3], "vertical reading")
        direction = job.angles.read(fields[4], "horizontal reading")
        zenith = zenith_from_horizon(vertical) if self._from_horizon else vertical
        job.stand_on(line, station)
        job.sight(line, target, direction, zenith, slope, second_face=second_face)


SDR33 = Instrument(
    name="sdr33",
    description="Sokkia SDR33",
    recognises=lambda source: has_line(source, _SIGNATURE),
    parse=lambda lines: _Parser(lines).parse(),
)
