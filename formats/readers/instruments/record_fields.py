"""Numbers and angles as the fields of instrument records hold them. A blank field gives NaN."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from osnowa.formats.readers.messages import shortened
from osnowa.formats.units import DEGREE, GON, from_dms, parse_number

LARGEST_NUMBER = 1e9  # the Earth's girth is 1.3e8 feet, so a larger number is two fields that ran together
FULL_CIRCLE = math.tau * (1 + 1e-12)  # 360° is a reading, and may round up on its way to radians

CUT_OFF = "the file is cut off in this record"


class DamagedRecordError(Exception):
    """A record cannot be used. The text says why, as a clause that `FieldBook.leave_damaged` completes."""


def number(text: str, what: str) -> float:
    if not text or text.isspace():
        return math.nan
    try:
        value = parse_number(text)
    except ValueError as error:
        raise bad_field(what, text, str(error)) from None
    if abs(value) > LARGEST_NUMBER:
        raise bad_field(what, text, "is too large")
    return value


def packed_degrees(text: str, what: str) -> float:
    """D.MMSSs in radians. The digits are cut as text, since 10.30 is 10.2999… as a float, and would gain 40″."""
    text = text.strip()
    if not text:
        return math.nan
    negative = text[0] == "-"
    degrees, _, fraction = (text[1:] if text[0] in "+-" else text).partition(".")
    if not (text.isascii() and (degrees + fraction).isdigit()):
        raise bad_field(what, text, "is not an angle written as D.MMSS")
    fraction = fraction.ljust(4, "0")
    seconds = float(f"{fraction[2:4]}.{fraction[4:]}")
    try:
        return from_dms(negative, float(degrees or 0), float(fraction[:2]), seconds)
    except ValueError as error:
        raise bad_field(what, text, str(error)) from None


def point_name(text: str, what: str) -> str:
    name = text.strip()
    if not name:
        raise DamagedRecordError(f"the {what} has no name")
    return name


def bad_field(what: str, text: str, fault: str) -> DamagedRecordError:
    return DamagedRecordError(f"the {what} '{shortened(text.strip())}' {fault}")


def zenith_from_horizon(vertical_angle: float) -> float:
    return (math.pi / 2 - vertical_angle) % math.tau


class LengthUnit(NamedTuple):
    name: str
    size: float

    def read(self, text: str, what: str) -> float:
        return number(text, what) * self.size


@dataclass(frozen=True)
class AngleUnit:
    name: str
    read: Callable[[str, str], float]
    """From a field's text, and what it is called in a message, to radians."""
    in_degrees: bool = False


def _decimal(size: float) -> Callable[[str, str], float]:
    return lambda text, what: number(text, what) * size


METRES = LengthUnit("metres", 1.0)
FEET = LengthUnit("international feet", 0.3048)
US_FEET = LengthUnit("US survey feet", 1200 / 3937)

PACKED_DEGREES = AngleUnit("degrees written as D.MMSS", packed_degrees, in_degrees=True)
DECIMAL_DEGREES = AngleUnit("decimal degrees", _decimal(DEGREE), in_degrees=True)
GONS = AngleUnit("gon", _decimal(GON))
MILS = AngleUnit("mils", _decimal(math.tau / 6400))


def last_record_line(lines: Sequence[str]) -> int:
    """The only line that a broken transfer can have cut short; 0 if all are blank."""
    return next((line for line in range(len(lines), 0, -1) if lines[line - 1].strip()), 0)


def ends_in_stump(last: Sequence[str], earlier: Sequence[Sequence[str]], usual_decimals: int) -> bool:
    """Whether the fields of a file's last record stop short of those of every earlier record of its kind.

    A number that was cut is still a number. But an instrument writes each field to a fixed count of decimals, so the
    other records show how long it should be. `usual_decimals` serves where there are none.
    """
    if earlier and len(last) < min(map(len, earlier)):
        return True
    column = len(last) - 1
    above = [_decimals(fields[column]) for fields in earlier if len(fields) > column and "." in fields[column]]
    if earlier and not above:
        return False
    return _decimals(last[column]) < min(above, default=usual_decimals)


def _decimals(text: str) -> int:
    return len(text.strip().partition(".")[2])
