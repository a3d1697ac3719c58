"""The sets of directions in tables that are raw readings, and so need reducing.

A table may hold station means as well as raw readings, and does not say which. Readings that repeat each other in one
face can be adjusted as they stand. Only a set that cannot is taken for a set-up: it has a target on two parts of the
circle, or it mixes the faces.
"""

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Ints, distinct, wrap
from osnowa.geodesy.network.network import Observations
from osnowa.geodesy.network.pointings import NO_SET_UP, Face, Pointings
from osnowa.geodesy.reduction.groups import Groups

# Radians (0.1 gon). Repeated pointings differ by some cc, and the other face or a moved circle by whole gon.
SAME_READING = np.pi / 2000

_READ_WITH_DIRECTIONS = (types.DIRECTION, types.ZENITH_ANGLE, types.SLOPE_DISTANCE, types.DISTANCE)


def with_table_set_ups(observations: Observations, pointings: Pointings, in_tables: Flags) -> Pointings:
    """Each such set becomes a set-up, with the zenith angles and distances on the lines of its directions."""
    if not _may_have_raw_sets(observations, pointings.face, in_tables):
        return pointings
    rows = np.flatnonzero(in_tables & np.isin(observations.kind, _READ_WITH_DIRECTIONS))
    own = observations.take(rows)
    is_direction = (own.kind == types.DIRECTION) & np.isfinite(own.value)
    if not is_direction.any():
        return pointings
    lines = Groups(own.file, own.line, own.target)
    face = _with_faces_of_zenith_angles(own, lines, pointings.face[rows])
    raw = np.zeros(len(own), dtype=bool)
    raw[is_direction] = _in_raw_sets(own.take(is_direction), face[is_direction])
    if not raw.any():
        return pointings

    sets = Groups(own.direction_set[raw])
    set_up_of_line = np.full(len(lines), NO_SET_UP)
    set_up_of_line[lines.of_row[raw]] = len(pointings.lines) + sets.of_row
    own_set_up = np.where(own.kind == types.DIRECTION, NO_SET_UP, set_up_of_line[lines.of_row])
    own_set_up[raw] = len(pointings.lines) + sets.of_row

    set_up, all_faces = pointings.set_up.copy(), pointings.face.copy()
    set_up[rows] = own_set_up
    all_faces[rows] = face
    return Pointings(set_up, all_faces, np.concatenate([pointings.lines, own.line[raw][sets.first_row]]))


def _may_have_raw_sets(observations: Observations, face: Ints, in_tables: Flags) -> bool:
    """A raw set has a second face, or a target twice. Most large tables have neither, and need no grouping."""
    zeniths = observations.value[in_tables & (observations.kind == types.ZENITH_ANGLE)]
    if (face[in_tables] == Face.SECOND).any() or (np.sin(zeniths) < 0).any():
        return True
    directions = in_tables & (observations.kind == types.DIRECTION)
    targets = observations.target[directions]
    sights = observations.direction_set[directions].astype(np.int64) * (int(targets.max(initial=0)) + 2) + targets
    return len(distinct(sights)) < len(sights)


def _with_faces_of_zenith_angles(observations: Observations, lines: Groups, face: Ints) -> Ints:
    """On a line with one direction, the zenith angle shows the face."""
    is_zenith = observations.kind == types.ZENITH_ANGLE
    is_one_pointing = (lines.count(is_zenith) == 1) & (lines.count(observations.kind == types.DIRECTION) == 1)
    is_second = lines.count(is_zenith & (np.sin(observations.value) < 0)) > 0
    shown = np.where(is_second, Face.SECOND, Face.FIRST)[lines.of_row]
    return np.where((face == Face.UNKNOWN) & is_one_pointing[lines.of_row], shown, face)


def _in_raw_sets(directions: Observations, face: Ints) -> Flags:
    """A book whose two faces have the same directions has turned them already."""
    sets = Groups(directions.direction_set)
    sights = Groups(directions.direction_set, directions.target)
    first_reading = directions.value[sights.first_row][sights.of_row]
    is_elsewhere = np.abs(wrap(directions.value - first_reading)) > SAME_READING

    second = face == Face.SECOND
    mixes_faces = (sets.count(second) > 0) & (sets.count(~second) > 0)
    in_both_faces = (sights.count(second) > 0) & (sights.count(~second) > 0)
    is_turned_already = sets.count(in_both_faces[sights.of_row]) > 0
    return ((sets.count(is_elsewhere) > 0) | (mixes_faces & ~is_turned_already))[sets.of_row]
