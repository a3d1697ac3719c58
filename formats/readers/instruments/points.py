"""The coordinates that instrument files record.

An instrument's own are often stale: all its stations may have the same ones. As approximate values they would do more
harm than good, since the observations give better ones. So only a file that states roles defines points.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.formats.readers.instruments.book import RecordedPoint
from osnowa.formats.readers.messages import finding_at
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats, texts
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Observations, Points, Role
from osnowa.geodesy.reference.frame import Frame


def recorded_points(points_by_file: Mapping[int, Sequence[RecordedPoint]], frame: Frame) -> Points:
    """Each record of coordinates, in the axes of `frame` and with no role. A point may have several."""
    points = [point for points in points_by_file.values() for point in points]
    files = [file for file, points in points_by_file.items() for _ in points]
    return Points(
        ids=texts([point.name for point in points]),
        coordinates=_in_frame([(point.north, point.east, point.height) for point in points], frame),
        roles=np.full((len(points), 3), Role.UNUSED, dtype=np.int8),
        file=np.array(files, dtype=np.int16),
        line=np.array([point.line for point in points], dtype=np.int32),
    )


def define_stated_points(
    draft: Draft, file: int, points: Sequence[RecordedPoint], frame: Frame, listed: frozenset[str]
) -> None:
    """Define the points whose roles the file states. If the user has `listed` points, only those are held."""
    stated = [point for point in points if point.fixed is not None]
    released = [point.name for point in stated if listed and _is_held(point) and point.name not in listed]
    if released:
        text = f"the table of points decides what is held, so these are adjusted: {name_some(released)}."
        draft.warn(finding_at(draft.files[file].name, None, text, Code.IGNORED_INPUT))
    for point in stated:
        if point.name in listed:
            draft.leave_unused(file, f"the table of points has {point.name} too", line=point.line)
        elif listed:
            _define(draft, file, point._replace(fixed=(False, False), sigmas=(math.nan,) * 3), frame)
        else:
            _define(draft, file, point, frame)


def _is_held(point: RecordedPoint) -> bool:
    return any(point.fixed or ()) or any(sigma > 0 for sigma in point.sigmas)


def _define(draft: Draft, file: int, point: RecordedPoint, frame: Frame) -> None:
    """A weighted point's coordinates become observations."""
    coordinates, sigmas = _in_frame([(point.north, point.east, point.height), point.sigmas], frame)
    position_is_fixed, height_is_fixed = point.fixed or (False, False)
    fixed = np.array([position_is_fixed, position_is_fixed, height_is_fixed]) & np.isfinite(coordinates)
    x, y, z = coordinates.tolist()
    x_role, y_role, z_role = np.where(fixed, Role.FIXED, Role.ADJUSTED).tolist()
    draft.define_point(point.name, (x, y, z), (x_role, y_role, z_role), file, point.line)

    weighted = ~fixed & np.isfinite(coordinates) & np.isfinite(sigmas)
    if weighted.any():
        observed = Observations.of(
            int(weighted.sum()),
            kind=np.array(types.COORDINATE)[weighted],
            station=draft.numbers([point.name]),
            value=coordinates[weighted],
            sigma=np.abs(sigmas[weighted]),
            file=file,
            line=point.line,
        )
        draft.add_observations(observed)


def _in_frame(north_east_up: Sequence[tuple[float, float, float]], frame: Frame) -> Floats:
    return Frame("ne").convert(np.array(north_east_up, dtype=float).reshape(-1, 3), frame)
