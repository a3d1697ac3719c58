"""Approximate coordinates in a Cartesian frame. Heights and positions help each other, so they take turns.

A zenith angle gives a rise once the sight's length is known, and a slope distance gives a level length once the rise
is. Each construction names the types that it understands. Any other type is not used here.
"""

from functools import cached_property

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.heights import carry_heights
from osnowa.geodesy.approximate.lines import find_lines
from osnowa.geodesy.approximate.positions import find_positions
from osnowa.geodesy.approximate.spheres import intersect_spheres
from osnowa.geodesy.arrays import Flags, Floats, group_medians
from osnowa.geodesy.network.network import Observations
from osnowa.geodesy.reference.frame import Frame

# The sine of a zenith angle. Any steeper, and a millimetre's error in the level length is over a metre in the rise.
STEEPEST_SIGHT = 1e-3
# (1 mm)². Rough heights can make the rise of a steep sight exceed its slope distance.
LEAST_SQUARED_LENGTH = 1e-6


def take_observed_coordinates(observations: Observations, coordinates: Floats) -> None:
    """Fill in those of the `coordinates` that are observed as x, y or z."""
    for axis, kind in enumerate(types.COORDINATE):
        rows = observations.kind == kind
        observed = group_medians(observations.station[rows], observations.value[rows], len(coordinates))
        blank = np.isnan(coordinates[:, axis])
        coordinates[blank, axis] = observed[blank]


class Search:
    """Fills in `coordinates`, until none of the `needed` ones is missing."""

    def __init__(self, observations: Observations, frame: Frame, coordinates: Floats, needed: Flags) -> None:
        self.observations = observations
        self.frame = frame
        self.coordinates = coordinates
        self.needed = needed
        self.slope_lengths = _along_same_sight(observations, types.SLOPE_DISTANCE, observations.value)

    @cached_property
    def level_lengths(self) -> Floats:
        return _along_same_sight(self.observations, types.DISTANCE, self.observations.value)

    def fill_until_stuck(self, *, may_invent: bool) -> None:
        missing = self._missing()
        while missing.any():
            if missing[:, :2].any():
                self._fill_heights(may_invent=False)
                self._fill_positions(may_invent=may_invent)
            self._fill_heights(may_invent=may_invent)
            if (self.observations.kind == types.SLOPE_DISTANCE).any():
                intersect_spheres(self.observations, self.coordinates)
            still_missing = self._missing()
            if still_missing.sum() == missing.sum():
                return
            missing = still_missing

    def _missing(self) -> Flags:
        return np.isnan(self.coordinates) & self.needed

    def _fill_heights(self, *, may_invent: bool) -> None:
        rises = self._rises()
        rows = np.isfinite(rises)
        station = self.observations.station[rows]
        target = self.observations.target[rows]
        heights = self.coordinates[:, 2]
        if np.isnan(heights[station] + heights[target]).any():
            self.coordinates[:, 2] = carry_heights(heights, station, target, rises[rows], may_invent=may_invent)

    def _rises(self) -> Floats:
        """For each observation, how far its target's mark is above its station's, or NaN if it does not tell."""
        observations = self.observations
        kind = observations.kind
        is_rise = (kind == types.HEIGHT_DIFFERENCE) | (kind == types.VECTOR[2])
        rises = np.where(is_rise, observations.value, np.nan)
        zenith = kind == types.ZENITH_ANGLE
        if zenith.any():
            rises[zenith] = self._zenith_sight_lengths(zenith) * np.cos(observations.value[zenith])
        return rises + np.where(types.RAISED[kind], observations.station_height - observations.target_height, 0)

    def _zenith_sight_lengths(self, rows: Flags) -> Floats:
        """The slope lengths of these zenith angles' sights: as measured, or else from their level lengths."""
        observations = self.observations
        positions = self.coordinates[:, :2]
        dx, dy = (positions[observations.target[rows]] - positions[observations.station[rows]]).T
        sine = np.abs(np.sin(observations.value[rows]))
        level = np.where(np.isnan(dx), self.level_lengths[rows], np.hypot(dx, dy))
        from_level = level / np.where(sine > STEEPEST_SIGHT, sine, np.nan)
        measured = self.slope_lengths[rows]
        return np.where(np.isnan(measured), from_level, measured)

    def _fill_positions(self, *, may_invent: bool) -> None:
        positions = self.coordinates[:, :2]
        placed = np.flatnonzero(np.isfinite(positions).all(axis=1))
        known = dict(zip(placed.tolist(), self.frame.to_complex(positions[placed]).tolist(), strict=True))
        lines = find_lines(self.observations, self.frame, self._level_lengths(may_invent), len(positions))
        found = find_positions(lines, known, may_invent=may_invent)
        fresh = [point for point in found if point not in known]
        positions[fresh] = self.frame.from_complex(np.array([found[point] for point in fresh], dtype=complex))

    def _level_lengths(self, may_invent: bool) -> Floats:
        """For each observation, the horizontal length of its sight, or NaN if it does not tell."""
        kind = self.observations.kind
        lengths = np.where(kind == types.DISTANCE, self.observations.value, np.nan)
        slope = kind == types.SLOPE_DISTANCE
        if slope.any():
            lengths[slope] = self._levelled(may_invent)[slope]
        return lengths

    def _levelled(self, may_invent: bool) -> Floats:
        """Each value taken as a slope distance and made horizontal: by a zenith angle, or else by the heights."""
        observations = self.observations
        heights = self.coordinates[:, 2]
        rise = heights[observations.target] - heights[observations.station]
        rise += observations.target_height - observations.station_height
        if may_invent:
            rise = np.nan_to_num(rise)
        by_heights = np.sqrt(np.maximum(observations.value**2 - rise**2, LEAST_SQUARED_LENGTH))
        sine = _along_same_sight(observations, types.ZENITH_ANGLE, np.abs(np.sin(observations.value)))
        return np.where(np.isnan(sine), by_heights, observations.value * sine)


def _along_same_sight(observations: Observations, kind: int, values: Floats) -> Floats:
    """For each observation, the median of `values` over those of type `kind` between the same two points."""
    rows = observations.kind == kind
    if not rows.any():
        return np.full(len(observations), np.nan)
    higher = np.maximum(observations.station, observations.target).astype(np.int64)
    lower = np.minimum(observations.station, observations.target)
    pairs, sight = np.unique((higher << 32) + lower, return_inverse=True)
    return group_medians(sight[rows], values[rows], len(pairs))[sight]
