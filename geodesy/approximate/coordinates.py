"""Approximate coordinates of a whole network. Heights and positions help each other, so they take turns."""

import numpy as np

from osnowa.core.collector import collector_paused
from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.heights import carry_heights
from osnowa.geodesy.approximate.lines import Lines
from osnowa.geodesy.approximate.positions import find_positions
from osnowa.geodesy.approximate.spheres import intersect_spheres
from osnowa.geodesy.arrays import Flags, Floats, group_medians
from osnowa.geodesy.network.network import Network, Observations
from osnowa.geodesy.reference.frame import Frame


def approximate_coordinates(network: Network, used: Flags, given: Floats) -> Floats:
    """`given` with every coordinate filled in that the `used` observations settle. A mirror is never guessed."""
    observations, coordinates = network.observations.take(used), given.copy()
    for axis, kind in enumerate(types.COORDINATE):
        rows = observations.kind == kind
        observed = group_medians(observations.station[rows], observations.value[rows], len(given))
        coordinates[:, axis] = np.where(np.isnan(coordinates[:, axis]), observed, coordinates[:, axis])
    needed = network.observed_axes(used)
    slope_lengths = _along_same_sight(observations, types.SLOPE_DISTANCE, observations.value)
    with collector_paused():
        for last_resort in (False, True):
            missing = -1
            while missing != (missing := int((np.isnan(coordinates) & needed).sum())) and missing:
                if (np.isnan(coordinates) & needed)[:, :2].any():
                    _fill_heights(observations, slope_lengths, coordinates, False)
                    _fill_positions(observations, network.frame, coordinates, last_resort)
                _fill_heights(observations, slope_lengths, coordinates, last_resort)
                if (observations.kind == types.SLOPE_DISTANCE).any():
                    intersect_spheres(observations, coordinates)
    return coordinates


def _along_same_sight(observations: Observations, kind: int, values: Floats) -> Floats:
    """For each observation, the median of `values` over those of type `kind` between the same two points."""
    rows = observations.kind == kind
    if not rows.any():
        return np.full(len(observations), np.nan)
    station, target = observations.station.astype(np.int64), observations.target
    keys, sight = np.unique((np.maximum(station, target) << 32) + np.minimum(station, target), return_inverse=True)
    return group_medians(sight[rows], values[rows], len(keys))[sight]


def _fill_heights(observations: Observations, slope_lengths: Floats, coordinates: Floats, may_invent: bool) -> None:
    kind, value, station, target = observations.kind, observations.value, observations.station, observations.target
    rises = np.where((kind == types.HEIGHT_DIFFERENCE) | (kind == types.VECTOR[2]), value, np.nan)
    zenith = np.flatnonzero(kind == types.ZENITH_ANGLE)
    level = np.hypot(*(coordinates[target[zenith], :2] - coordinates[station[zenith], :2]).T)
    sine, cosine = np.abs(np.sin(value[zenith])), np.cos(value[zenith])
    lengths = np.where(
        np.isnan(slope_lengths[zenith]), level / np.where(sine > 1e-3, sine, np.nan), slope_lengths[zenith]
    )
    rises[zenith] = lengths * cosine
    rises += np.where(kind == types.HEIGHT_DIFFERENCE, 0, observations.station_height - observations.target_height)
    rows = np.isfinite(rises)
    if np.isnan(coordinates[station[rows], 2] + coordinates[target[rows], 2]).any():
        coordinates[:, 2] = carry_heights(coordinates[:, 2], station[rows], target[rows], rises[rows], may_invent)


def _fill_positions(observations: Observations, frame: Frame, coordinates: Floats, last_resort: bool) -> None:
    kind, value = observations.kind, observations.value
    lengths = np.where(kind == types.DISTANCE, value, np.nan)
    if (slope := kind == types.SLOPE_DISTANCE).any():
        sine = _along_same_sight(observations, types.ZENITH_ANGLE, np.abs(np.sin(value)))
        rise = coordinates[observations.target, 2] - coordinates[observations.station, 2]
        rise += observations.target_height - observations.station_height
        by_heights = np.sqrt(np.maximum(value**2 - (np.nan_to_num(rise) if last_resort else rise) ** 2, 1e-6))
        lengths[slope] = np.where(np.isnan(sine), by_heights, value * sine)[slope]
    placed = np.flatnonzero(np.isfinite(coordinates[:, :2]).all(axis=1))
    known = dict(zip(placed.tolist(), frame.to_complex(coordinates[placed, :2]).tolist(), strict=True))
    found = find_positions(Lines(observations, frame, lengths, len(coordinates)), known, last_resort)
    fresh = [point for point in found if point not in known]
    coordinates[fresh, :2] = frame.from_complex(np.array([found[point] for point in fresh], dtype=complex))
