"""Errors along a rosette chain of radial triangulation: Dmochowski's recurrence, and rigorous propagation."""

import cmath
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy.analysis.arguments import require_in_range, require_positive
from osnowa.geodesy.arrays import Complexes

MOST_ROSETTES = 500  # the published variances grow fivefold every two rosettes, and overflow soon after

Variances = tuple[float, float]
"""Along and across the strip."""


def photo_base(scale: float, size: float, overlap: float) -> float:
    """The base in metres, for photographs at 1 : `scale` and `size` metres long, with `overlap` from 0 to 1."""
    require_positive(photo_scale=scale, photo_format=size)
    if not 0.5 <= overlap < 1:
        raise InputError(
            "the overlap must be from 50 % to under 100 %, or neighbouring principal points do not see each other"
        )
    return scale * size * (1 - overlap)


def rosette_chain(
    base: float, angle_sigma: float, start_sigma: float, rosettes: int, tolerance: float | None = None
) -> dict[str, Any]:
    """Deviations `along` and `across` the strip of each point. Metres and radians.

    Wing points have odd numbers and principal points even ones. With a `tolerance`, `longest` gives the number
    of rosettes in which no deviation exceeds it.
    """
    require_positive(base=base, angle_error=angle_sigma)
    require_in_range("deviation of the starting points", start_sigma, 0, 1e6)
    require_in_range("number of rosettes", rosettes, 1, MOST_ROSETTES)
    methods = {"published": published_variances, "rigorous": rigorous_variances}
    series = {name: method(base, angle_sigma, start_sigma) for name, method in methods.items()}
    points = [
        {"number": number, "kind": "wing" if number % 2 else "principal"}
        | {
            name: dict(zip(("along", "across"), map(math.sqrt, next(values)), strict=True))
            for name, values in series.items()
        }
        for number in range(1, 2 * rosettes + 1)
    ]
    document = {"base": base, "angle_sigma_rad": angle_sigma, "start_sigma": start_sigma, "points": points}
    if tolerance is None:
        return document
    require_positive(tolerance=tolerance)
    longest = {}
    for name, method in methods.items():
        variances = enumerate(islice(method(base, angle_sigma, start_sigma), 2 * MOST_ROSETTES))
        longest[name] = next((number // 2 for number, pair in variances if max(pair) > tolerance**2), MOST_ROSETTES)
    return document | {"tolerance": tolerance, "longest": longest}


def published_variances(base: float, angle_sigma: float, start_sigma: float) -> Iterator[Variances]:
    """Of points 1, 2, 3, …, with all intersected points taken as independent."""
    unit = (base * angle_sigma) ** 2
    previous = current = (start_sigma**2, start_sigma**2)
    while True:
        both = sum(current)
        wing = (previous[1] + both + unit, previous[0] + both + 5 * unit)
        previous, current = current, ((wing[1] + both + 9 * unit) / 2, (wing[0] + both + unit) / 2)
        yield from (wing, current)


def rigorous_variances(base: float, angle_sigma: float, start_sigma: float) -> Iterator[Variances]:
    """Of points 1, 2, 3, …, by the full covariance. A rosette has 12 inputs: two points, and eight angles."""
    inputs = np.eye(12, dtype=complex)
    previous, current = (0j, inputs[0] + 1j * inputs[1]), (complex(base), inputs[2] + 1j * inputs[3])
    wings, nexts = [], []
    for side, (a, b, c, d) in ((1, inputs[4:8]), (-1, inputs[8:])):
        wings.append(_intersect(previous, current, (side * math.pi / 4, a), (side * math.pi / 2, b)))
        # The angle at the wing point is not observed: it is what the other two leave of the triangle.
        nexts.append(_intersect(current, wings[-1], (-side * math.pi / 2, c), (-side * math.pi / 4, -c - d))[1])
    gradients = np.array([current[1], np.mean(nexts, axis=0), wings[0][1]])
    jacobian = np.stack([gradients.real, gradients.imag], axis=1).reshape(6, 12)
    covariance = np.diag([start_sigma**2] * 4 + [angle_sigma**2] * 8)
    while True:
        propagated = jacobian @ covariance @ jacobian.T
        covariance[:4, :4] = propagated[:4, :4]
        yield from ((float(propagated[row, row]), float(propagated[row + 1, row + 1])) for row in (4, 2))


def intersection_factor(alpha: float, beta: float) -> complex:
    """P = A + factor·(B − A), for the angles alpha at A, from B to P, and beta at B, from P to A."""
    return cmath.rect(math.sin(beta) / math.sin(alpha + beta), alpha)


def _intersect(
    start: tuple[complex, Complexes],
    end: tuple[complex, Complexes],
    alpha: tuple[float, Complexes],
    beta: tuple[float, Complexes],
) -> tuple[complex, Complexes]:
    """Each argument, and the result, is a value with its gradient."""
    factor, base = intersection_factor(alpha[0], beta[0]), end[0] - start[0]
    cotangent = 1 / math.tan(alpha[0] + beta[0])
    by_angles = factor * base * ((1j - cotangent) * alpha[1] + (1 / math.tan(beta[0]) - cotangent) * beta[1])
    return start[0] + factor * base, (1 - factor) * start[1] + factor * end[1] + by_angles
