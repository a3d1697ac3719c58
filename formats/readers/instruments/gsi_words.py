"""Cutting a line of Leica GSI into its words.

A word is a head of six characters, a sign, and 8 characters of data (16 if the line starts with `*`); a space parts
it from the next. The head starts with the word's number and ends with its unit. In `31..06+00073493`, word 31 is a
slope distance and unit 6 is 0.1 mm, which makes 7.3493 m.

An instrument writes the same heads line after line: its *mask*. So the heads are studied once for each mask, and
give a pattern that checks and cuts a whole line in one step.
"""

import math
import re
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from osnowa.formats.units import DEGREE, GON, MM, from_dms

POINT = 11
DIRECTION = 21
ZENITH = 22
SLOPE = 31
HORIZONTAL = 32
VERTICAL = 33
CODE = 41
CODED_NAME = 42
CODED_HEIGHT = 43
EAST = 81
NORTH = 82
HEIGHT = 83
STATION_EAST = 84
STATION_NORTH = 85
STATION_HEIGHT = 86
TARGET_HEIGHT = 87
INSTRUMENT_HEIGHT = 88
LONE_READING = 330
BACK = 331
FORE = 332
INTERMEDIATE = 333
SETTING_OUT = 334
SECOND_BACK = 335
SECOND_FORE = 336

_TEXTS = {POINT, CODE, CODED_NAME, CODED_HEIGHT}  # what a code block's words mean depends on its code
_ANGLES = {DIRECTION, ZENITH}
_LENGTHS = {SLOPE, HORIZONTAL, VERTICAL, *range(EAST, INSTRUMENT_HEIGHT + 1), *range(LONE_READING, SECOND_FORE + 1)}

_RECENT_MASKS = 8  # a level takes turns among seven: four readings, their sums, a line's code and its start height
_HEAD_WIDTH = 6
_HEAD = re.compile(r"[0-9]{2}[0-9.]{4}[+-]")
_BEFORE_HEAD = re.compile(r" (?=[0-9]{2}[0-9.]{4}[+-])")

_FOOT = 0.3048
_MIL = math.tau / 6400


class DamagedRecordError(ValueError):
    """Its text says what is wrong with the record."""


class Unit(NamedTuple):
    name: str
    step: float  # of the last digit, in metres or radians


_SEXAGESIMAL = Unit("degrees, minutes and seconds", 1.0)  # its digits are unpacked afterwards
_ANGLE_UNITS = {
    "2": Unit("gon", 1e-5 * GON),
    "3": Unit("degrees", 1e-5 * DEGREE),
    "4": _SEXAGESIMAL,
    "5": Unit("mil", 1e-4 * _MIL),
}
_LENGTH_UNITS = {
    ".": Unit("metres", MM),
    "0": Unit("metres", MM),
    "6": Unit("metres", 0.1 * MM),
    "8": Unit("metres", 0.01 * MM),
    "1": Unit("feet of 0.3048 m", 1e-3 * _FOOT),
    "7": Unit("feet of 0.3048 m", 1e-4 * _FOOT),
}


@dataclass(frozen=True, eq=False)
class Mask:
    """The words that a kind of line holds."""

    heads: dict[int, str]  # by the word's number, in the line's order
    units: dict[int, Unit]  # of its angles and lengths
    match: Callable[[str], re.Match[str] | None]
    groups: dict[int, int]  # where the match holds a word's data
    steps: tuple[tuple[int, int, float], ...]  # each angle's and length's number, group and step
    packed: tuple[int, ...]  # the angles in DDDMMSSs

    @property
    def in_degrees(self) -> bool:
        return any(self.heads[number][-1] in "34" for number in _ANGLES & self.units.keys())


class Record(NamedTuple):
    mask: Mask
    label: str  # the first word's data: a point's name, or a code. Empty if it is missing
    values: dict[int, float]  # the angles and lengths that are not missing, in radians and metres
    match: re.Match[str]

    def text(self, number: int) -> str:
        """A word of a code block. Empty if it is missing."""
        if number not in self.mask.groups:
            return ""
        return _plain(self.match[self.mask.groups[number]])

    def coded_length(self, number: int) -> float | None:
        """A word of a code block as a length. Typed with a decimal point, it is in whole metres or feet."""
        text = self.text(number)
        if not text:
            return None
        if not re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", text):
            raise DamagedRecordError(f"word {number} holds '{text}', which is not a number")
        unit = _unit_of(number, self.mask.heads[number], _LENGTH_UNITS)
        whole_unit = 1.0 if unit.name == "metres" else _FOOT
        length = float(text) * (whole_unit if "." in text else unit.step)
        sign = self.match.string[self.match.start(self.mask.groups[number]) - 1]
        return -length if sign == "-" else length


class RecordCutter:
    """Cuts the lines of one file, and remembers their masks."""

    def __init__(self) -> None:
        self.masks: dict[tuple[int, tuple[str, ...]], Mask] = {}
        self._recent: deque[Mask] = deque(maxlen=_RECENT_MASKS)

    def cut(self, line: str) -> Record:
        """Raises DamagedRecordError."""
        for mask in self._recent:
            if match := mask.match(line):
                break
        else:
            mask, match = self._find_mask(line)
        values = {}
        for number, group, step in mask.steps:
            if data := match[group]:
                values[number] = float(data) * step
        for number in mask.packed:
            if number in values:
                values[number] = _unpacked(number, values[number])
        return Record(mask, _plain(match[1]), values, match)

    def _find_mask(self, line: str) -> tuple[Mask, re.Match[str]]:
        line = line.strip()
        width = 16 if line.startswith("*") else 8
        words = _words_of(line.removeprefix("*"), width)
        first_number = words[0][:2]  # the rest of the first head counts the blocks
        heads = (first_number, *(word[:_HEAD_WIDTH] for word in words[1:]))
        if (width, heads) not in self.masks:
            self.masks[width, heads] = _mask_of(heads, width)
        mask = self.masks[width, heads]
        if mask not in self._recent:
            self._recent.appendleft(mask)
        match = mask.match(_prefix(width) + " ".join(words))
        if match is None:
            raise DamagedRecordError(_first_bad_number(mask, words, width))
        return mask, match


def _prefix(width: int) -> str:
    return "*" if width == 16 else ""


def _words_of(line: str, width: int) -> list[str]:
    """By width, since a text may hold spaces."""
    size = _HEAD_WIDTH + 1 + width
    if not line.isascii():
        line = " ".join(_filled(word, size) for word in _BEFORE_HEAD.split(line))
    words = []
    while line:
        word = line[:size]
        if not _HEAD.match(word):
            raise DamagedRecordError(f"'{word}' is not a GSI word")
        if len(word) < size:
            raise DamagedRecordError(f"the word '{word}' is cut off")
        if line[size : size + 1].strip():
            raise DamagedRecordError(f"the word that starts '{word}' does not have {width} characters of data")
        words.append(word)
        line = line[size:].lstrip()
    if not words:
        raise DamagedRecordError("the record is cut off")
    return words


def _filled(word: str, size: int) -> str:
    """The instrument counts bytes, so a text with letters of several bytes has too few characters."""
    if word.isascii():
        return word
    data_start = _HEAD_WIDTH + 1
    return word[:data_start] + word[data_start:].rjust(size - data_start, "0")


def _mask_of(heads: tuple[str, ...], width: int) -> Mask:
    numbered = _by_number(heads)
    units = {number: _unit_of(number, numbered[number], _ANGLE_UNITS) for number in _ANGLES & numbered.keys()}
    units |= {number: _unit_of(number, numbered[number], _LENGTH_UNITS) for number in _LENGTHS & numbered.keys()}
    captured = [number for number in numbered if number in _TEXTS or number in units]
    groups = {number: group for group, number in enumerate(captured, start=1)}
    words = [_head_pattern(head) + _data_pattern(number, width) for number, head in numbered.items()]
    pattern = re.compile(re.escape(_prefix(width)) + " ".join(words) + " *")
    return Mask(
        heads=numbered,
        units=units,
        match=pattern.fullmatch,
        groups=groups,
        steps=tuple((number, groups[number], unit.step) for number, unit in units.items()),
        packed=tuple(number for number, unit in units.items() if unit is _SEXAGESIMAL),
    )


def _by_number(heads: tuple[str, ...]) -> dict[int, str]:
    if int(heads[0]) not in (POINT, CODE):
        raise DamagedRecordError("the record starts with neither a point (word 11) nor a code (word 41)")
    numbered = {int(heads[0]): heads[0]}
    for head in heads[1:]:
        number = int(head[:3].rstrip("."))
        if number in numbered:
            raise DamagedRecordError(f"word {number} comes twice, as if two records had run together")
        numbered[number] = head
    return numbered


def _unit_of(number: int, head: str, units: dict[str, Unit]) -> Unit:
    if head[-1] not in units:
        raise DamagedRecordError(f"word {number} cannot have the unit '{head[-1]}'")
    return units[head[-1]]


def _head_pattern(head: str) -> str:
    return re.escape(head) + "[0-9.]" * (_HEAD_WIDTH - len(head))


def _data_pattern(number: int, width: int) -> str:
    if number in _TEXTS:
        return f"[+-](.{{{width}}})"
    if number in _ANGLES or number in _LENGTHS:
        missing = f"[+-][0 .-]{{{width - 1}}}-"
        return f"(?:([+-][0-9]{{{width}}})|{missing})"
    return f"[+-].{{{width}}}"


def _first_bad_number(mask: Mask, words: list[str], width: int) -> str:
    for number, word in zip(mask.heads, words, strict=True):
        if not re.fullmatch(_data_pattern(number, width), word[_HEAD_WIDTH:]):
            return f"word {number} holds '{word[_HEAD_WIDTH:]}', which is not a number"
    return "the record is not GSI"


def _plain(data: str) -> str:
    """A text without the zeros that fill it. Dashes stand for none."""
    text = data.lstrip("0 ").rstrip()
    if not text:
        return "0" if "0" in data else ""
    return text if text.strip("-") else ""


def _unpacked(number: int, digits: float) -> float:
    """DDDMMSSs in radians."""
    degrees, rest = divmod(abs(digits), 100_000)
    minutes, tenths = divmod(rest, 1000)
    try:
        return from_dms(digits < 0, degrees, minutes, tenths / 10)
    except ValueError as error:
        raise DamagedRecordError(f"word {number} {error}") from None
