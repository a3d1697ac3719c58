"""The lengths of levelled lines. With no unit they are kilometres, unless they are too long for that."""

from statistics import median

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.vocabulary import LENGTH_UNITS
from osnowa.formats.units import KM

# Levelled lines between benchmarks are far shorter, and one of over 200 m comes out longer if its metres pass for km.
LONGEST_LINE = 200 * KM

# The typical number in a column of lengths. National networks have lines of 20 km, and sites lines of 20 m, so from
# there on the unit is in doubt. No network is made of lines of 50 km, and no set-up of a level spans 1 km.
DOUBTFUL_KILOMETRES = 20
TOO_MANY_KILOMETRES = 50
TOO_MANY_FOR_A_SET_UP = 1


def line_length_unit(cells: Cells, column: str) -> str:
    """For the cells that state none."""
    if column not in cells.columns or cells.heading_unit(column, LENGTH_UNITS) or cells.heading(column).name == "km":
        return "km"
    sheet = cells.sheet
    position = cells.columns[column]
    typical = median(sheet.sampled_numbers(position) or [0])
    small_unit = sheet.length_unit or "m"
    lengths = f"the lengths in '{sheet.title(position)}'"
    if sheet.is_level_book and typical > TOO_MANY_FOR_A_SET_UP:
        sheet.understood.append(f"By their size, {lengths} are in {small_unit}.")
        return small_unit
    if typical >= TOO_MANY_KILOMETRES:
        sheet.decide(f"by their size, {lengths} are in {small_unit}", "a heading such as 'length [km]' says otherwise")
        return small_unit
    if typical >= DOUBTFUL_KILOMETRES:
        text = f"{lengths} are taken as km; if they are metres, give {sheet.column_option(position, 'length [m]')}."
        sheet.warn(None, text, Code.ASSUMED_UNIT)
    return "km"


def read_line_length(cells: Cells, column: str, unit: str) -> float:
    length = cells.length(column, default_unit=unit)
    if not cells.heading_unit(column, LENGTH_UNITS) and cells.holds(length > LONGEST_LINE):
        problem = f"the line would be over {LONGEST_LINE / KM:g} km long"
        cells.fault(f"{problem}; if the lengths are metres, name the column 'length [m]'", Code.BAD_OBSERVATION)
    return length
