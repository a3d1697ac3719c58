"""The columns that put a table's points on the Earth: latitude and longitude, geocentric X, Y, Z, and h.

Lists of plane coordinates often have such columns for information. So x and y come first, where a table has them.
"""

import math
import re
from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.options import ELLIPSOID, GREATEST_HEIGHT, ReadOptions
from osnowa.formats.readers.tables.angle_parts import join_parts_of_places
from osnowa.formats.readers.tables.cells import ANGLE_NOTATIONS
from osnowa.formats.readers.tables.latitudes import LATITUDE, LONGITUDE
from osnowa.formats.readers.tables.notation import rough_number
from osnowa.formats.readers.tables.sheets import EMPTY, SAMPLED_CELLS, Sheet
from osnowa.formats.readers.tables.vocabulary import ELLIPSOIDAL_HEIGHT, GEOCENTRIC, GEOGRAPHIC, PLANE, word_set
from osnowa.geodesy.reference.ellipsoid import GRS80
from osnowa.geodesy.reference.systems import system_named

# Neighbours share their minutes, so each decimal angle has seconds under 60 with a chance of 0.6. This many have with
# one of 1e-4.
ANGLES_TO_TELL_PACKED = 18

# Beside no fellow, these head other things: a length, a width, a point's code.
_SHORT_NAMES = word_set("b l fi phi la lambda long szer dl szerokosc dlugosc")
# What a heading's brackets may add, with no bearing on how its cells are read.
_REMARK = re.compile(r"dd|decimal|dziesietne|n|e|north|east|(wgs|etrs|etrf|itrf|grs|gda|nad)[0-9]*")
_FRACTION = re.compile(r"[+-]?[0-9]+[.,](?P<minutes>[0-9]{2})(?P<seconds>[0-9]{2})[0-9]*")


def settle_place_columns(sheet: Sheet, options: ReadOptions) -> None:
    """Leaves one kind of position. Whether a lone ellipsoidal height is used depends on the other tables."""
    _forget_lone_symbols(sheet)
    if options.model == ELLIPSOID:
        _find_geocentric(sheet, options)
    if sheet.known_columns & set(PLANE):
        if sheet.known_columns >= {*GEOGRAPHIC, "sx", "sy"}:  # as an exported result has them
            leave_places(sheet, ("sn", "se"), "they belong to the latitudes, and the table has plane coordinates too")
        leave_places(sheet, (*GEOGRAPHIC, *GEOCENTRIC), "the table has plane coordinates too")
    elif sheet.known_columns & set(GEOGRAPHIC):
        leave_places(sheet, GEOCENTRIC, "the table has latitudes too")
        _require_all(sheet, GEOGRAPHIC)
        _settle_notation(sheet, options)
        _tell_heights_apart(sheet, options)
    elif sheet.known_columns & set(GEOCENTRIC):
        _require_all(sheet, GEOCENTRIC)
        leave_places(sheet, ("z", ELLIPSOIDAL_HEIGHT), "the geocentric coordinates give the height")


def has_positions_on_earth(sheet: Sheet) -> bool:
    return not sheet.known_columns.isdisjoint((*GEOGRAPHIC, *GEOCENTRIC))


def leave_places(sheet: Sheet, columns: tuple[str, ...], reason: str) -> None:
    positions = sheet.positions(columns)
    if titles := ", ".join(f"'{sheet.title(position)}'" for position in positions if sheet.sample(position)):
        sheet.warn(sheet.header.line, f"the numbers in {titles} are ignored, as {reason}.", Code.IGNORED_INPUT)
    for position in positions:
        sheet.leave_column(position, reason)


def _forget_lone_symbols(sheet: Sheet) -> None:
    if set(GEOGRAPHIC) <= sheet.known_columns:
        return
    for position in sheet.positions(GEOGRAPHIC):
        heading = sheet.headings[position]
        if heading.name in _SHORT_NAMES and not heading.is_stated:
            sheet.headings[position] = replace(heading, column=None)


def _require_all(sheet: Sheet, columns: tuple[str, ...]) -> None:
    for column in columns:
        if column not in sheet.known_columns:
            sheet.refuse_header(f"the table has no column '{column}'; add it, or give --column HEADING={column}")


def _find_geocentric(sheet: Sheet, options: ReadOptions) -> None:
    """X, Y and Z are geocentric if they put every point at the Earth's surface, and cannot be those of a map."""
    positions = [position for axis in "xyz" for position in sheet.positions([axis])[:1]]
    headings = [sheet.headings[position] for position in positions]
    if [heading.name for heading in headings if not heading.is_stated] != ["x", "y", "z"]:
        return
    filled = [row.cells for row in sheet.rows if any(row.cells[position] not in EMPTY for position in positions)]
    numbers = [[rough_number(cells[position]) for position in positions] for cells in filled[:SAMPLED_CELLS]]
    complete = np.array([row for row in numbers if None not in row], dtype=float).reshape(-1, 3)
    if not len(complete) or np.abs(GRS80.geographic(complete).height).max() > GREATEST_HEIGHT:
        return
    may_be_heights = np.abs(complete[:, 2]).max() < GREATEST_HEIGHT  # as they may, at the equator
    if may_be_heights and options.crs and system_named(options.crs).is_projected:
        return
    for position, column in zip(positions, GEOCENTRIC, strict=True):
        sheet.take_column(position, column)
    sheet.understood.append("By their size, X, Y and Z are geocentric.")


def _settle_notation(sheet: Sheet, options: ReadOptions) -> None:
    join_parts_of_places(sheet)
    for axis in (LATITUDE, LONGITUDE):
        for position in sheet.positions([axis.name]):
            _join_hemispheres(sheet, position, axis.hemispheres)
            if _REMARK.fullmatch(sheet.headings[position].unknown_unit or ""):
                sheet.headings[position] = replace(sheet.headings[position], unknown_unit=None)
    _doubt_packed_degrees(sheet, options)


def _join_hemispheres(sheet: Sheet, angles: int, letters: str) -> None:
    """Passing over a column of nothing but N and S would put southern points in the north."""
    for position in sheet.positions([None]):
        written = {cell.upper() for cell in sheet.sample(position)}
        if written and written <= set(letters) and not sheet.headings[position].is_stated:
            for _, cells in sheet.editable_rows():
                if cells[angles] not in EMPTY and cells[position] not in EMPTY:
                    cells[angles] = f"{cells[angles]} {cells[position]}"
            sheet.leave_column(position, "it is part of an angle")
            sheet.understood.append(
                f"The column '{sheet.title(position)}' is the hemisphere of '{sheet.title(angles)}'."
            )
            return


def _doubt_packed_degrees(sheet: Sheet, options: ReadOptions) -> None:
    """--angle-unit is for observations. But whoever packs those as D.MMSS may well pack latitudes too."""
    positions = sheet.positions(GEOGRAPHIC)
    unmarked = [position for position in positions if set(sheet.headings[position].units).isdisjoint(ANGLE_NOTATIONS)]
    fractions = [_FRACTION.fullmatch(cell) for position in unmarked for cell in sheet.sample(position)]
    parts = {(int(fraction["minutes"]), int(fraction["seconds"])) for fraction in fractions if fraction}
    if max(map(max, parts), default=math.inf) >= 60:
        return
    remedy = "put [deg] or [packed] after their headings"
    if options.angle_unit == "packed":
        sheet.refuse_header(f"the latitudes and longitudes could be decimal degrees or packed D.MMSS; {remedy}")
    elif len(parts) >= ANGLES_TO_TELL_PACKED:
        text = f"the latitudes and longitudes are taken as decimal degrees, yet all look like packed D.MMSS; {remedy}."
        sheet.warn(sheet.header.line, text, Code.ASSUMED_UNIT)


def _tell_heights_apart(sheet: Sheet, options: ReadOptions) -> None:
    """Beside latitudes, h is the textbooks' ellipsoidal height and H the orthometric one, but lists mix them up."""
    letters = {
        sheet.title(position)[0]: position
        for position in sheet.positions(["z"])
        if sheet.headings[position].name == "h" and not sheet.headings[position].is_stated
    }
    if not letters or ELLIPSOIDAL_HEIGHT in sheet.known_columns:
        return
    if "h" in letters and len(sheet.positions(["z"])) > 1:
        sheet.take_column(letters["h"], ELLIPSOIDAL_HEIGHT)
    elif options.geoid is None and options.geoid_height is None:
        return  # the two heights are then one
    elif "h" in letters:
        either = " or ".join(sheet.column_option(letters["h"], meaning) for meaning in (ELLIPSOIDAL_HEIGHT, "z"))
        sheet.refuse_header(f"'{sheet.title(letters['h'])}' may be above the ellipsoid or the geoid; give {either}")
    elif "H" in letters:
        remedy = f"if they are above the ellipsoid, give {sheet.column_option(letters['H'], ELLIPSOIDAL_HEIGHT)}"
        sheet.decide(f"the heights in '{sheet.title(letters['H'])}' are taken as orthometric", remedy)
