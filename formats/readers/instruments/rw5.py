"""Carlson and TDS RW5: a two-letter type, then fields that each start with their own two-character tag.

    MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0
    OC,OP1,N 500.000,E 200.000,EL10.000,--pillar
    LS,HI1.550,HR1.300
    BK,OP1,BP2,BS,BC0.0000
    SS,OP1,FP3,AR72.1530,ZE89.4010,SD54.321,--fence

`--` opens a comment, or a last field that may hold commas.
"""

import math
import re
from math import isnan, nan

from osnowa.formats.readers.instruments.book import FieldBook, Instrument, Stated, UnreadableError
from osnowa.formats.readers.instruments.record_fields import (
    CUT_OFF,
    FEET,
    GONS,
    METRES,
    PACKED_DEGREES,
    US_FEET,
    DamagedRecordError,
    bad_field,
    ends_in_stump,
    point_name,
    zenith_from_horizon,
)
from osnowa.formats.readers.instruments.total_station import TotalStation, has_line
from osnowa.formats.readers.messages import shortened
from osnowa.geodesy.observations.horizontal_angles import AZIMUTH

Fields = dict[str, str]

USUAL_DECIMALS = 3  # of a length; angles have more

_SIGNATURE = re.compile(
    r"""^(?:--)?(?:
        JB,NM[^,\n]*,DT\d
        | MO,(?:AD|UN)\d
        | (?:OC,OP|SP,PN)[^,\n]*,N\ +-?\d
        | (?:SS|TR|BD|FD),OP[^,\n]*,FP[^,\n]*,A[RLZ]-?\d
    )""",
    re.MULTILINE | re.VERBOSE,
)
_RECORD_TYPE = re.compile(r"[A-Z][A-Z0-9]{1,2}")
# A controller that meets a comma in a name stores each value under the next tag, and the distance as the note.
_SHIFTED_NOTE = re.compile(r"\d+\.\d+,--")

_LENGTH_UNITS = {"0": FEET, "1": METRES, "2": US_FEET}
_ANGLE_UNITS = {"0": PACKED_DEGREES, "1": GONS}
_SECOND_FACE = frozenset({"BR", "FR"})
_SIGHTS = frozenset({"SS", "TR", "BD", "FD"}) | _SECOND_FACE
_SIGHT_TAGS = frozenset({"OP", "FP", "AR", "AL", "AZ", "ZE", "VA", "CE", "SD", "HD"})
_BACKSIGHT_TAGS = frozenset({"OP", "BP", "BS", "BC"})
_HEIGHT_TAGS = frozenset({"HI", "HR"})
_WITH_VALUES = _SIGHTS | {"SP", "OC", "LS", "BK"}


class _Parser:
    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        self._job = TotalStation()
        self._has_live_mode = False
        self._azimuths_start_at = 0.0
        self._backsight_circle = 0.0
        self._backsight_azimuth = nan

    def parse(self) -> FieldBook:
        self._job.read_lines(self._lines, self._read_record)
        return self._job.finished_book()

    def _read_record(self, line: int, text: str, is_last: bool) -> None:
        text = text.strip()
        if text.startswith("--"):
            self._read_comment(line, text[2:])
            return
        values, has_note, note = text.partition(",--")
        kind, *fields = values.split(",")
        if kind in _WITH_VALUES:
            self._job.assume_units(line, "add a first line such as MO,UN1,AU0")
            if is_last and not has_note and self._is_cut_off(line, kind, text):
                raise DamagedRecordError(CUT_OFF)
            self._read_values(line, kind, fields, note)
        elif kind == "MO":
            self._has_live_mode = True
            self._read_mode(line, _by_tag(fields))
        elif not (fields and _RECORD_TYPE.fullmatch(kind)):
            raise DamagedRecordError(f"'{shortened(text)}' is no RW5 record")
        elif kind != "JB":
            self._job.book.leave_unused(line, f"records of type {kind} are not read")

    def _read_comment(self, line: int, text: str) -> None:
        kind, comma, rest = text.partition(",")
        if kind == "MO" and "UN" in rest and not self._has_live_mode:
            # Some programs comment the header out, and it is still the only word on the units.
            self._read_mode(line, _by_tag(rest.split(",")))
        elif comma and kind in _WITH_VALUES:
            self._job.book.leave_unused(line, "it is commented out, as a deleted record or the mean of a round is")

    def _is_cut_off(self, line: int, kind: str, text: str) -> bool:
        kinds = _SIGHTS if kind in _SIGHTS else {kind}
        earlier = [other.strip().split(",") for other in self._lines[: line - 1] if other[:2] in kinds]
        if kind in _SIGHTS and not earlier and ",SD" not in text and ",HD" not in text:
            return True
        return ends_in_stump(text.split(","), earlier, USUAL_DECIMALS)

    def _read_mode(self, line: int, fields: Fields) -> None:
        lengths = _LENGTH_UNITS.get(fields.get("UN", "").strip())
        angles = _ANGLE_UNITS.get(fields.get("AU", "0").strip())
        if lengths is None or angles is None:
            remedy = "write UN0 for feet, UN1 for metres or UN2 for US survey feet, and AU0 for degrees or AU1 for gon"
            raise UnreadableError(line, f"the MO record gives no known units; {remedy}")
        self._job.use_units(lengths, angles)
        self._azimuths_start_at = math.pi if fields.get("AD") == "1" else 0.0
        self._job.pass_over_scale(line, fields.get("SF", ""))

    def _read_values(self, line: int, kind: str, written: list[str], note: str) -> None:
        if kind == "OC":
            self._occupy(line, written)
            return
        fields = _by_tag(written)
        if kind in _SIGHTS:
            self._read_sight(line, kind, fields, note)
        elif kind == "LS":
            _expect_tags(fields, _HEIGHT_TAGS)
            self._job.set_heights(fields.get("HI", ""), fields.get("HR", ""))
        elif kind == "BK":
            self._read_backsight(line, fields)
        else:
            self._read_point(line, "PN", fields)

    def _occupy(self, line: int, written: list[str]) -> None:
        name = next((field[2:].strip() for field in written if field.startswith("OP")), "")
        self._job.occupy(line, name or None)
        self._forget_backsight()
        self._read_point(line, "OP", _by_tag(written))

    def _read_point(self, line: int, name_tag: str, fields: Fields) -> None:
        _expect_tags(fields, frozenset({name_tag, "N ", "E ", "EL"}))
        name = point_name(fields.get(name_tag, ""), "point")
        self._job.record_point(line, name, fields.get("N ", ""), fields.get("E ", ""), fields.get("EL", ""))

    def _read_backsight(self, line: int, fields: Fields) -> None:
        job = self._job
        self._stand_on(line, fields)
        self._forget_backsight()
        is_sound = fields.keys() <= _BACKSIGHT_TAGS
        # Even a damaged record shows that the circle was set anew.
        circle = job.orient(line, fields.get("BP", "").strip(), fields.get("BC", "") if is_sound else "")
        _expect_tags(fields, _BACKSIGHT_TAGS)
        self._backsight_circle = 0.0 if isnan(circle) else circle
        self._backsight_azimuth = job.angles.read(fields.get("BS", ""), "backsight's azimuth")

    def _stand_on(self, line: int, fields: Fields) -> None:
        station = fields.get("OP", "").strip()
        if station and station != self._job.station:
            self._job.occupy(line, station)
            self._forget_backsight()

    def _forget_backsight(self) -> None:
        self._backsight_circle = 0.0
        self._backsight_azimuth = nan

    def _read_sight(self, line: int, kind: str, fields: Fields, note: str) -> None:
        job = self._job
        _expect_tags(fields, _SIGHT_TAGS)
        if _SHIFTED_NOTE.match(note):
            raise DamagedRecordError("a comma in the point's name has shifted the fields")
        target = point_name(fields.get("FP", ""), "target")
        self._stand_on(line, fields)
        direction = self._direction(fields)
        zenith = self._zenith(fields)
        slope = job.lengths.read(fields.get("SD", ""), "slope distance")
        horizontal = job.lengths.read(fields["HD"], "horizontal distance") if "HD" in fields else nan
        rise = job.lengths.read(fields["CE"], "height difference") if "CE" in fields else nan
        if slope == 0 and math.isclose(zenith % math.pi, math.pi / 2, abs_tol=1e-12):
            job.book.leave_unused(line, "a level zenith angle with a zero distance was typed, and not measured")
            zenith = nan
        second_face = kind in _SECOND_FACE
        job.sight(line, target, direction, zenith, slope, horizontal=horizontal, rise=rise, second_face=second_face)
        if isnan(direction) and "AZ" in fields:
            self._state_azimuth(line, target, fields["AZ"], second_face)

    def _direction(self, fields: Fields) -> float:
        """On a clockwise circle that reads BC at the backsight."""
        read = self._job.angles.read
        if "AR" in fields:
            return read(fields["AR"], "horizontal angle")
        if "AL" in fields:
            to_the_left = _within_circle(read(fields["AL"], "horizontal angle")) - self._backsight_circle
            return (self._backsight_circle - to_the_left) % math.tau
        to_the_right = _within_circle(read(fields.get("AZ", ""), "azimuth")) - self._backsight_azimuth
        return (self._backsight_circle + to_the_right) % math.tau

    def _zenith(self, fields: Fields) -> float:
        read = self._job.angles.read
        if "ZE" in fields:
            return read(fields["ZE"], "zenith angle")
        return zenith_from_horizon(_within_circle(read(fields.get("VA", ""), "vertical angle")))

    def _state_azimuth(self, line: int, target: str, text: str, second_face: bool) -> None:
        """With no azimuth of a backsight, it cannot be brought onto the circle, and stands for itself."""
        job = self._job
        azimuth = job.angles.read(text, "azimuth") + self._azimuths_start_at
        if job.station is None or second_face:
            job.book.leave_unused(line, "its azimuth has no station, or was read in the second face")
        elif not isnan(azimuth):
            job.book.stated.append(Stated(line, AZIMUTH, job.station, target, azimuth % math.tau))


def _by_tag(written: list[str]) -> Fields:
    fields = {field[:2]: field[2:] for field in written if field}
    if len(fields) < len(written) - written.count(""):
        raise DamagedRecordError("a field is given twice")
    return fields


def _expect_tags(fields: Fields, known: frozenset[str]) -> None:
    """A stray field is the rest of a name or of a number that held a comma."""
    if not fields.keys() <= known:
        tag = next(tag for tag in fields if tag not in known)
        raise bad_field("field", tag + fields[tag], "is not known in this type of record")


def _within_circle(angle: float) -> float:
    if abs(angle) > math.tau:
        raise DamagedRecordError("an angle is more than a full circle")
    return angle


RW5 = Instrument(
    name="rw5",
    description="Carlson or TDS RW5",
    recognises=lambda source: has_line(source, _SIGNATURE),
    parse=lambda lines: _Parser(lines).parse(),
)
