"""What depends on the level length d of a sight: the Earth's curvature, and the errors of centring.

**Curvature and refraction.** At the far end of a sight, the level surface has dropped by d²/(2R) below the station's
horizon, and the ray, which the air bends by k times as much, by k·d²/(2R). So the rise is

    S·cos z + (1 − k)·d²/(2R),

and a flat model with straight rays gives the same if z is lessened by (1 − k)·d/(2R).

**Centring.** Let the instrument and each target be off their marks by e in any direction, independently. Along a
sight that adds 2e² to the variance of a distance, and across it 2e²/d² to that of a direction. An angle with the arms
a and b takes e²/a² and e²/b² from its targets. From the instrument it takes e² times the square of its gradient there,
which is c²/(a²b²), with c the distance between the targets. Rounds do not lessen any of these.
"""

from typing import NamedTuple

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import NO_POINT, Network, Observations
from osnowa.geodesy.reduction.groups import Groups

EARTH_RADIUS = 6_371_000.0  # metres; the true radius of curvature differs by under 1%, and k is far less certain


class Arms(NamedTuple):
    """For each observation, the level length to its target and to its backsight. NaN is not known, or not there."""

    fore: Floats
    back: Floats

    def unknown(self, observations: Observations) -> Flags:
        return np.isnan(self.fore) | ((observations.backsight != NO_POINT) & np.isnan(self.back))


def level_lengths(observations: Observations, coordinates: Floats) -> Arms:
    """As measured between the same two points, or else from the `coordinates`, which may have NaN."""
    count = len(observations)
    station = np.tile(observations.station, 2)
    end = np.concatenate([observations.target, observations.backsight])
    rows = np.flatnonzero(end != NO_POINT)
    pairs = Groups(np.minimum(station, end)[rows], np.maximum(station, end)[rows])

    def measured(kind: int, values: Floats) -> Floats:
        of_kind = np.where(observations.kind == kind, values, np.nan)
        return pairs.median(np.append(of_kind, np.full(count, np.nan))[rows])[pairs.of_row]

    slope = measured(types.SLOPE_DISTANCE, observations.value)
    candidates = [
        measured(types.DISTANCE, observations.value),
        slope * measured(types.ZENITH_ANGLE, np.abs(np.sin(observations.value))),
        _between(coordinates, station[rows], end[rows]),
        slope,
    ]
    lengths = np.full(2 * count, np.nan)
    lengths[rows] = np.select([~np.isnan(candidate) for candidate in candidates], candidates, np.nan)
    return Arms(lengths[:count], lengths[count:])


def _between(coordinates: Floats, one: Ints, other: Ints) -> Floats:
    return np.hypot(*(coordinates[other, :2] - coordinates[one, :2]).T)


def curvature_angles(lengths: Floats, refraction: float) -> Floats:
    """By how much a zenith angle exceeds that of a flat model."""
    return (1 - refraction) * lengths / (2 * EARTH_RADIUS)


def without_curvature(network: Network, chosen: Flags, lengths: Floats, refraction: float) -> Network:
    """The `chosen` zenith angles, corrected. One of unknown length stays as it is."""
    value = network.observations.value
    excess = np.where(chosen, np.nan_to_num(curvature_angles(lengths, refraction)), 0.0)
    return network.with_observations(value=value - np.where(np.sin(value) < 0, -excess, excess))


def with_centring(network: Network, arms: Arms, error: float) -> Network:
    """An angle with an arm of unknown length, or of none, keeps its deviation."""
    observations = network.observations
    a, b = (np.where(arm > 0, arm, np.nan) for arm in arms)
    cosine = np.nan_to_num(np.cos(observations.value))  # a planned angle is taken for a right one
    c_squared = a**2 + b**2 - 2 * a * b * cosine
    of_angles = 1 / a**2 + 1 / b**2 + c_squared / (a * b) ** 2
    of_horizontal = np.where(observations.backsight == NO_POINT, 2 / a**2, of_angles)
    kind = observations.kind
    gain = np.select([types.IS_LENGTH[kind], types.HORIZONTAL[kind]], [2.0, np.nan_to_num(of_horizontal)], 0.0)
    return network.with_observations(sigma=np.hypot(observations.sigma, error * np.sqrt(gain)))
