"""Cutting a line of Zeiss and Trimble M5 into its fields.

    For M5|Adr 00009|PI1                           2|SD          6.500 m   |Hz       340.0100 DMS |V1  …  |

After the address come a kind of three characters, a text of 27 columns, and three blocks of tag, value and unit.
"""

import math
import re
from typing import NamedTuple

from osnowa.formats.units import DEGREE, GON, from_dms

START = re.compile(r"[\x02\s]*For[\s_]M5\s*\|\s*Adr")


_FIELDS = 7  # the last, after the closing bar, is blank or an error flag
_KIND_WIDTH = 3
_NUMBER = re.compile(r"(?P<sign>[+-]?)(?P<whole>[0-9]{1,12})(?:\.(?P<decimals>[0-9]{0,12}))?")

_LENGTH_UNITS = {"m": 1.0, "ft": 0.3048}
_ANGLE_UNITS = {"deg": DEGREE, "gon": GON, "grd": GON, "mil": math.tau / 6400}
_PACKED = "dms"

UNIT_NAMES = {
    "m": "metres",
    "ft": "feet of 0.3048 m",
    "deg": "degrees",
    "dms": "degrees, minutes and seconds",
    "gon": "gon",
    "grd": "gon",
    "mil": "mil",
}


class DamagedRecordError(ValueError):
    """Its text says what is wrong with the record."""


class Block(NamedTuple):
    value: str
    unit: str  # in lower case


class Record(NamedTuple):
    kind: str
    text: str
    blocks: dict[str, Block]  # by tag; a tag with a blank value is left out

    def length(self, *tags: str) -> float:
        """Under the first of these tags that the record has, in metres. NaN if it has none."""
        for tag in tags:
            if tag in self.blocks:
                return float(self._number(tag)[0]) * self._unit(tag, _LENGTH_UNITS)
        return math.nan

    def angle(self, tag: str) -> float:
        """In radians. NaN if the record has none."""
        if tag not in self.blocks:
            return math.nan
        number = self._number(tag)
        if self.blocks[tag].unit == _PACKED:
            angle = _unpacked(tag, number)
        else:
            angle = float(number[0]) * self._unit(tag, _ANGLE_UNITS)
        if abs(angle) > math.tau and not math.isclose(abs(angle), math.tau):
            raise DamagedRecordError(f"{tag} is more than a full turn")
        return angle

    def _number(self, tag: str) -> re.Match[str]:
        value = self.blocks[tag].value
        number = _NUMBER.fullmatch(value)
        if number is None:
            raise DamagedRecordError(f"{tag} holds '{value}', which is not a number")
        return number

    def _unit(self, tag: str, units: dict[str, float]) -> float:
        unit = self.blocks[tag].unit
        if unit not in units:
            raise DamagedRecordError(f"{tag} cannot have the unit '{unit}'" if unit else f"{tag} has no unit")
        return units[unit]


def cut(line: str) -> Record:
    """Raises DamagedRecordError."""
    if not START.match(line):
        raise DamagedRecordError("the line does not start with 'For M5|Adr'")
    fields = line.split("|")
    if len(fields) < _FIELDS:
        raise DamagedRecordError("the record is cut off")
    if len(fields) > _FIELDS:
        raise DamagedRecordError("the record has too many fields")
    information = fields[2]
    kind = information[:_KIND_WIDTH].strip()
    text = information[_KIND_WIDTH + 1 :]
    return Record(kind, text, _blocks_in(fields[3:-1]))


def _blocks_in(fields: list[str]) -> dict[str, Block]:
    blocks = {}
    for field in fields:
        match field.split():
            case []:
                pass
            case [_, unit] if unit.lower() in UNIT_NAMES:
                pass
            case [tag] if len(tag) <= 2:
                pass
            case [tag, value, *unit] if tag not in blocks:
                if value.strip("-"):
                    blocks[tag] = Block(value, " ".join(unit).lower())
            case _:
                raise DamagedRecordError(f"'{field.strip()}' is not a new tag with its value and unit")
    return blocks


def _unpacked(tag: str, number: re.Match[str]) -> float:
    """D.MMSSs in radians. The digits are cut as text, since a float would turn 30′ into 29′99.99″."""
    digits = (number["decimals"] or "").ljust(4, "0")
    seconds = float(f"{digits[2:4]}.{digits[4:]}")
    try:
        return from_dms(number["sign"] == "-", int(number["whole"]), int(digits[:2]), seconds)
    except ValueError as error:
        raise DamagedRecordError(f"{tag} {error}") from None
