"""Numbers and angles as tables write them: with decimal commas, grouped digits, units and packed degrees.

What cannot be read raises ValueError, whose text completes a sentence about the cell.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from osnowa.formats.readers.tables.vocabulary import UNITS, fold
from osnowa.formats.units import DEGREE, GON, from_dms, parse_dms, parse_number

_GROUPED = re.compile(
    r"""
    (?P<leading> [+\-−]? [0-9]{1,3} )
    (?P<groups> (?P<separator> [ \xa0\u202f\u2009'’.,] ) [0-9]{3} (?: (?P=separator) [0-9]{3} )* )
    (?: (?!(?P=separator)) [.,] (?P<fraction> [0-9]* ) )?
    """,
    re.VERBOSE,
)
_AMBIGUOUS = re.compile(r"[+\-−]?[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}")  # 1,400 may be 1.4 or 1400
_SUFFIXED = re.compile(r"(?P<number>.*[0-9.])\s*(?P<suffix>[a-z]+|°|\"|″)", re.IGNORECASE)
_PACKED = re.compile(r"(?P<sign>[+\-−]?)(?P<degrees>[0-9]+)(?:[.,](?P<digits>[0-9]*))?")
_WITH_FRACTION = re.compile(r"[+\-−]?[0-9]+[.,][0-9]*[1-9][0-9]*")
_MARK = re.compile("[.,]")
_PLAIN = re.compile(r"[+-]?[0-9]{1,15}(?:[.,][0-9]*)?")
_CENTESIMAL = re.compile(
    r"(?P<sign>[+-]?)(?P<gon>[0-9]{1,3}) ?g ?(?P<c>[0-9]{1,2}) ?c(?: ?(?P<cc>[0-9]{1,2}(?:[.,][0-9]+)?)(?: ?cc)?)?"
)
_QUADRANT = re.compile(r"(?P<meridian>[NS]) ?(?P<angle>[0-9].*?) ?(?P<side>[EW])", re.IGNORECASE)

# Word processors put these in place of a minus, and of the hyphens in 12-30-36.
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-"))


class StoredNumber(str):
    """The text of a workbook's cell that holds a number. Its point is a decimal one, whatever other cells have."""


@dataclass(frozen=True)
class DecimalMarks:
    """The decimal marks of one table."""

    usual: str
    mixed: bool

    @classmethod
    def of(cls, cells: Iterable[str]) -> "DecimalMarks":
        """A number's last mark counts, since those before it group digits."""
        counts = Counter(marks[-1] for marks in map(_MARK.findall, cells) if marks)
        usual = max(counts, key=counts.__getitem__, default=".")
        return cls(usual, mixed=len(counts) > 1)

    @property
    def plain_pattern(self) -> str:
        """Of the numbers that `parse` reads as they stand, whatever marks the other cells have."""
        return rf"^[+-]?[0-9]{{1,15}}(?:[{self.usual}][0-9]{{1,30}})?$"

    def parse(self, text: str) -> float:
        if not self.mixed and _PLAIN.fullmatch(text):
            return float(text.replace(",", "."))
        ambiguous = _AMBIGUOUS.fullmatch(text)
        if ambiguous is None:
            text = _ungrouped(text)
        elif self.mixed and ambiguous["mark"] != self.usual:
            raise ValueError(f"is ambiguous: other numbers here have '{self.usual}' as their decimal mark")
        return parse_number(text.replace(",", "."))


def with_plain_dashes(text: str) -> str:
    return text.translate(_DASHES)


def rough_number(text: str) -> float | None:
    """For telling what a column or a row holds, and never for a value. None unless the text is a plain number."""
    text = with_plain_dashes(text)
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def decimals(number: str) -> int:
    """How many digits follow the decimal mark."""
    return len(number.replace(",", ".").partition(".")[2])


def doubtful_thousands(cells: Iterable[str]) -> str | None:
    """One of the numbers, if their mark seems to group digits: all are like 1,400, or whole and under 1000."""
    example = None
    has_hundreds = False
    for cell in cells:
        if _AMBIGUOUS.fullmatch(cell):
            example = cell
        elif cell.isdecimal() and len(cell) <= 3:
            has_hundreds = has_hundreds or len(cell) == 3
        elif cell:
            return None
    return example if has_hundreds else None


def split_unit(text: str) -> tuple[str, str | None] | None:
    """For a number that ends in letters or a sign: the number, and the unit if it is a known one."""
    match = None if text[-1:].isdigit() else _SUFFIXED.fullmatch(text)
    if match is None:
        return None
    return match["number"], UNITS.get(fold(match["suffix"]))


def parse_angle(text: str, unit: str | None) -> tuple[float, bool] | None:
    """In radians, and whether it is written in degrees. None if the text is to be read as a plain number."""
    if (azimuth := parse_quadrant_bearing(text, unit)) is not None:
        return azimuth, unit != "gon"
    if (in_gon := parse_centesimal(text)) is not None:
        return in_gon, False
    angle = parse_sexagesimal(text, unit)
    return None if angle is None else (angle, True)


def parse_sexagesimal(text: str, unit: str | None) -> float | None:
    """Degrees, minutes and seconds, apart or packed, in radians. None if the text is to be read as a plain number."""
    angle = parse_dms(text.replace(",", "."))
    if angle is not None:
        if unit == "gon" and "°" not in text:
            raise ValueError("is written like degrees, minutes and seconds, but the unit is gon")
        return angle
    if unit == "packed":
        return _parse_packed(text)
    if unit == "dms" and _WITH_FRACTION.fullmatch(text):
        raise ValueError("could be decimal degrees or packed D.MMSS; give the unit deg or packed")
    return None


def parse_centesimal(text: str) -> float | None:
    """An angle such as 123g45c67cc, also with raised letters, in radians. None if the text has another form."""
    match = _CENTESIMAL.fullmatch(unicodedata.normalize("NFKC", text).lower())
    if match is None:
        return None
    seconds = float((match["cc"] or "0").replace(",", "."))
    angle = (int(match["gon"]) + int(match["c"]) / 100 + seconds / 10_000) * GON
    return -angle if match["sign"] == "-" else angle


def parse_quadrant_bearing(text: str, unit: str | None) -> float | None:
    """A bearing such as N45-30-40W as an azimuth, clockwise from north. None if the text has another form."""
    match = _QUADRANT.fullmatch(text)
    if match is None:
        return None
    angle = _angle_in_quadrant(match["angle"], unit)
    if angle > math.pi / 2 and not math.isclose(angle, math.pi / 2):
        raise ValueError("is more than a right angle from its meridian")
    if match["meridian"].upper() == "S":
        angle = math.pi - angle
    return angle if match["side"].upper() == "E" else -angle % math.tau


def _angle_in_quadrant(text: str, unit: str | None) -> float:
    angle = parse_sexagesimal(text, unit)
    if angle is not None:
        return angle
    number = parse_number(text.removesuffix("°").replace(",", "."))
    if text.endswith("°") or unit == "deg":
        return number * DEGREE
    if unit == "gon":
        return number * GON
    if not number.is_integer():
        raise ValueError("could be decimal degrees, packed D.MMSS or gon; give the unit deg, packed or gon")
    return number * DEGREE


def _parse_packed(text: str) -> float | None:
    """The digits of D.MMSSs are cut as text, since 12.3 as a binary number could come out as 29′ 99.99″."""
    match = _PACKED.fullmatch(text)
    if match is None:
        return None
    digits = (match["digits"] or "").ljust(4, "0")
    minutes = float(digits[:2])
    seconds = float(f"{digits[2:4]}.{digits[4:]}")
    return from_dms(match["sign"] in ("-", "−"), float(match["degrees"]), minutes, seconds)


def _ungrouped(text: str) -> str:
    """1 234,5 and 1.234.567 without the marks between their thousands."""
    match = _GROUPED.fullmatch(text)
    if match is None:
        return text
    separator = match["separator"]
    has_one_mark = match["groups"].count(separator) == 1 and match["fraction"] is None
    if has_one_mark and separator in ".,":  # as in 0.123
        return text
    return f"{match['leading']}{match['groups'].replace(separator, '')}.{match['fraction'] or ''}"
