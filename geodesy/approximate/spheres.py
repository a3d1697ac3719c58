"""Points in space fixed by slope distances alone."""

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats, group_members
from osnowa.geodesy.network.network import Observations


def intersect_spheres(observations: Observations, coordinates: Floats) -> None:
    """Fill in points that have slope distances to placed points which settle the mirror solution."""
    slope = observations.take(observations.kind == types.SLOPE_DISTANCE)
    owners, others = np.append(slope.station, slope.target), np.append(slope.target, slope.station)
    lift = slope.target_height - slope.station_height
    lifts, radii = np.append(lift, -lift), np.tile(slope.value, 2)
    links = group_members(owners, len(coordinates))
    pending = np.unique(owners[np.isnan(coordinates[owners]).any(axis=1)]).tolist()
    while pending:
        point = pending.pop()
        if np.isfinite(coordinates[point]).all():
            continue
        rows = links[point][np.isfinite(coordinates[others[links[point]]]).all(axis=1)]
        centres = coordinates[others[rows]] + np.outer(lifts[rows], [0, 0, 1])
        if (place := _place(centres, radii[rows], coordinates[point])) is not None:
            coordinates[point] = np.where(np.isnan(coordinates[point]), place, coordinates[point])
            pending.extend(others[links[point]].tolist())


def _place(centres: Floats, radii: Floats, known: Floats) -> Floats | None:
    """Differences of the spheres' equations are linear. They need centres spread along every missing axis."""
    missing = np.isnan(known)
    if len(centres) <= missing.sum():
        return None
    squares = radii**2 - ((centres - known)[:, ~missing] ** 2).sum(axis=1)
    middle = centres[:, missing].mean(axis=0)
    offsets = centres[:, missing] - middle
    solution, _, _, gains = np.linalg.lstsq(2 * offsets, (offsets**2).sum(axis=1) - (squares - squares.mean()))
    if gains[-1] < 1e-3 * radii.max():
        return None
    place = known.copy()
    place[missing] = middle + solution
    return place
