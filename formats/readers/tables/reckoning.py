"""How a column's values are counted, where only all of them together can tell."""

import math
from collections import defaultdict
from statistics import median

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.listed import ListedObservation
from osnowa.formats.readers.tables.vocabulary import ELEVATION_ANGLE, Variant
from osnowa.formats.units import GON, MM
from osnowa.geodesy import observations as types

# Most sights of a survey are flatter than this. It leaves 40 gon of doubt between the two ways of counting.
STEEP_SIGHT = 30 * GON

# Two runs of a levelling differ by millimetres, so the wrong sign misses by many times more, unless the ground is flat.
CLEARLY_BETTER = 3

# A value that an instrument computes from two others differs from ours by the rounding of three numbers to the mm.
ROUNDING = 1.5 * MM
# Of a sight's length squared: the Earth's curvature less refraction, which the instrument may have applied.
CURVATURE = 0.87 / (2 * 6_371_000)

_ZENITH = types.KINDS["zenith-angle"]
_SLOPE = types.KINDS.get("slope-distance")


def count_from_zenith(cells: Cells, column: str, angles: list[ListedObservation], from_horizon: bool) -> None:
    """Make zenith angles of vertical angles. Unless they are known to count `from_horizon`, their size has to tell."""
    slopes = [math.asin(abs(math.sin(angle.value))) for angle in angles if math.isfinite(angle.value)]
    if not slopes:
        return
    sheet = cells.sheet
    position = cells.columns[column]
    subject = f"the vertical angles in '{sheet.title(position)}'"
    if not from_horizon and median(slopes) > math.pi / 2 - STEEP_SIGHT:
        sheet.understood.append(f"By their size, {subject} are counted from the zenith.")
        return
    if not from_horizon and median(slopes) > STEEP_SIGHT:
        options = [sheet.column_option(position, meaning) for meaning in ("zenith-angle", ELEVATION_ANGLE)]
        sheet.refuse_header(f"{subject} may count from the zenith or from the horizon; give {' or '.join(options)}")
    for angle in angles:
        angle.value = (math.pi / 2 - angle.value) % math.tau
    sheet.understood.append(f"T{subject[1:]} are counted from the horizon, upwards, and are turned into zenith angles.")


def orient_second_run(
    cells: Cells, column: str, first: list[ListedObservation], second: list[ListedObservation], variant: Variant
) -> None:
    """The way back runs from the section's end to its start, unless the book has already turned its sign."""
    first_on = {rise.line: rise.value for rise in first}
    pairs = [(first_on[rise.line], rise.value) for rise in second if rise.line in first_on]
    miss_if_back = sum(abs(there + back) for there, back in pairs)
    miss_if_forward = sum(abs(there - back) for there, back in pairs)
    runs_back = variant is Variant.BACK
    title = cells.sheet.title(cells.columns[column])
    if runs_back and miss_if_back > CLEARLY_BETTER * miss_if_forward:
        runs_back = False
        cells.sheet.decide(
            f"'{title}' has the signs of the first run, and is taken in its direction", "check the signs"
        )
    elif miss_if_forward > CLEARLY_BETTER * miss_if_back:
        runs_back = True
    if runs_back:
        cells.sheet.understood.append(f"The column '{title}' is the way back, from each section's end to its start.")
        for rise in second:
            rise.station, rise.target = rise.target, rise.station


def without_computed(cells: Cells, rows: list[ListedObservation]) -> list[ListedObservation]:
    """Less the distances and height differences that merely follow from a slope distance and a zenith angle."""
    on_line: defaultdict[int, dict[int | None, ListedObservation]] = defaultdict(dict)
    for row in rows:
        on_line[row.line].setdefault(row.kind, row)
    sights = {
        line: (kinds[_SLOPE], kinds[_ZENITH]) for line, kinds in on_line.items() if {_SLOPE, _ZENITH} <= kinds.keys()
    }
    for column, follows in (("distance", _distance_follows), ("height-difference", _rise_follows)):
        kind = types.KINDS[column]
        beside = [row for row in rows if row.kind == kind and row.line in sights]
        if not beside or column not in cells.columns or cells.heading(column).is_stated:
            continue
        if all(follows(row.value, *sights[row.line]) for row in beside):
            rows = [row for row in rows if row.kind != kind or row.line not in sights]
            _note_computed(cells, column)
    return rows


def _distance_follows(distance: float, slope: ListedObservation, zenith: ListedObservation) -> bool:
    return abs(distance - slope.value * abs(math.sin(zenith.value))) <= ROUNDING


def _rise_follows(rise: float, slope: ListedObservation, zenith: ListedObservation) -> bool:
    """The heights above the marks have been applied to `rise`, and the instrument may have applied them too."""
    heights = zenith.station_height - zenith.target_height
    miss = rise - slope.value * math.cos(zenith.value) - heights
    return min(abs(miss), abs(miss - heights)) <= ROUNDING + CURVATURE * slope.value**2


def _note_computed(cells: Cells, column: str) -> None:
    position = cells.columns[column]
    reason = "it follows from the slope distances and zenith angles"
    option = cells.sheet.column_option(position, column)
    text = f"the column '{cells.sheet.title(position)}' is not used, as {reason}; {option} uses it."
    cells.sheet.warn(None, text, Code.IGNORED_INPUT)
    cells.sheet.leave_column(position, reason)
    del cells.columns[column]
