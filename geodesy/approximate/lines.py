"""The sight lines of a network, with their lengths and bearings as far as observations alone give them."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.adjacency import rows_by_owner
from osnowa.geodesy.approximate.webs import NORTH, weave
from osnowa.geodesy.arrays import Complexes, Floats, Ints, group_medians
from osnowa.geodesy.network.network import Observations
from osnowa.geodesy.reference.frame import Frame

# Metres, added to every vector: a length of exactly zero means "not measured", which a vertical vector is not.
VECTOR_NUDGE = 1e-9

Link: TypeAlias = tuple[int, float, int, complex]
"""From a point along one line: the other end, the length (0 if unknown), the web, and the unit direction in it."""


@dataclass(frozen=True, eq=False)
class Lines:
    """One row for each pair of points that an observation joins, with `first` < `second`."""

    first: Ints
    second: Ints
    length: Floats
    """Horizontal; 0 if unknown."""
    web: Ints
    links: list[list[Link]]
    """For each point, the lines that leave it."""


@dataclass(frozen=True, eq=False)
class _Vectors:
    """Horizontal vectors, one for each ordered pair of points."""

    start: Ints
    end: Ints
    difference: Complexes


@dataclass(frozen=True, eq=False)
class _Readings:
    """Aims from `start` to `end`. Each `value` counts from the zero of its bundle."""

    start: Ints
    end: Ints
    value: Floats
    bundle: Ints


def find_lines(observations: Observations, frame: Frame, level_lengths: Floats, point_count: int) -> Lines:
    """`level_lengths` gives the horizontal length of each observation's sight, or NaN."""
    vectors = _plane_vectors(observations, frame, point_count)
    readings = _readings(observations, vectors)
    measured = level_lengths > 0
    lengths = np.concatenate([level_lengths[measured], np.abs(vectors.difference)])

    start = np.concatenate([readings.start, observations.station[measured], vectors.start]).astype(np.int64)
    end = np.concatenate([readings.end, observations.target[measured], vectors.end])
    pairs, line = np.unique(np.minimum(start, end) * point_count + np.maximum(start, end), return_inverse=True)
    first, second = np.divmod(pairs, point_count)
    line_of_reading, line_of_length = np.split(line, [len(readings.value)])

    length = np.nan_to_num(group_medians(line_of_length, lengths, len(pairs)))
    from_first_to_second = np.where(readings.start > readings.end, readings.value + np.pi, readings.value)
    web, bearing = weave(readings.bundle, line_of_reading, from_first_to_second, len(pairs))

    unit = np.exp(1j * bearing)
    both_ways = (np.append(second, first), np.tile(length, 2), np.tile(web, 2), np.append(unit, -unit))
    return Lines(first, second, length, web, rows_by_owner(np.append(first, second), point_count, *both_ways))


def _readings(observations: Observations, vectors: _Vectors) -> _Readings:
    """Directions, azimuths and the bearings of vectors. An angle is a bundle of two readings: zero, and itself."""
    is_direction = observations.kind == types.DIRECTION
    is_angle = observations.kind == types.ANGLE
    aimed = is_direction | is_angle | (observations.kind == types.AZIMUTH)
    angle_count = int(is_angle.sum())

    first_set = NORTH + 1
    first_angle = first_set + observations.set_count
    bundle = np.full(len(observations), NORTH, dtype=np.int64)
    bundle[is_direction] = first_set + observations.direction_set[is_direction]
    bundle[is_angle] = first_angle + np.arange(angle_count)

    return _Readings(
        start=np.concatenate([observations.station[aimed], observations.station[is_angle], vectors.start]),
        end=np.concatenate([observations.target[aimed], observations.backsight[is_angle], vectors.end]),
        value=np.concatenate([observations.value[aimed], np.zeros(angle_count), np.angle(vectors.difference)]),
        bundle=np.concatenate([bundle[aimed], bundle[is_angle], np.full(len(vectors.start), NORTH)]),
    )


def _plane_vectors(observations: Observations, frame: Frame, point_count: int) -> _Vectors:
    """The vectors of which both dx and dy are observed."""
    x_pairs, dx = _medians_by_pair(observations, types.VECTOR[0], point_count)
    y_pairs, dy = _medians_by_pair(observations, types.VECTOR[1], point_count)
    pairs, in_x, in_y = np.intersect1d(x_pairs, y_pairs, assume_unique=True, return_indices=True)
    start, end = np.divmod(pairs, point_count)
    return _Vectors(start, end, frame.to_complex(np.column_stack([dx[in_x], dy[in_y]])) + VECTOR_NUDGE)


def _medians_by_pair(observations: Observations, kind: int, point_count: int) -> tuple[Ints, Floats]:
    """The pairs that this type joins, each as station · point_count + target, and the median value of each."""
    rows = observations.kind == kind
    station = observations.station[rows].astype(np.int64)
    pairs, pair = np.unique(station * point_count + observations.target[rows], return_inverse=True)
    return pairs, group_medians(pair, observations.value[rows], len(pairs))
