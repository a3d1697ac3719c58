"""The accuracy of forward intersections and resections, after Kasperek: error = angle error · length · k."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy.analysis.arguments import require_in_range, require_positive

DEGENERATE = 1e-9
NEAR_DANGER = 0.15  # the sine of the angle at which a resection's two circles cut: about 10 gon
MOST_CELLS = 2_000_000

# The paper's grids, in its own units.
_GON = math.pi / 200
_SIGMAS = tuple(cc * _GON / 1e4 for cc in range(5, 31, 5))
_LENGTHS = tuple(km * 1000.0 for km in range(3, 11))
_RATIOS = tuple(round(0.3 * step, 1) for step in range(1, 11))


def intersection(alpha: float, beta: float, base: float, angle_sigma: float) -> dict[str, Any]:
    """The `coefficient` and `position_error` of a point intersected from a base. Metres and radians.

    `alpha` and `beta` are the angles at the ends of the base.
    """
    require_positive(base=base, angle_error=angle_sigma)
    if not (alpha > DEGENERATE and beta > DEGENERATE and alpha + beta < math.pi - DEGENERATE):
        raise InputError("the rays do not meet: both angles must be positive, and their sum under 200 gon")
    coefficient = _intersection_coefficient(alpha, beta)
    narrow = math.sin(alpha + beta) < math.sin(30 * _GON)
    return {
        "alpha_rad": alpha,
        "beta_rad": beta,
        "base": base,
        "angle_sigma_rad": angle_sigma,
        "coefficient": coefficient,
        "position_error": angle_sigma * base * coefficient,
        "warnings": ["The rays meet at under 30 gon, so the point is weak along them."] if narrow else [],
    }


def resection(alpha: float, beta: float, sights: Sequence[float], angle_sigma: float) -> dict[str, Any]:
    """The `coefficient` and `position_error` of a resection. Metres and radians.

    `alpha` lies between the first two of the three `sights`, and `beta` between the last two.
    """
    if len(sights) != 3:
        raise InputError("a resection needs the lengths of three sights")
    require_positive(first_sight=sights[0], second_sight=sights[1], third_sight=sights[2], angle_error=angle_sigma)
    if not (alpha >= 0 and beta >= 0 and alpha + beta <= math.tau):
        raise InputError("the angles of a resection must not be negative, nor their sum over 400 gon")
    p, q = sights[0] / sights[1], sights[2] / sights[1]
    sides = math.hypot(p - math.cos(alpha), math.sin(alpha)) * math.hypot(q - math.cos(beta), math.sin(beta))
    if sides < DEGENERATE:
        raise InputError("two of the known points are in one place; check the angles and sights")
    if (coefficient := _resection_coefficient(alpha, beta, p, q)) is None:
        raise InputError(
            "the point lies on the danger circle through the three known points, and is not determined; choose another"
        )
    near = abs(_determinant(alpha, beta, p, q)) / sides < NEAR_DANGER
    return {
        "alpha_rad": alpha,
        "beta_rad": beta,
        "sights": list(sights),
        "angle_sigma_rad": angle_sigma,
        "coefficient": coefficient,
        "position_error": angle_sigma * sights[1] * coefficient,
        "warnings": ["The point is near the danger circle through the three known points; move it, or sight a fourth."]
        if near
        else [],
    }


def tables(
    alphas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    ratios: Sequence[float] | None = None,
    lengths: Sequence[float] | None = None,
    angle_sigmas: Sequence[float] | None = None,
) -> dict[str, Any]:
    """Kasperek's tables A, B and C1 to C35, or the same on other grids. Metres and radians.

    A is angle error times length, B is k for intersections, and each C is k for resections with one pair
    of angles, by the ratios of the outer sights to the middle one. A cell with no solution is None.
    """
    ratios, lengths, angle_sigmas = ratios or _RATIOS, lengths or _LENGTHS, angle_sigmas or _SIGMAS
    for value in (*ratios, *lengths, *angle_sigmas, *(alphas or ()), *(betas or ())):
        require_positive(value_of_each_grid_line=value)
    rows, columns = (list(given or [gon * _GON for gon in range(10, 181, 10)]) for given in (alphas, betas))
    printed = [(a * _GON, b * _GON) for a in range(10, 151, 20) for b in range(10, min(a, 130) + 1, 20)]
    if max(len(rows) * len(columns) * len(ratios) ** 2, len(lengths) * len(angle_sigmas)) > MOST_CELLS:
        raise InputError(f"these grids have more than {MOST_CELLS} cells; make them coarser")
    pairs = [(a, b) for a in rows for b in columns] if alphas or betas else printed
    meets = [[_intersection_coefficient(a, b) if a + b < math.pi - DEGENERATE else None for b in columns] for a in rows]
    return {
        "A": {
            "angle_sigma_rad": list(angle_sigmas),
            "lengths": list(lengths),
            "values": np.outer(angle_sigmas, lengths).tolist(),
        },
        "B": {"alpha_rad": rows, "beta_rad": columns, "values": meets},
        "C": [
            {
                "name": f"C{number}",
                "alpha_rad": alpha,
                "beta_rad": beta,
                "ratios": list(ratios),
                "values": [[_resection_coefficient(alpha, beta, p, q) for q in ratios] for p in ratios],
            }
            for number, (alpha, beta) in enumerate(pairs, 1)
        ],
    }


def error_map(
    points: Mapping[str, Sequence[float]],
    angle_sigma: float,
    method: str = "resection",
    cells: int = 80,
    axes: str = "ne",
) -> dict[str, Any]:
    """The position error of a new point on a grid around known points (x, y). Metres and radians.

    A `resection` observes the angles between the known points, in the order given; an `intersection` observes
    one angle at each. `errors[i][j]` belongs to `x[i]`, `y[j]`, and is None where there is no solution.
    """
    require_positive(angle_error=angle_sigma)
    require_in_range("number of cells", cells, 5, 400)
    known = np.array([complex(*position[:2]) for position in points.values()])
    if (
        method not in ("resection", "intersection")
        or not (3 if method == "resection" else 2) <= len(set(known)) == len(known) <= 100
    ):
        raise InputError("a resection needs 3 to 100 known points in different places, and an intersection 2 to 100")
    if not np.isfinite(known).all():
        raise InputError("every known point needs x and y")
    reach = 1.1 * max(np.ptp(known.real), np.ptp(known.imag))
    x, y = ((part.min() + part.max()) / 2 + np.linspace(-reach, reach, cells) for part in (known.real, known.imag))
    with np.errstate(all="ignore"):
        gradients = 1j / np.conj((x[:, None] + 1j * y)[:, :, None] - known)
        gradients = np.diff(gradients) if method == "resection" else gradients
        trace, skew = (np.abs(gradients) ** 2).sum(axis=2), np.abs((gradients**2).sum(axis=2))
        errors = np.where(skew < trace * (1 - 1e-12), angle_sigma * np.sqrt(4 * trace / (trace**2 - skew**2)), np.nan)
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


def _intersection_coefficient(alpha: float, beta: float) -> float:
    return math.hypot(math.sin(alpha), math.sin(beta)) / math.sin(alpha + beta) ** 2


def _determinant(alpha: float, beta: float, p: float, q: float) -> float:
    return math.sin(alpha) * (q - math.cos(beta)) + math.sin(beta) * (p - math.cos(alpha))


def _resection_coefficient(alpha: float, beta: float, p: float, q: float) -> float | None:
    square = p * p + q * q + 2 * p * q * (p * q - q * math.cos(alpha) - p * math.cos(beta))
    determinant = abs(_determinant(alpha, beta, p, q))
    return math.sqrt(max(square, 0)) / determinant if determinant > DEGENERATE else None
