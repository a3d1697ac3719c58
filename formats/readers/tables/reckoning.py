"""How a column's values are counted, where only all of them together can tell."""

import math

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.vocabulary import ELEVATION_ANGLE, Variant
from osnowa.formats.units import GON, MM
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import Observations

# Most sights of a survey are flatter than this. It leaves 40 gon of doubt between the two ways of counting.
STEEP_SIGHT = 30 * GON

# Two runs of a levelling differ by millimetres, so the wrong sign misses by many times more, unless the ground is flat.
CLEARLY_BETTER = 3

# A value that an instrument computes from two others differs from ours by the rounding of three numbers to the mm.
ROUNDING = 1.5 * MM
# Of a sight's length squared: the Earth's curvature less refraction, which the instrument may have applied.
CURVATURE = 0.87 / (2 * 6_371_000)


def count_from_zenith(cells: Cells, column: str, observations: Observations, rows: Ints, from_horizon: bool) -> None:
    """Make zenith angles of vertical angles. Unless they are known to count `from_horizon`, their size has to tell."""
    angles = observations.value[rows]
    if not np.isfinite(angles).any():
        return
    usual_slope = np.median(np.arcsin(np.abs(np.sin(angles[np.isfinite(angles)]))))
    sheet = cells.sheet
    position = cells.columns[column]
    subject = f"the vertical angles in '{sheet.title(position)}'"
    if not from_horizon and usual_slope > math.pi / 2 - STEEP_SIGHT:
        sheet.understood.append(f"By their size, {subject} are counted from the zenith.")
        return
    if not from_horizon and usual_slope > STEEP_SIGHT:
        options = [sheet.column_option(position, meaning) for meaning in ("zenith-angle", ELEVATION_ANGLE)]
        sheet.refuse_header(f"{subject} may count from the zenith or from the horizon; give {' or '.join(options)}")
    observations.value[rows] = (math.pi / 2 - angles) % math.tau
    sheet.understood.append(f"T{subject[1:]} are counted from the horizon, upwards, and are turned into zenith angles.")


def orient_second_run(
    cells: Cells, column: str, observations: Observations, first: Ints, second: Ints, variant: Variant
) -> None:
    """The way back runs from the section's end to its start, unless the book has already turned its sign."""
    line = observations.line
    there = observations.value[first[np.isin(line[first], line[second])]]
    back = observations.value[second[np.isin(line[second], line[first])]]
    miss_if_back = np.abs(there + back).sum()
    miss_if_forward = np.abs(there - back).sum()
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
        station, target, _ = observations.ends
        station[second], target[second] = target[second], station[second]


def find_computed(cells: Cells, observations: Observations) -> Flags:
    """The distances and height differences that merely follow from a slope distance and a zenith angle."""
    line = observations.line
    slopes = np.flatnonzero(observations.kind == types.SLOPE_DISTANCE)
    zeniths = np.flatnonzero(observations.kind == types.ZENITH_ANGLE)
    is_on_sight = np.isin(line, line[slopes]) & np.isin(line, line[zeniths])
    computed = np.zeros(len(observations), dtype=bool)
    for column, follow in (("distance", _distances_follow), ("height-difference", _rises_follow)):
        beside = np.flatnonzero(is_on_sight & (observations.kind == types.KINDS[column]))
        if not len(beside) or column not in cells.columns or cells.heading(column).is_stated:
            continue
        slope = observations.value[slopes[np.searchsorted(line[slopes], line[beside])]]
        zenith = observations.take(zeniths[np.searchsorted(line[zeniths], line[beside])])
        if follow(observations.value[beside], slope, zenith).all():
            computed[beside] = True
            _note_computed(cells, column)
    return computed


def _distances_follow(distance: Floats, slope: Floats, zenith: Observations) -> Flags:
    return np.abs(distance - slope * np.abs(np.sin(zenith.value))) <= ROUNDING


def _rises_follow(rise: Floats, slope: Floats, zenith: Observations) -> Flags:
    """The heights above the marks have been applied to `rise`, and the instrument may have applied them too."""
    heights = zenith.station_height - zenith.target_height
    miss = rise - slope * np.cos(zenith.value) - heights
    return np.minimum(np.abs(miss), np.abs(miss - heights)) <= ROUNDING + CURVATURE * slope**2


def _note_computed(cells: Cells, column: str) -> None:
    position = cells.columns[column]
    reason = "it follows from the slope distances and zenith angles"
    option = cells.sheet.column_option(position, column)
    text = f"the column '{cells.sheet.title(position)}' is not used, as {reason}; {option} uses it."
    cells.sheet.warn(None, text, Code.IGNORED_INPUT)
    cells.sheet.leave_column(position, reason)
    del cells.columns[column]
