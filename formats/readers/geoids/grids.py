"""Bilinear interpolation in grids of latitude and longitude.

A point lies at the fractions s northwards and t eastwards of a cell, whose corners hold the values v. Then

    v(s, t) = (1 − s)·((1 − t)·v_sw + t·v_se) + s·((1 − t)·v_nw + t·v_ne),

and its derivatives by s and t, divided by the cell's sides in metres, are the slopes. Only the corners of the cells
that hold points are read, so the size of a grid does not matter.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding, Place
from osnowa.formats.readers.geoids.sample import LARGEST_DEFLECTION, LARGEST_HEIGHT, GeoidSample
from osnowa.geodesy.arrays import Flags, Floats, Ints, Texts
from osnowa.geodesy.reference.ellipsoid import GRS80

# Degrees, about a centimetre. A point on a grid's line may fall that far beside it, as headers round their steps.
ON_THE_LINE = 1e-7
# Degrees, about a metre. No geoid is known in such detail, so a shorter step is a damaged number.
FINEST_STEP = 1e-5
# Of a step: by how much a rounded step may miss the pole, or the full circle, after thousands of nodes.
ROUNDED_STEPS = 0.1

# The values at nodes given by row, from the south, and column, from the west: (n, 3) of N, ξ and η, or NaN.
Nodes = Callable[[Ints, Ints], Floats]


@dataclass(frozen=True)
class Lattice:
    """Where the nodes are, in degrees. Longitudes grow eastwards, and may pass 180° or 360°."""

    south: float
    west: float
    latitude_step: float
    longitude_step: float
    rows: int
    columns: int

    @property
    def north(self) -> float:
        return self.south + (self.rows - 1) * self.latitude_step

    @property
    def cells_in_row(self) -> int:
        """A grid round the world need not repeat its first column. One more cell then closes it."""
        closes = abs(self.columns * self.longitude_step - 360) < ROUNDED_STEPS * self.longitude_step
        return self.columns if closes else self.columns - 1

    @property
    def width(self) -> float:
        return self.cells_in_row * self.longitude_step

    @property
    def is_on_earth(self) -> bool:
        if min(self.rows, self.columns) < 2:
            return False
        if not all(FINEST_STEP <= step <= 180 for step in (self.latitude_step, self.longitude_step)):
            return False
        pole = 90 + self.latitude_step
        is_between_poles = -pole < self.south and self.north < pole
        return is_between_poles and abs(self.west) <= 361 and self.width <= 360 + 2 * self.longitude_step

    def offsets(self, latitude: Floats, longitude: Floats) -> Floats:
        """(n, 2) degrees north and east of the first node."""
        eastwards = (longitude - self.west + ON_THE_LINE) % 360 - ON_THE_LINE
        return np.column_stack([latitude - self.south, eastwards])

    def holds(self, offsets: Floats) -> Flags:
        extent = np.array([self.north - self.south, self.width])
        is_within = (offsets >= -ON_THE_LINE) & (offsets <= extent + ON_THE_LINE)
        return is_within[:, 0] & is_within[:, 1]

    def described(self) -> str:
        return (
            f"latitudes {self.south:g}° to {self.north:g}° and longitudes {self.west:g}° to {self.west + self.width:g}°"
        )


@dataclass(frozen=True)
class Grid:
    lattice: Lattice
    nodes: Nodes

    def interpolated(self, offsets: Floats) -> Floats:
        """(n, 5): N, ξ, η, and the change of N in a degree north and east. A row is NaN if a corner has no value."""
        values = np.full((len(offsets), 5), np.nan)
        # A point on a line belongs to the cells on both sides, and only one of them may have all its corners.
        for nudge in product((ON_THE_LINE, -ON_THE_LINE), repeat=2):
            lacking = np.isnan(values).any(axis=1)
            if lacking.any():
                values[lacking] = self._in_cells(offsets[lacking], np.array(nudge))
        return values

    def _in_cells(self, offsets: Floats, nudge: Floats) -> Floats:
        lattice = self.lattice
        steps = np.array([lattice.latitude_step, lattice.longitude_step])
        last_cell = (lattice.rows - 2, lattice.cells_in_row - 1)
        cells = np.clip(np.floor((offsets + nudge) / steps), 0, last_cell).astype(np.int64)
        s, t = (offsets / steps - cells).T[:, :, None]
        south_west, south_east, north_west, north_east = self._corners(*cells.T)

        southern = south_west + t * (south_east - south_west)
        northern = north_west + t * (north_east - north_west)
        northwards = northern - southern
        eastwards = (1 - s) * (south_east - south_west) + s * (north_east - north_west)
        return np.column_stack([southern + s * northwards, northwards[:, 0] / steps[0], eastwards[:, 0] / steps[1]])

    def _corners(self, row: Ints, column: Ints) -> Floats:
        """(4, n, 3), in the order south-west, south-east, north-west, north-east."""
        next_column = (column + 1) % self.lattice.columns
        rows = np.concatenate([row, row, row + 1, row + 1])
        columns = np.concatenate([column, next_column, column, next_column])
        with np.errstate(invalid="ignore", over="ignore"):  # damaged bytes can be any number, or a signalling NaN
            values = self.nodes(rows, columns)
            is_possible = np.abs(values) <= (LARGEST_HEIGHT, LARGEST_DEFLECTION, LARGEST_DEFLECTION)
        return np.where(is_possible, values, np.nan).reshape(4, -1, 3)


def without_deflections(heights: Floats) -> Floats:
    """What `Nodes` gives for a grid of N alone."""
    return np.column_stack([heights, np.zeros((len(heights), 2))])


class GriddedGeoid:
    """The grids of one file. A point takes its values from the finest that holds it."""

    def __init__(self, name: str, grids: list[Grid]) -> None:
        self.name = name
        self._grids = sorted(grids, key=lambda grid: grid.lattice.latitude_step * grid.lattice.longitude_step)

    def sample(self, ids: Texts, latitude: Floats, longitude: Floats) -> GeoidSample:
        is_placed = np.isfinite(latitude) & np.isfinite(longitude)
        places = np.degrees(np.column_stack([latitude, longitude]))
        values = np.zeros((len(ids), 5))
        is_outside = is_placed.copy()
        for grid in self._grids:
            waiting = np.flatnonzero(is_outside)
            offsets = grid.lattice.offsets(*places[waiting].T)
            held = grid.lattice.holds(offsets)
            values[waiting[held]] = grid.interpolated(offsets[held])
            is_outside[waiting[held]] = False
        is_in_gap = np.isnan(values.sum(axis=1))
        self._require_values(np.asarray(ids, dtype=object), places, is_outside, is_in_gap)

        if is_placed.any():
            values[~is_placed, 0] = np.median(values[is_placed, 0])
        slope = values[:, 3:] / self._metres_in_degree(np.where(is_placed, latitude, 0.0))
        return GeoidSample(values[:, 0], slope, values[:, 1:3], is_placed)

    @staticmethod
    def _metres_in_degree(latitude: Floats) -> Floats:
        """(n, 2), north and east. At a pole a degree east has no length, and no slope can be told along it."""
        meridian, transverse = GRS80.radii(latitude)
        at_pole = np.abs(latitude) > math.radians(90 - ON_THE_LINE)
        parallel = np.where(at_pole, np.inf, transverse * np.cos(latitude))
        return np.radians(np.column_stack([meridian, parallel]))

    def _require_values(self, ids: Texts, places: Floats, is_outside: Flags, is_in_gap: Flags) -> None:
        widest = max((grid.lattice for grid in self._grids), key=lambda lattice: lattice.width)
        faults = (
            (is_outside, f"outside the geoid's grid, which covers {widest.described()}"),
            (is_in_gap, "where the geoid's grid has no value"),
        )
        findings = [self._uncovered(ids[rows], places[rows], where) for rows, where in faults if rows.any()]
        if findings:
            raise InputError(*findings)

    def _uncovered(self, ids: Texts, places: Floats, where: str) -> Finding:
        names = ids.tolist()
        latitude, longitude = places[0]
        text = (
            f"{self.name}: these points lie {where}: {name_some(names)}. {names[0]} is at latitude {latitude:.5f}°, "
            f"longitude {longitude:.5f}°; check the coordinates, or give a geoid that covers the whole network"
        )
        return Finding(Code.OUTSIDE_GEOID, text, tuple(names), (Place(self.name, None),))
