"""Numbers and angles as tables write them: with decimal commas, grouped digits, units and packed degrees.

What cannot be read raises ValueError, whose text completes a sentence about the cell.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from osnowa.formats.readers.tables.vocabulary import UNITS, fold
from osnowa.formats.units import from_dms, parse_dms, parse_number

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

    def parse(self, text: str) -> float:
        ambiguous = _AMBIGUOUS.fullmatch(text)
        if ambiguous is None:
            text = _ungrouped(text)
        elif self.mixed and ambiguous["mark"] != self.usual:
            raise ValueError(f"is ambiguous: other numbers here have '{self.usual}' as their decimal mark")
        return parse_number(text.replace(",", "."))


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
    match = _SUFFIXED.fullmatch(text)
    if match is None:
        return None
    return match["number"], UNITS.get(fold(match["suffix"]))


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
