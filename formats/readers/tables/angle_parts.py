"""Angles in three columns: degrees, minutes and seconds, or gon, c and cc."""

import re
from dataclasses import replace

from osnowa.formats.readers.tables.headings import Heading
from osnowa.formats.readers.tables.sheets import EMPTY, SPOILT, Sheet
from osnowa.formats.readers.tables.vocabulary import ELEVATION_ANGLE, GEOGRAPHIC, UNITS, VERTICAL_ANGLE, words
from osnowa.geodesy import observations as types

# One angle in gon has both its c and its cc under 60 with a chance of 0.36, and this many with one of 1e-4.
ANGLES_TO_TELL_DEGREES = 9

_ANGULAR = {kind.name for kind in types.TYPES if kind.angular} | {VERTICAL_ANGLE, ELEVATION_ANGLE, "value"}
_MINUTE_MARK = re.compile(r"(?<!['′’])['′’][\])]?$")
_MINUTES = {"min": "dms", "mins": "dms", "minutes": "dms", "minuty": "dms", "m": "dms", "mm": "dms", "c": "gon"}
_SECONDS = {"sec", "secs", "sek", "seconds", "sekundy", "arcsec", "s", "ss", "cc"}
_WHOLE = re.compile(r"[+\-−–]?[0-9]{1,3}")
_PART = re.compile(r"[0-9]{1,2}(?:[.,][0-9]+)?")
_MARKS = {"dms": ("°", "'", '"'), "gon": ("g", "c", "cc")}


def join_angle_parts(sheet: Sheet, angle_unit: str | None) -> None:
    """Write each such angle into the first of its columns, as 12°30'36" or 12g30c36cc."""
    for first in range(len(sheet.headings) - 1):
        heading = sheet.headings[first]
        is_unknown = heading.column is None and not heading.left_because and heading.title
        if heading.column not in _ANGULAR and not (is_unknown and _minutes_notation(sheet.headings[first + 1])):
            continue
        parts = _further_parts(sheet, first)
        if not parts:
            continue
        notation = _notation(sheet, first, parts, angle_unit)
        if notation is None:
            problem = f"the three columns of '{sheet.title(first)}' may hold degrees or gon"
            sheet.refuse_header(f"{problem}; give --angle-unit dms or --angle-unit gon")
        _join(sheet, first, parts, notation or "dms")
        if heading.name in UNITS and sheet.known_columns.isdisjoint(_ANGULAR):  # headed only 'Deg, Min, Sec'
            sheet.take_column(first, "angle")


def join_parts_of_places(sheet: Sheet) -> None:
    """The same for latitudes and longitudes, which are in degrees unless their headings say gon."""
    for first in range(len(sheet.headings) - 1):
        if sheet.headings[first].column in GEOGRAPHIC and (parts := _further_parts(sheet, first)):
            _join(sheet, first, parts, _notation(sheet, first, parts, "dms") or "dms")


def _further_parts(sheet: Sheet, first: int) -> list[int]:
    """The columns of the minutes and seconds: headed as such, or with no heading of their own, after whole numbers."""
    following = sheet.headings[first + 1 : first + 3]
    is_minutes = _minutes_notation(following[0]) is not None
    is_seconds = len(following) == 2 and _last_word(following[1]) in _SECONDS
    if any(heading.is_stated and heading.column != sheet.headings[first].column for heading in following[:1]):
        return []
    are_unheaded = len(following) == 2 and all(
        heading.title in ("", sheet.headings[first].title) for heading in following
    )
    if not is_minutes and not are_unheaded:
        return []
    if not _mostly(_WHOLE, sheet.sample(first)) or not _mostly(_PART, sheet.sample(first + 1)):
        return []
    if is_seconds or (are_unheaded and _mostly(_PART, sheet.sample(first + 2))):
        return [first + 1, first + 2]
    is_surely_minutes = is_minutes and _last_word(following[0]) not in ("m", "mm")
    return [first + 1] if is_surely_minutes else []


def _mostly(form: re.Pattern[str], cells: list[str]) -> bool:
    """A slip in one cell has to be reported there, and must not change what the column is."""
    return 2 * sum(form.fullmatch(cell) is not None for cell in cells) > len(cells)


def _last_word(heading: Heading) -> str:
    return "".join(words(heading.title)[-1:])


def _minutes_notation(heading: Heading) -> str | None:
    return "dms" if _MINUTE_MARK.search(heading.title) else _MINUTES.get(_last_word(heading))


def _notation(sheet: Sheet, first: int, parts: list[int], angle_unit: str | None) -> str | None:
    """By the headings, by the option, or by whether any part is too great for degrees."""
    units = sheet.headings[first].units
    if "gon" in units:
        return "gon"
    if units and sheet.headings[parts[0]].title == sheet.headings[first].title:
        return "dms"
    if by_minutes := _minutes_notation(sheet.headings[parts[0]]):
        return by_minutes
    if units or angle_unit:
        return "gon" if not units and angle_unit == "gon" else "dms"
    small_parts = [number for part in parts for number in sheet.sampled_numbers(part)]
    too_great = sum(number > 60 for number in small_parts)
    if too_great > len(small_parts) / 10:  # two in five are in gon, whereas one may be a slip
        notation = "gon"
    elif not too_great and len(small_parts) >= 2 * ANGLES_TO_TELL_DEGREES:
        notation = "dms"
    else:
        return None
    text = f"by their numbers, the three columns of '{sheet.title(first)}' are in {notation}"
    sheet.decide(text, "--angle-unit says otherwise")
    return notation


def _join(sheet: Sheet, first: int, parts: list[int], notation: str) -> None:
    positions = [first, *parts]
    for _, cells in sheet.editable_rows():
        written = [cells[position] for position in positions]
        is_whole_value = all(cell in EMPTY for cell in written[1:]) and not _WHOLE.fullmatch(written[0])
        if is_whole_value:
            continue
        if any(cell in EMPTY for cell in written):
            cells[first] = f"{SPOILT}only part of an angle"
        else:
            cells[first] = "".join(cell + mark for cell, mark in zip(written, _MARKS[notation], strict=False))
        for part in parts:
            cells[part] = ""
    spelt = "degrees, minutes and seconds" if notation == "dms" else "gon, c and cc"
    sheet.understood.append(f"The column '{sheet.title(first)}' and those after it are one angle, in {spelt}.")
    sheet.headings[first] = replace(sheet.headings[first], units=(), unknown_unit=None)
    for part in parts:
        sheet.leave_column(part, "it is part of an angle")
