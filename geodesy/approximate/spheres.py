"""Points in space fixed by slope distances alone."""

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats, group_members
from osnowa.geodesy.network.network import Observations

# A share of the longest distance. If the centres spread less along some direction, errors of distance are magnified
# over a thousand times along it, and the mirror solution fits about as well.
LEAST_SPREAD = 1e-3


def intersect_spheres(observations: Observations, coordinates: Floats) -> None:
    """Fill in `coordinates` of each point that has slope distances to enough placed points to rule out its mirror."""
    slope = observations.take(observations.kind == types.SLOPE_DISTANCE)
    # Each distance is taken from both ends, as a sphere about the other end on which the owner's mark lies.
    owners = np.append(slope.station, slope.target)
    others = np.append(slope.target, slope.station)
    radii = np.tile(slope.value, 2)
    target_lift = slope.target_height - slope.station_height
    lifts = np.append(target_lift, -target_lift)
    spheres_of = group_members(owners, len(coordinates))

    pending = np.unique(owners[np.isnan(coordinates[owners]).any(axis=1)]).tolist()
    while pending:
        point = pending.pop()
        if np.isfinite(coordinates[point]).all():
            continue
        neighbours = others[spheres_of[point]]
        spheres = spheres_of[point][np.isfinite(coordinates[neighbours]).all(axis=1)]
        centres = coordinates[others[spheres]]
        centres[:, 2] += lifts[spheres]
        completed = _completed(coordinates[point], centres, radii[spheres])
        if completed is not None:
            coordinates[point] = completed
            pending.extend(neighbours.tolist())


def _completed(point: Floats, centres: Floats, radii: Floats) -> Floats | None:
    """The point with its NaN coordinates found, or None if the centres do not spread along every missing axis.

    In the missing axes, and from the centres' mean, each sphere is |p − c|² = r². Less their mean, these equations
    are linear: 2·c·p = |c|² − (r² − mean r²) − mean |c|². The last term is the same in all, and as Σc = 0, least
    squares does not see it.
    """
    missing = np.isnan(point)
    if len(centres) <= missing.sum():
        return None
    squared_radii = radii**2 - ((centres - point)[:, ~missing] ** 2).sum(axis=1)
    middle = centres[:, missing].mean(axis=0)
    offsets = centres[:, missing] - middle
    right_side = (offsets**2).sum(axis=1) - (squared_radii - squared_radii.mean())
    solution, _, _, spreads = np.linalg.lstsq(2 * offsets, right_side)
    if spreads[-1] < LEAST_SPREAD * radii.max():
        return None
    completed = point.copy()
    completed[missing] = middle + solution
    return completed
