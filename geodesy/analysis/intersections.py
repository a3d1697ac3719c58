"""The accuracy of forward intersections and resections, after Kasperek.

The position error is m · length · k, for an angle error m in radians. The coefficient k depends on the figure's
shape alone.

An intersection has the angles α and β at the ends of its base, which is the length:

    k = √(sin²α + sin²β) / sin²(α + β)

A resection has α between the sights d₁ and d₂, and β between d₂ and d₃. The length is d₂. With p = d₁/d₂, q = d₃/d₂:

    k = √(p² + q² + 2p²q² − 2pq²·cos α − 2p²q·cos β) / |D|,   D = sin α·(q − cos β) + sin β·(p − cos α)

Each of its angles puts the point on a circle through two known points. D is the sine of the angle at which the two
circles cut, times the two sides between the known points. It vanishes on the danger circle through all three.
"""

import math
from collections.abc import Sequence

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, Warned, warned
from osnowa.core.quantities import Metres, Radians
from osnowa.geodesy.analysis.arguments import require_positive

# An angle or a ratio under this is zero. It is well above the rounding of angles that were given in gon, and is
# 0.0006 cc, which no instrument reads.
DEGENERATE = 1e-9

# The sine of 30 gon. Rays that meet at less have an error along them more than four times that across.
NARROW_RAYS = math.sin(30 * (math.pi / 200))

# The sine of about 10 gon. Circles that cut at less have an error along them some thirteen times that across.
NARROW_CIRCLES = 0.15


class PointAccuracy(Warned):
    """The accuracy of one new point."""

    coefficient: float
    """k, by which the angle error times the length is multiplied."""
    position_error: Metres


class _FromTwoAngles(PointAccuracy):
    alpha_rad: Radians
    beta_rad: Radians
    angle_sigma_rad: Radians


class Intersection(_FromTwoAngles):
    """The accuracy of a forward intersection."""

    base: Metres


class Resection(_FromTwoAngles):
    """The accuracy of a resection."""

    sights: list[Metres]


def intersection(alpha: float, beta: float, base: float, angle_sigma: float) -> Intersection:
    """The `coefficient` and `position_error` of a point intersected from a base. Metres and radians.

    `alpha` and `beta` are the angles at the ends of the `base`, and `angle_sigma` is the deviation of each.

    Raises InputError if the rays do not meet, or the base or the deviation is not positive.
    """
    require_positive("base", base)
    require_positive("angle error", angle_sigma)
    coefficient = intersection_coefficient(alpha, beta) if alpha > DEGENERATE and beta > DEGENERATE else None
    if coefficient is None:
        raise InputError("the rays do not meet: both angles must be positive, and their sum under 200 gon")

    findings = []
    if math.sin(alpha + beta) < NARROW_RAYS:
        findings.append(Finding(Code.WEAK_GEOMETRY, "The rays meet at under 30 gon, so the point is weak along them."))
    return {
        "alpha_rad": alpha,
        "beta_rad": beta,
        "base": base,
        "angle_sigma_rad": angle_sigma,
        "coefficient": coefficient,
        "position_error": angle_sigma * base * coefficient,
        **warned(findings),
    }


def resection(alpha: float, beta: float, sights: Sequence[float], angle_sigma: float) -> Resection:
    """The `coefficient` and `position_error` of a resection. Metres and radians.

    `sights` are the lengths to the three known points. `alpha` lies between the first two and `beta` between the
    last two, and `angle_sigma` is the deviation of each.

    Raises InputError if no such figure exists, or the point lies on the danger circle.
    """
    _check_resection(alpha, beta, sights, angle_sigma)
    p = sights[0] / sights[1]
    q = sights[2] / sights[1]
    sides = _opposite_side(alpha, p) * _opposite_side(beta, q)
    if sides < DEGENERATE:
        raise InputError("two of the known points are in one place; check the angles and sights")
    coefficient = resection_coefficient(alpha, beta, p, q)
    if coefficient is None:
        raise InputError(
            "the point lies on the danger circle through the three known points, and is not determined; choose another"
        )

    findings = []
    if abs(_determinant(alpha, beta, p, q)) / sides < NARROW_CIRCLES:
        text = "The point is near the danger circle through the three known points; move it, or sight a fourth."
        findings.append(Finding(Code.WEAK_GEOMETRY, text))
    return {
        "alpha_rad": alpha,
        "beta_rad": beta,
        "sights": list(sights),
        "angle_sigma_rad": angle_sigma,
        "coefficient": coefficient,
        "position_error": angle_sigma * sights[1] * coefficient,
        **warned(findings),
    }


def intersection_coefficient(alpha: float, beta: float) -> float | None:
    """k for two positive angles, or None if the rays do not meet."""
    if alpha + beta >= math.pi - DEGENERATE:
        return None
    return math.hypot(math.sin(alpha), math.sin(beta)) / math.sin(alpha + beta) ** 2


def resection_coefficient(alpha: float, beta: float, p: float, q: float) -> float | None:
    """k, or None on the danger circle."""
    determinant = abs(_determinant(alpha, beta, p, q))
    if determinant <= DEGENERATE:
        return None
    square = p * p + q * q + 2 * p * q * (p * q - q * math.cos(alpha) - p * math.cos(beta))
    return math.sqrt(max(square, 0)) / determinant


def _check_resection(alpha: float, beta: float, sights: Sequence[float], angle_sigma: float) -> None:
    if len(sights) != 3:
        raise InputError("a resection needs the lengths of three sights")
    for ordinal, sight in zip(("first", "second", "third"), sights, strict=True):
        require_positive(f"{ordinal} sight", sight)
    require_positive("angle error", angle_sigma)
    if not (alpha >= 0 and beta >= 0 and alpha + beta <= math.tau):
        raise InputError("the angles of a resection must not be negative, nor their sum over 400 gon")


def _opposite_side(angle: float, ratio: float) -> float:
    """Between the known points of the middle sight and an outer one, in middle sights."""
    return math.hypot(ratio - math.cos(angle), math.sin(angle))


def _determinant(alpha: float, beta: float, p: float, q: float) -> float:
    return math.sin(alpha) * (q - math.cos(beta)) + math.sin(beta) * (p - math.cos(alpha))
