"""What the tables of one source settle together: the unit of their lengths, and the headings that --column names."""

import math
from collections.abc import Sequence

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.options import LENGTH_UNITS, ReadOptions
from osnowa.formats.readers.tables import vocabulary
from osnowa.formats.readers.tables.headings import name_key, stated_keys
from osnowa.formats.readers.tables.sheets import Kind, Sheet
from osnowa.formats.readers.tables.vocabulary import ELLIPSOIDAL_HEIGHT, FEET, GEOCENTRIC, PLANE, STAFF_READINGS
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.systems import Projection, north_east

_IN_LENGTH_UNIT = {
    *PLANE,
    *GEOCENTRIC,
    ELLIPSOIDAL_HEIGHT,
    *STAFF_READINGS,
    *("z", "value", "distance", "slope-distance", "height-difference", "from_dh", "to_dh", "dx", "dy", "dz"),
}


def settle_together(sheets: Sequence[Sheet], options: ReadOptions) -> None:
    """What it finds is noted on the sheets, so it comes before they are read."""
    if not sheets:
        return
    _require_stated_headings(sheets, options)
    if options.length_unit is None:
        _follow_feet_in_headings(sheets)
        _follow_system_in_feet(sheets, options)
    for sheet in sheets:
        if sheet.length_unit and _unmarked(sheet):
            sheet.understood.append(f"Lengths with no unit are in {sheet.length_unit}.")


def _require_stated_headings(sheets: Sequence[Sheet], options: ReadOptions) -> None:
    """With a slip in its heading, --column would leave the column that was meant to be misread."""
    titles = [heading.title for sheet in sheets for heading in sheet.headings]
    titles += [cell for sheet in sheets for row in sheet.header_rows for cell in row.cells]
    found = {key for title in titles for key in stated_keys(title)}
    for pair in options.column:
        title = pair.rpartition("=")[0].strip()
        if name_key(title) not in found:
            text = f"--column {pair}: no table has the heading '{title}'; check its spelling"
            raise InputError(Finding(Code.BAD_LAYOUT, text))


def _unmarked(sheet: Sheet) -> list[int]:
    """The columns of lengths whose headings state no unit."""
    positions = sheet.positions(_IN_LENGTH_UNIT)
    return [position for position in positions if not vocabulary.LENGTH_UNITS.keys() & sheet.headings[position].units]


def _stated_units(sheets: Sequence[Sheet]) -> set[str]:
    headings = [sheet.headings[position] for sheet in sheets for position in sheet.positions(_IN_LENGTH_UNIT)]
    return {unit for heading in headings for unit in heading.units if unit in LENGTH_UNITS}


def _follow_feet_in_headings(sheets: Sequence[Sheet]) -> None:
    """Beside 'Distance [ft]', nobody writes the unit again over the instrument's height."""
    everywhere = _stated_units(sheets)
    if everywhere.isdisjoint(FEET):
        return
    for sheet in sheets:
        unmarked = [position for position in _unmarked(sheet) if sheet.sample(position)]
        if not unmarked:
            continue
        titles = ", ".join(f"'{sheet.title(position)}'" for position in unmarked)
        own = _stated_units([sheet])
        if len(own) == 1:
            (sheet.length_unit,) = own
            text = f"the table's other lengths are in {sheet.length_unit}, and so are those of {titles}"
            sheet.decide(text, "--length-unit says otherwise")
        else:
            problem = f"other columns are in feet, and no unit is stated for {titles}"
            sheet.refuse_header(f"{problem}; give --length-unit m, ft or us-ft")


def _follow_system_in_feet(sheets: Sequence[Sheet], options: ReadOptions) -> None:
    """Coordinates with no unit are in the one that puts them within the system's area. The observations follow them."""
    lists = [
        sheet for sheet in sheets if sheet.kind is Kind.POINTS and set(sheet.positions(PLANE)) & set(_unmarked(sheet))
    ]
    projection = _projection(options.crs) if options.crs and lists else None
    if projection is None or lists[0].length_unit:
        return
    size = projection.system.axis_info[0].unit_conversion_factor
    foot = next((unit for unit in FEET if math.isclose(LENGTH_UNITS[unit], size)), None)
    if foot is None:
        return
    position = _first_position(lists[0], Frame(options.axes))
    fitting = [unit for unit in ("m", foot) if _is_in_area(projection, position * LENGTH_UNITS[unit])]
    if len(fitting) != 1:
        problem = f"{options.crs} counts in feet, and the coordinates state no unit"
        lists[0].refuse_header(f"{problem}; give --length-unit {foot} or --length-unit m")
    elif fitting == [foot]:
        text = f"the points lie in the area of {options.crs} only in its feet, so lengths with no unit are in {foot}"
        lists[0].decide(text, "--length-unit says otherwise")
        for sheet in sheets:
            sheet.length_unit = sheet.length_unit or foot


def _projection(crs: str) -> Projection | None:
    """None for a system that is none. Whoever needs it to be one reports that."""
    try:
        return Projection(crs)
    except InputError:
        return None


def _first_position(sheet: Sheet, frame: Frame) -> complex:
    """As north + i·east, in the table's own numbers."""
    first = {}
    for position in sheet.positions(PLANE):
        first[sheet.headings[position].column] = next(iter(sheet.sampled_numbers(position)), math.nan)
    if "north" in first:
        return complex(first["north"], first.get("east", math.nan))
    coordinates = np.array([[first.get("x", math.nan), first.get("y", math.nan), 0.0]])
    return complex(north_east(frame, coordinates)[0])


def _is_in_area(projection: Projection, position: complex) -> bool:
    area = projection.system.area_of_use
    if area is None:
        return True
    longitude, latitude = projection.to_geographic(np.array([position]))
    return bool(area.west <= longitude[0] <= area.east and area.south <= latitude[0] <= area.north)
