"""Where to stand: the position error of a new point all round some known points.

With positions as complex numbers, the bearing between the new point z and a known point zₖ has the gradient
gₖ = i / conj(z − zₖ). An intersection observes each such bearing, and a resection the differences of neighbouring ones.
For angles with the deviation m, the normal matrix has the eigenvalues (T ± S) / 2m², where T = Σ|g|² and S = |Σg²|.
The position error is the root of the sum of their inverses: m·√(4T / (T² − S²)).
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.errors import InputError
from osnowa.core.quantities import Metres, Radians
from osnowa.geodesy.analysis.arguments import require_in_range, require_positive
from osnowa.geodesy.arrays import Complexes, Floats

# A position takes two angles.
FEWEST_POINTS = {"resection": 3, "intersection": 2}

# The gradients of all cells to all points are held at once: 256 MB at both limits.
MOST_POINTS = 100
MOST_CELLS = 400
FEWEST_CELLS = 5

# From the middle of the known points to the map's edge, in their extents. This shows the ground outside them too.
REACH = 1.1

# Where S is within this share of T, their difference is a rounding error: all gradients are parallel.
PARALLEL = 1e-12


class KnownPoint(TypedDict):
    """A point that is sighted, or sighted from."""

    id: str
    x: Metres
    y: Metres


class BestPlace(TypedDict):
    """The cell with the least error."""

    x: Metres
    y: Metres
    position_error: Metres


class ErrorGrid(TypedDict):
    """The position error of a new point, on a square grid."""

    method: str
    """resection or intersection."""
    axes: str
    points: list[KnownPoint]
    x: list[Metres]
    y: list[Metres]
    errors: list[list[Metres | None]]
    """A row for each x, and a column for each y. None is where there is no solution."""
    best: BestPlace


class ErrorMap(ErrorGrid):
    """The position error of a new point on a square grid, with the angle error that it follows from."""

    angle_sigma_rad: Radians


def error_map(
    points: Mapping[str, Sequence[float]],
    angle_sigma: float,
    method: str = "resection",
    cells: int = 80,
    axes: str = "ne",
) -> ErrorMap:
    """The position error of a new point on a grid around known `points`, each (x, y) by name. Metres and radians.

    The `method` resection observes the angles between the known points, in the order given; intersection observes
    one angle at each. `angle_sigma` is the deviation of an angle. The grid has so many `cells` along each side, and
    `axes` only says how to draw it. `errors[i][j]` belongs to `x[i]`, `y[j]`, and is None where there is no solution.

    Raises InputError for too few or too many points or cells, or two points in one place.
    """
    require_positive("angle error", angle_sigma)
    require_in_range("number of cells", cells, FEWEST_CELLS, MOST_CELLS)
    known = np.array([complex(*position[:2]) for position in points.values()])
    _check_known_points(known, method)

    reach = REACH * max(np.ptp(known.real), np.ptp(known.imag))
    x = _middle(known.real) + np.linspace(-reach, reach, cells)
    y = _middle(known.imag) + np.linspace(-reach, reach, cells)
    errors = angle_sigma * _errors_per_radian(x[:, None] + 1j * y, known, method)
    i, j = np.unravel_index(np.nanargmin(errors), errors.shape)
    return {
        "method": method,
        "axes": axes,
        "angle_sigma_rad": angle_sigma,
        "points": [{"id": name, "x": position[0], "y": position[1]} for name, position in points.items()],
        "x": x.tolist(),
        "y": y.tolist(),
        "errors": [[None if math.isnan(error) else error for error in row] for row in errors.tolist()],
        "best": {"x": float(x[i]), "y": float(y[j]), "position_error": float(errors[i, j])},
    }


def _check_known_points(known: Complexes, method: str) -> None:
    are_enough = method in FEWEST_POINTS and FEWEST_POINTS[method] <= len(known) <= MOST_POINTS
    are_apart = len(set(known)) == len(known)
    if not (are_enough and are_apart):
        raise InputError(
            f"a resection needs 3 to {MOST_POINTS} known points in different places, "
            f"and an intersection 2 to {MOST_POINTS}"
        )
    if not np.isfinite(known).all():
        raise InputError("every known point needs x and y")


def _middle(values: Floats) -> float:
    return (values.min() + values.max()) / 2


def _errors_per_radian(grid: Complexes, known: Complexes, method: str) -> Floats:
    """NaN where there is no solution, as on a known point or on the danger circle."""
    with np.errstate(all="ignore"):
        gradients = 1j / np.conj(grid[:, :, None] - known)
        if method == "resection":
            gradients = np.diff(gradients)
        trace = (np.abs(gradients) ** 2).sum(axis=2)
        spread = np.abs((gradients**2).sum(axis=2))
        is_determined = spread < trace * (1 - PARALLEL)
        return np.where(is_determined, np.sqrt(4 * trace / (trace**2 - spread**2)), np.nan)
