"""STAR*NET .dat: lines of `code stations values [deviations] [hi/ht]`, as a person types them.

    .3D
    C  1 500.000 200.000 10.000 ! ! !
    M  1-2-3 72-15-30 54.321 89-40-10 1.55/1.30

Each line is an observation in its own right, so nothing is meaned.
"""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from math import isinf, nan
from typing import NamedTuple

from osnowa.formats.readers.instruments.book import FieldBook, Instrument, RecordedPoint, Remark, Stated
from osnowa.formats.readers.instruments.record_fields import DamagedRecordError, bad_field
from osnowa.formats.readers.instruments.starnet_options import Options
from osnowa.formats.readers.instruments.starnet_readings import (
    Reading,
    deviations,
    distance_and_vertical,
    measured_with,
    readings_of,
)
from osnowa.formats.readers.instruments.starnet_recognition import is_starnet
from osnowa.formats.readers.instruments.starnet_values import (
    BEARING,
    DEFAULT,
    DMS,
    FIXED,
    expect_words,
    is_mark,
    stations_of,
    words_of,
)
from osnowa.formats.readers.messages import shortened
from osnowa.geodesy.observations.horizontal_angles import ANGLE, AZIMUTH, DIRECTION
from osnowa.geodesy.observations.linear import HEIGHT_DIFFERENCE
from osnowa.geodesy.observations.zenith_angles import ZENITH_ANGLE

FACES_AGREE = math.radians(1)  # far more than any collimation error, so a reading further off is a blunder and no face

_CODE = re.compile(r"[A-Z][A-Z0-9]?")


class _Leg(NamedTuple):
    """A T line, which waits for the next to name its target."""

    line: int
    station: str
    readings: list[Reading]


class _Parser:
    def __init__(self, lines: list[str]) -> None:
        self._records = {line: words for line, words in enumerate(map(words_of, lines), start=1) if words}
        self._book = FieldBook()
        self._options = Options(list(self._records.values()), self._book)
        self._settings = self._options.settings
        self._set_station: str | None = None
        self._set_line = 0
        self._first_faces: dict[str, float] = {}  # the set's direction to each target
        self._in_traverse = False
        self._behind: str | float | None = None  # the station before the leg's, or the azimuth of a backsight
        self._leg: _Leg | None = None
        self._readers: dict[str, Callable[[int, str, list[str]], None]] = {
            "C": self._read_coordinates,
            "E": self._read_elevation,
            "L": self._read_levelling,
            **dict.fromkeys(("A", "M"), self._read_angle),
            **dict.fromkeys(("B", "D", "V", "DV"), self._read_line),
            **dict.fromkeys(("DB", "DE"), self._read_set_limit),
            **dict.fromkeys(("DN", "DM"), self._read_direction),
            "TB": self._begin_traverse,
            **dict.fromkeys(("T", "TE"), self._read_traverse_station),
        }

    def parse(self) -> FieldBook:
        for line, words in self._records.items():
            try:
                self._read_record(line, words)
            except DamagedRecordError as damage:
                self._book.leave_damaged(line, str(damage))
        self._abandon_traverse()
        self._options.warn_of_assumptions()
        book = self._book
        book.in_degrees = not self._settings.in_gon
        book.understood = list(dict.fromkeys(book.understood))
        book.unused.sort()
        book.warnings.sort()
        return book

    def _read_record(self, line: int, words: list[str]) -> None:
        code = words[0].upper()
        if code.startswith("."):
            self._options.read(line, words)
        elif not self._settings.takes_data:
            self._book.leave_unused(line, ".DATA OFF is in force")
        elif code in self._readers:
            self._options.note_needs(line, code)
            self._readers[code](line, code, words[1:])
        elif _CODE.fullmatch(code):
            self._book.leave_unused(line, f"lines of code {code} are not read")
            self._book.warnings.append(Remark(line, f"lines of code {code} are not read; write it with other codes"))
        else:
            raise DamagedRecordError(f"'{shortened(words[0])}' is no STAR*NET code")

    # Points

    def _read_coordinates(self, line: int, _code: str, words: list[str]) -> None:
        expect_words(words, 3)
        name, *rest = words
        # Four numbers in a plane are two coordinates and their deviations.
        is_weighted_in_plane = len(rest) == 4 and not self._settings.is_3d and not is_mark(rest[3])
        count = 3 if len(rest) > 2 and not is_mark(rest[2]) and not is_weighted_in_plane else 2
        values = [self._settings.lengths.read(word, "coordinate") for word in rest[:count]]
        marks = deviations(rest[count:], count)
        if self._settings.east_first:
            values[:2] = values[1::-1]
            marks[:2] = marks[1::-1]
        self._add_point(line, name, [*values, nan][:3], [*marks, DEFAULT][:3])

    def _read_elevation(self, line: int, _code: str, words: list[str]) -> None:
        expect_words(words, 2)
        height = self._settings.lengths.read(words[1], "height")
        self._add_point(line, words[0], [nan, nan, height], [DEFAULT, DEFAULT, *deviations(words[2:], 1)])

    def _add_point(self, line: int, name: str, values: list[float], marks: list[str]) -> None:
        is_placed = marks[:2] == [FIXED, FIXED]
        is_levelled = marks[2] == FIXED
        sigmas = [self._settings.sigma(mark, angular=False) for mark in marks]
        held = (is_placed, is_placed, is_levelled)
        north, east, height = (
            nan if fixed or isinf(sigma) else sigma for sigma, fixed in zip(sigmas, held, strict=True)
        )
        fixed = (is_placed, is_levelled)
        self._book.points.append(
            RecordedPoint(line, name, values[0], values[1], values[2], fixed, (north, east, height))
        )

    # Observations

    def _read_levelling(self, line: int, _code: str, words: list[str]) -> None:
        expect_words(words, 2)
        start, end = stations_of(words[0], 2)
        has_length = len(words) > 2 and not is_mark(words[2])
        length = self._settings.lengths.read(words[2], "length") if has_length else nan
        if length < 0:
            raise bad_field("length", words[2], "is negative")
        after_length = words[3:] if has_length else words[2:]
        [rise] = readings_of(self._settings, [HEIGHT_DIFFERENCE], [words[1], *after_length])
        rise.length = length or nan
        self._state(line, [rise], start, end)

    def _read_angle(self, line: int, code: str, words: list[str]) -> None:
        expect_words(words, 2)
        first, second, target = stations_of(words[0], 3)
        station, backsight = (first, second) if self._settings.at_comes_first else (second, first)
        kinds = [ANGLE] if code == "A" else measured_with(self._settings, ANGLE, words[1:])
        self._state(line, readings_of(self._settings, kinds, words[1:]), station, target, backsight)

    def _read_line(self, line: int, code: str, words: list[str]) -> None:
        expect_words(words, 2)
        station, target = stations_of(words[0], 2)
        if "V" in code and not self._settings.is_3d:
            raise DamagedRecordError("it has a vertical value, but .2D is in force")
        distance, vertical = distance_and_vertical(self._settings)
        kinds = {"B": [AZIMUTH], "D": [distance], "V": [vertical], "DV": [distance, vertical]}[code]
        self._state(line, readings_of(self._settings, kinds, words[1:]), station, target)

    def _read_set_limit(self, line: int, code: str, words: list[str]) -> None:
        self._set_station = None
        if code == "DB":
            expect_words(words, 1)
            self._set_station = words[0]
            self._set_line = line
            self._first_faces = {}

    def _read_direction(self, line: int, code: str, words: list[str]) -> None:
        expect_words(words, 2)
        if self._set_station is None:
            raise DamagedRecordError("no DB line opens its set of directions")
        target, *values = words
        kinds = [DIRECTION] if code == "DN" else measured_with(self._settings, DIRECTION, values)
        readings = readings_of(self._settings, kinds, values)
        direction = readings[0]
        direction.direction_set = self._set_line
        direction.second_face = self._is_second_face(target, readings)
        self._first_faces.setdefault(target, direction.value - math.pi if direction.second_face else direction.value)
        self._state(line, readings, self._set_station, target)

    def _is_second_face(self, target: str, readings: list[Reading]) -> bool:
        """With no zenith angle, only an earlier direction to the target shows it."""
        if readings[-1].kind is ZENITH_ANGLE:
            return readings[-1].value > math.pi
        if target not in self._first_faces:
            return False
        opposite = self._first_faces[target] + math.pi
        return abs(math.remainder(readings[0].value - opposite, math.tau)) < FACES_AGREE

    # Traverses

    def _begin_traverse(self, _line: int, _code: str, words: list[str]) -> None:
        self._abandon_traverse()
        self._in_traverse = True
        if words:
            self._behind = self._station_or_azimuth(words[0])

    def _read_traverse_station(self, line: int, code: str, words: list[str]) -> None:
        if not self._in_traverse:
            raise DamagedRecordError("no TB line begins its traverse")
        if not words:
            self._abandon_traverse()
            raise DamagedRecordError("it names no station")
        station, *values = words
        if self._leg:
            self._finish_leg(self._leg, station)
        # The station stays a link of the chain, even if its values are damaged.
        self._leg = _Leg(line, station, [])
        if code == "T":
            kinds = measured_with(self._settings, ANGLE, values)
            self._leg.readings.extend(readings_of(self._settings, kinds, values))
            return
        try:
            if values:
                self._close_traverse(line, station, values)
        finally:
            self._abandon_traverse()

    def _finish_leg(self, leg: _Leg, target: str) -> None:
        behind, self._behind = self._behind, leg.station
        if not leg.readings:
            return
        angle, *others = leg.readings
        try:
            if isinstance(behind, str):
                self._state(leg.line, leg.readings, leg.station, target, behind)
            elif behind is None:
                self._book.leave_unused(leg.line, "its angle has no backsight")
                self._state(leg.line, others, leg.station, target)
            else:
                azimuth = replace(angle, kind=AZIMUTH, value=(behind + angle.value) % math.tau)
                self._state(leg.line, [azimuth, *others], leg.station, target)
        except DamagedRecordError as damage:
            self._book.leave_damaged(leg.line, str(damage))

    def _close_traverse(self, line: int, station: str, words: list[str]) -> None:
        expect_words(words, 2)
        [angle] = readings_of(self._settings, [ANGLE], [words[0], *words[2:]])
        ahead = self._station_or_azimuth(words[1])
        if not isinstance(self._behind, str):
            raise DamagedRecordError("its angle has no backsight")
        if isinstance(ahead, str):
            self._state(line, [angle], station, ahead, self._behind)
        else:
            azimuth = replace(angle, kind=AZIMUTH, value=(ahead - angle.value) % math.tau)
            self._state(line, [azimuth], station, self._behind)

    def _abandon_traverse(self) -> None:
        if self._leg and self._leg.readings:
            self._book.leave_damaged(self._leg.line, "no T or TE line follows to name its target")
        self._in_traverse = False
        self._behind = None
        self._leg = None

    def _station_or_azimuth(self, word: str) -> str | float:
        """A name has no dashes, but it may well look like N1E."""
        is_bearing = BEARING.fullmatch(word) is not None and ("-" in word or "." in word)
        if not (is_bearing or DMS.fullmatch(word)):
            return word
        self._book.understood.append("a bearing in TB or TE runs from the traverse to the mark that is sighted")
        return self._settings.azimuth(word)

    # The field book

    def _state(self, line: int, readings: list[Reading], station: str, target: str, back: str | None = None) -> None:
        if station in (target, back):
            raise DamagedRecordError(f"the sight from {station} is to {station} itself")
        for reading in readings:
            kind = reading.kind
            if isinf(reading.sigma):
                self._book.leave_unused(line, f"its {kind.name} is marked as free")
            elif kind.is_length and reading.value == 0:
                self._book.leave_unused(line, f"its {kind.name} is zero, and so was not measured")
            elif kind is ANGLE and back == target:
                self._book.leave_unused(line, "its angle is turned from the target to itself")
            else:
                self._add(line, reading, station, target, back if kind is ANGLE else None)

    def _add(self, line: int, reading: Reading, station: str, target: str, backsight: str | None) -> None:
        if reading.is_fixed:
            self._book.understood.append("a fixed observation is held by a deviation of 0.01 mm or 0.01″")
        heights = (reading.instrument_height, reading.target_height)
        details = (reading.sigma, *heights, reading.length, reading.direction_set, reading.second_face)
        self._book.stated.append(Stated(line, reading.kind, station, target, reading.value, backsight, *details))


STARNET = Instrument(
    name="starnet",
    description="STAR*NET data",
    recognises=is_starnet,
    parse=lambda lines: _Parser(lines).parse(),
)
