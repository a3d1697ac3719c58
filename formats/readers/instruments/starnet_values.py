"""The words of a STAR*NET line, and the options that say how to read them."""

import math
import re
from dataclasses import dataclass

from osnowa.formats.readers.instruments.record_fields import (
    FULL_CIRCLE,
    METRES,
    DamagedRecordError,
    LengthUnit,
    bad_field,
    number,
)
from osnowa.formats.units import ARC_SECOND, GON, MM, from_dms

FIXED, FREE, DEFAULT = "!", "*", "&"

# A fixed value is held by its weight: a hundredth of the best deviations, which leaves the normal equations sound.
FIXED_LENGTH_SIGMA = 0.01 * MM
FIXED_ANGLE_SIGMA = 0.01 * ARC_SECOND

DMS = re.compile(r"([+-]?)([0-9]{1,3})-([0-9]{1,2})-([0-9]{1,2}(?:\.[0-9]*)?)")
BEARING = re.compile(r"(?P<start>[NS])(?P<angle>[0-9][0-9.-]*)(?P<towards>[EW])", re.IGNORECASE)
_COMMENT = re.compile(r"[#']")
_SPECIAL = re.compile(r"[#'!*&]")
_MARK = re.compile(r"([!*&])")


def words_of(text: str) -> list[str]:
    """Without the comment and the description. Marks that run together come apart."""
    if _SPECIAL.search(text) is None:
        return text.split()
    text = _COMMENT.split(text, maxsplit=1)[0]
    return _MARK.sub(r" \1 ", text).split()


def is_mark(word: str) -> bool:
    return word in (FIXED, FREE, DEFAULT)


@dataclass
class Settings:
    """The options in force."""

    is_3d: bool
    in_gon: bool
    lengths: LengthUnit = METRES
    has_delta: bool = False  # a horizontal distance and a height difference stand for the slope and the zenith angle
    east_first: bool = False
    at_comes_first: bool = True
    takes_data: bool = True

    def angle(self, word: str, what: str) -> float:
        angle = number(word, what) * GON if self.in_gon else _sexagesimal(word, what)
        if abs(angle) > FULL_CIRCLE:
            raise bad_field(what, word, "is more than a full circle")
        return angle

    def azimuth(self, word: str) -> float:
        """From an azimuth, or from a bearing such as N45-30-40W."""
        bearing = BEARING.fullmatch(word.upper())
        if bearing is None:
            return self.angle(word, "azimuth") % math.tau
        angle = self.angle(bearing["angle"], "bearing")
        if angle > FULL_CIRCLE / 4:
            raise bad_field("bearing", word, "is more than a right angle")
        from_north = angle if bearing["start"] == "N" else math.pi - angle
        return from_north if bearing["towards"] == "E" else -from_north % math.tau

    def sigma(self, word: str, angular: bool) -> float:
        """NaN for the default, and infinite for a free value."""
        if word == DEFAULT:
            return math.nan
        if word == FREE:
            return math.inf
        if word == FIXED:
            return FIXED_ANGLE_SIGMA if angular else FIXED_LENGTH_SIGMA
        sigma = number(word, "deviation")
        if sigma <= 0:
            raise bad_field("deviation", word, "is not positive")
        if angular:
            return sigma * (GON / 1000 if self.in_gon else ARC_SECOND)
        return sigma * self.lengths.size

    def heights(self, word: str) -> tuple[float, float]:
        """Of the instrument and the target, from a word such as 1.55/1.30."""
        instrument, _, target = word.partition("/")
        if not (instrument and target):
            raise bad_field("pair of heights", word, "lacks one of them")
        return self.lengths.read(instrument, "instrument height"), self.lengths.read(target, "target height")


def stations_of(word: str, count: int) -> list[str]:
    names = word.split("-")
    if len(names) != count or not all(names):
        raise bad_field("list of stations", word, f"is not {count} names joined by '-'")
    return names


def expect_words(words: list[str], count: int) -> None:
    if len(words) < count:
        raise DamagedRecordError("it lacks a station or a value")


def _sexagesimal(word: str, what: str) -> float:
    match = DMS.fullmatch(word)
    if match is None:
        if not word.strip("0."):
            return number(word, what)  # zero is the same in every notation
        raise bad_field(what, word, "is not written as D-MM-SS")
    sign, degrees, minutes, seconds = match.groups()
    try:
        return from_dms(sign == "-", float(degrees), float(minutes), float(seconds))
    except ValueError as error:
        raise bad_field(what, word, str(error)) from None
