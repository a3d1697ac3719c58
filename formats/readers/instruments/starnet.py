"""STAR*NET .dat: lines of `code stations values [deviations] [hi/ht]`, as a person types them.

    .3D
    C  1 500.000 200.000 10.000 ! ! !
    M  1-2-3 72-15-30 54.321 89-40-10 1.55/1.30

Each line is an observation in its own right, so nothing is meaned.
"""

import math
import re
from collections.abc import Callable
from math import isinf, nan
from typing import NamedTuple

from osnowa.formats.readers.instruments.book import FieldBook, Instrument, RecordedPoint, Remark, Stated
from osnowa.formats.readers.instruments.record_fields import DamagedRecordError, bad_field
from osnowa.formats.readers.instruments.starnet_options import Options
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
from osnowa.geodesy.observations.base import ObservationType
from osnowa.geodesy.observations.distances import DISTANCE, SLOPE_DISTANCE
from osnowa.geodesy.observations.horizontal_angles import ANGLE, AZIMUTH, DIRECTION
from osnowa.geodesy.observations.linear import HEIGHT_DIFFERENCE
from osnowa.geodesy.observations.zenith_angles import ZENITH_ANGLE

FACES_AGREE = math.radians(1)  # far more than any collimation error, so a reading further off is a blunder and no face

_CODE = re.compile(r"[A-Z][A-Z0-9]?")


class _Leg(NamedTuple):
    """A T line, which waits for the next to name its target."""

    line: int
    station: str
    observations: list[Stated]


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
        if code in self._readers:
            self._options.note_needs(line, code)
            self._readers[code](line, code, words[1:])
        elif code.startswith("."):
            self._options.read(line, words)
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
        marks = _deviations(rest[count:], count)
        if self._settings.east_first:
            values[:2] = values[1::-1]
            marks[:2] = marks[1::-1]
        self._add_point(line, name, [*values, nan][:3], [*marks, DEFAULT][:3])

    def _read_elevation(self, line: int, _code: str, words: list[str]) -> None:
        expect_words(words, 2)
        height = self._settings.lengths.read(words[1], "height")
        self._add_point(line, words[0], [nan, nan, height], [DEFAULT, DEFAULT, *_deviations(words[2:], 1)])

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
        [rise] = self._observations(line, [HEIGHT_DIFFERENCE], [words[1], *words[2 + has_length :]])
        self._state([rise._replace(length=length or nan)], start, end)

    def _read_angle(self, line: int, code: str, words: list[str]) -> None:
        expect_words(words, 2)
        first, second, target = stations_of(words[0], 3)
        station, backsight = (first, second) if self._settings.at_comes_first else (second, first)
        kinds = [ANGLE] if code == "A" else self._measured_with(ANGLE, words[1:])
        self._state(self._observations(line, kinds, words[1:]), station, target, backsight)

    def _read_line(self, line: int, code: str, words: list[str]) -> None:
        expect_words(words, 2)
        station, target = stations_of(words[0], 2)
        if "V" in code and not self._settings.is_3d:
            raise DamagedRecordError("it has a vertical value, but .2D is in force")
        distance, vertical = self._distance_and_vertical()
        kinds = {"B": [AZIMUTH], "D": [distance], "V": [vertical], "DV": [distance, vertical]}[code]
        self._state(self._observations(line, kinds, words[1:]), station, target)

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
        target = words[0]
        kinds = [DIRECTION] if code == "DN" else self._measured_with(DIRECTION, words[1:])
        direction, *others = self._observations(line, kinds, words[1:])
        zeniths = [other.value for other in others if other.kind is ZENITH_ANGLE]
        # With no zenith angle, only an earlier direction to the target shows the face.
        apart = math.remainder(direction.value - self._first_faces.get(target, direction.value), math.tau)
        is_second_face = zeniths[0] > math.pi if zeniths else abs(apart) > math.pi / 2
        if is_second_face and (zeniths or math.pi - abs(apart) < FACES_AGREE):
            direction = direction._replace(value=(direction.value - math.pi) % math.tau)
            self._book.understood.append("second-face readings are turned to the first face")
        self._first_faces.setdefault(target, direction.value)
        self._state([direction._replace(direction_set=self._set_line), *others], self._set_station, target)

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
            self._leg.observations.extend(self._observations(line, self._measured_with(ANGLE, values), values))
            return
        try:
            if values:
                self._close_traverse(line, station, values)
        finally:
            self._abandon_traverse()

    def _finish_leg(self, leg: _Leg, target: str) -> None:
        behind, self._behind = self._behind, leg.station
        if not leg.observations:
            return
        angle, *others = leg.observations
        try:
            if isinstance(behind, str):
                self._state(leg.observations, leg.station, target, behind)
            elif behind is None:
                self._book.leave_unused(leg.line, "its angle has no backsight")
                self._state(others, leg.station, target)
            else:
                azimuth = angle._replace(kind=AZIMUTH, value=(behind + angle.value) % math.tau)
                self._state([azimuth, *others], leg.station, target)
        except DamagedRecordError as damage:
            self._book.leave_damaged(leg.line, str(damage))

    def _close_traverse(self, line: int, station: str, words: list[str]) -> None:
        expect_words(words, 2)
        [angle] = self._observations(line, [ANGLE], [words[0], *words[2:]])
        ahead = self._station_or_azimuth(words[1])
        if not isinstance(self._behind, str):
            raise DamagedRecordError("its angle has no backsight")
        if isinstance(ahead, str):
            self._state([angle], station, ahead, self._behind)
        else:
            self._state([angle._replace(kind=AZIMUTH, value=(ahead - angle.value) % math.tau)], station, self._behind)

    def _abandon_traverse(self) -> None:
        if self._leg and self._leg.observations:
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

    # Values

    def _distance_and_vertical(self) -> tuple[ObservationType, ObservationType]:
        if self._settings.is_3d and not self._settings.has_delta:
            return SLOPE_DISTANCE, ZENITH_ANGLE
        return DISTANCE, HEIGHT_DIFFERENCE

    def _measured_with(self, angle: ObservationType, words: list[str]) -> list[ObservationType]:
        distance, vertical = self._distance_and_vertical()
        has_vertical = self._settings.is_3d and len(words) > 2 and not is_mark(words[2]) and "/" not in words[2]
        return [angle, distance, vertical] if has_vertical else [angle, distance]

    def _observations(self, line: int, kinds: list[ObservationType], words: list[str]) -> list[Stated]:
        """One of each kind, as yet with no stations, from the values, their deviations and the heights."""
        settings = self._settings
        instrument = target = 0.0
        if words and "/" in words[-1]:
            instrument, target = settings.heights(words[-1])
            words = words[:-1]
        expect_words(words, len(kinds))
        marks = _deviations(words[len(kinds) :], len(kinds))
        if FIXED in marks:
            self._book.understood.append("a fixed observation is held by a deviation of 0.01 mm or 0.01″")
        observations: list[Stated] = []
        for kind, word, mark in zip(kinds, words, marks, strict=False):
            value = self._value(kind, word)
            stated = Stated(line, kind, "", "", value, sigma=settings.sigma(mark, kind.angular))
            if kind.raised:
                stated = stated._replace(instrument_height=instrument, target_height=target)
            elif kind is HEIGHT_DIFFERENCE:
                length = (observations[-1].value or nan) if observations else nan
                stated = stated._replace(value=value + instrument - target, length=length)
            observations.append(stated)
        return observations

    def _value(self, kind: ObservationType, word: str) -> float:
        settings = self._settings
        if kind is AZIMUTH:
            return settings.azimuth(word)
        what = kind.name.replace("-", " ")
        value = settings.angle(word, what) if kind.angular else settings.lengths.read(word, what)
        if value < 0 and (kind.is_length or kind is ZENITH_ANGLE):
            raise bad_field(what, word, "is negative")
        return value % math.tau if kind.horizontal else value

    def _state(self, observations: list[Stated], station: str, target: str, backsight: str | None = None) -> None:
        if station in (target, backsight):
            raise DamagedRecordError(f"the sight from {station} is to {station} itself")
        for stated in observations:
            what = stated.kind.name.replace("-", " ")
            if isinf(stated.sigma):
                self._book.leave_unused(stated.line, f"its {what} is marked as free")
            elif stated.kind.is_length and stated.value == 0:
                self._book.leave_unused(stated.line, f"its {what} is zero, and so was not measured")
            elif stated.kind is ANGLE and backsight == target:
                self._book.leave_unused(stated.line, "its angle is turned from the target to itself")
            elif stated.kind is ZENITH_ANGLE and stated.value > math.pi:
                self._book.understood.append("second-face readings are turned to the first face")
                self._book.stated.append(stated._replace(station=station, target=target, value=math.tau - stated.value))
            else:
                from_point = backsight if stated.kind is ANGLE else None
                self._book.stated.append(stated._replace(station=station, target=target, backsight=from_point))


def _deviations(words: list[str], count: int) -> list[str]:
    if len(words) > count:
        raise DamagedRecordError(f"'{shortened(' '.join(words))}' is more than a deviation for each of {count} values")
    return words + [DEFAULT] * (count - len(words))


STARNET = Instrument(
    name="starnet",
    description="STAR*NET data",
    recognises=is_starnet,
    parse=lambda lines: _Parser(lines).parse(),
)
