"""Latitudes and longitudes as tables write them: 50.0617, 50°03′42.1″N, W 3 42 09. With no unit, they are degrees.

What cannot be read raises ValueError, whose text completes a sentence about the cell.
"""

import math
import re
from typing import NamedTuple

from osnowa.core.codes import Code
from osnowa.formats.readers.messages import shortened
from osnowa.formats.readers.tables.cells import ANGLE_NOTATIONS, Cells
from osnowa.formats.readers.tables.notation import parse_centesimal, parse_sexagesimal, split_unit
from osnowa.formats.readers.tables.vocabulary import ANGLE_UNITS
from osnowa.formats.units import DEGREE, parse_number


class Axis(NamedTuple):
    name: str
    hemispheres: str  # the letter of the positive one, and that of the negative
    greatest: int  # degrees


LATITUDE = Axis("latitude", "NS", 90)
LONGITUDE = Axis("longitude", "EW", 360)
AXES_OF_TYPES = {f"{kind}{axis.name}": axis for axis in (LATITUDE, LONGITUDE) for kind in ("", "astronomic-")}

_LETTER_FIRST = re.compile(r"(?P<letter>[NSEW]) ?(?P<angle>.+)", re.IGNORECASE)
_LETTER_LAST = re.compile(r"(?P<angle>.*[^a-z]|.*[0-9]s) ?(?P<letter>[NSEW])", re.IGNORECASE)
_ENDS_IN_SECONDS = re.compile(r"m ?[0-9.,]+ ?s$")  # as in 50d03m42s, where s is not the south
_DEGREES_AND_MINUTES = re.compile(r"[+-]?[0-9]+[ °º˚] ?[0-9]+(?:[.,][0-9]+)?")


def read_degrees(cells: Cells, column: str, axis: Axis, row_unit: str | None = None) -> float:
    """The cell's latitude or longitude in radians. It is NaN if there is none, or after a fault."""
    text = cells.measured_text(column)
    if not text:
        return math.nan
    try:
        return parse_degrees(text, axis, row_unit or cells.heading_unit(column, ANGLE_NOTATIONS))
    except ValueError as error:
        cells.fault(f"the {axis.name} '{shortened(text)}' {error}; correct it", Code.UNREADABLE_VALUE)
        return math.nan


def parse_degrees(text: str, axis: Axis, unit: str | None) -> float:
    digits, letter = _without_hemisphere(text)
    if letter and letter not in axis.hemispheres:
        raise ValueError(f"has {letter}, and not {' or '.join(axis.hemispheres)}")
    if letter and digits.startswith(("-", "+")):
        raise ValueError("has both a sign and a hemisphere")
    angle = _angle(digits, unit)
    if abs(angle) > axis.greatest * DEGREE and not math.isclose(abs(angle), axis.greatest * DEGREE):
        raise ValueError(f"is beyond {axis.greatest}°")
    return -angle if letter == axis.hemispheres[1] else angle


def _without_hemisphere(text: str) -> tuple[str, str]:
    match = _LETTER_FIRST.fullmatch(text) if text[0].isalpha() else None
    if match is None and text[-1].isalpha() and not _ENDS_IN_SECONDS.search(text):
        match = _LETTER_LAST.fullmatch(text)
    return (match["angle"].strip(), match["letter"].upper()) if match else (text, "")


def _angle(text: str, unit: str | None) -> float:
    if _DEGREES_AND_MINUTES.fullmatch(text):  # as navigators write them: 50 03.702
        text += "′"
    if (in_gon := parse_centesimal(text)) is not None:
        return in_gon
    if (sexagesimal := parse_sexagesimal(text, unit)) is not None:
        return sexagesimal
    digits, own_unit = split_unit(text.replace("º", "°")) or (text, unit if unit in ANGLE_UNITS else "deg")
    if own_unit not in ANGLE_UNITS:
        raise ValueError("is not an angle")
    return parse_number(digits.replace(",", ".")) * ANGLE_UNITS[own_unit]
