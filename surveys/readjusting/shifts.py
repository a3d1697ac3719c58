"""How far a readjustment moved the points, thinned to what a map can show.

A table of shifts has the columns point, x, y, dx, dy and dz, with NaN for what a point lacks.
"""

import numpy as np

from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.network.tables import Table, take
from osnowa.geodesy.reference.charts import Chart, inverted, is_own_map
from osnowa.geodesy.reference.ellipsoid import transformed
from osnowa.geodesy.reference.sheet import Sheet

CELLS_ACROSS = 40  # on a map 1000 units wide, that leaves each arrow room to be seen
MOST_SHIFTS = CELLS_ACROSS**2
MOST_WITHOUT_POSITION = 100  # of a thinned table; these are only listed


def measured(shifts: Table) -> Table:
    """The points that have any shift, with its length in the column `shift`, the largest first."""
    vectors = np.column_stack([shifts["dx"], shifts["dy"], shifts["dz"]])
    lengths = np.sqrt(np.nansum(vectors**2, axis=1))
    order = np.argsort(-lengths, kind="stable")
    has_shift = np.isfinite(vectors).any(axis=1)
    return take(shifts | {"shift": lengths}, order[has_shift[order]])


def thinned(shifts: Table) -> Table:
    """Of `measured` shifts that are too many, the largest in each cell of a square grid."""
    if len(shifts["shift"]) <= MOST_SHIFTS:
        return shifts
    positions = np.column_stack([shifts["x"], shifts["y"]])
    is_placed = np.isfinite(positions).all(axis=1)
    placed = np.flatnonzero(is_placed)
    unplaced = np.flatnonzero(~is_placed)
    kept = np.append(placed[_first_in_each_cell(positions[placed])], unplaced[:MOST_WITHOUT_POSITION])
    return take(shifts, np.sort(kept))


def as_shown(shifts: Table, sheet: Sheet) -> Table:
    """By latitude and longitude, north and east, if the map is only Osnowa's own."""
    if not is_own_map(sheet.crs):
        return shifts
    latitude, longitude, jacobians = Chart(str(sheet.crs), sheet.axes).located(
        np.column_stack([shifts["x"], shifts["y"]])
    )
    north, east = transformed(inverted(jacobians), np.column_stack([shifts["dx"], shifts["dy"]])).T
    rest = {name: column for name, column in shifts.items() if name not in ("x", "y", "dx", "dy")}
    return rest | {
        "latitude_deg": np.degrees(latitude),
        "longitude_deg": np.degrees(longitude),
        "dn": north,
        "de": east,
    }


def _first_in_each_cell(positions: Floats) -> Ints:
    if not len(positions):
        return np.empty(0, dtype=np.int64)
    side = np.ptp(positions, axis=0).max() / CELLS_ACROSS or 1.0
    cells = np.minimum((positions - positions.min(axis=0)) // side, CELLS_ACROSS - 1)
    _, first = np.unique(cells[:, 0] * CELLS_ACROSS + cells[:, 1], return_index=True)
    return first
