r"""Errors along a rosette chain of radial triangulation: Dmochowski's recurrence, and rigorous propagation.

The principal points of the photographs lie one base apart along the strip. A rosette stands on the last two that are
known. It intersects a wing point on each side of the later one, a base away, and from each wing the next principal
point, which is the mean of the two:

                   wing
                 /  |  \
        previous - current - next
                 \  |  /
                   wing

The published recurrence takes the points that it intersects from as independent, so its variances grow exponentially.
The rigorous one carries the full covariance of the last two principal points through the same construction.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple, NotRequired

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.errors import InputError
from osnowa.core.quantities import Metres, Radians
from osnowa.geodesy.analysis.arguments import require_in_range, require_positive
from osnowa.geodesy.arrays import Complexes, Floats

# The published variances grow fivefold every two rosettes, and overflow before twice this number.
MOST_ROSETTES = 500

# In metres. It is beyond any survey, and leaves those variances room to grow.
LARGEST_START_SIGMA = 1e6

# A photograph shows its neighbours' principal points only if it overlaps them by half.
LEAST_OVERLAP = 0.5

# What a rosette is computed from: x and y of two principal points, and four angles on each side.
_COORDINATE_COUNT = 4
_ANGLE_COUNT = 8


class StripDeviations(TypedDict):
    """A point's deviations, along the strip and across it."""

    along: Metres
    across: Metres


class ChainPoint(TypedDict):
    """The deviations of one point of a chain, by both methods."""

    number: int
    """Odd for a wing point, and even for a principal point."""
    kind: Literal["wing", "principal"]
    published: StripDeviations
    rigorous: StripDeviations


class LongestChain(TypedDict):
    """The number of rosettes in which no deviation exceeds the tolerance, by each method."""

    published: int
    rigorous: int


class ChainErrors(TypedDict):
    """The errors along a planned rosette chain."""

    base: Metres
    start_sigma: Metres
    points: list[ChainPoint]
    tolerance: NotRequired[Metres]
    longest: NotRequired[LongestChain]


class RosetteChain(ChainErrors):
    """The errors along a planned rosette chain, with the angle error that they follow from."""

    angle_sigma_rad: Radians


class Variances(NamedTuple):
    """Of a point, along the strip and across it."""

    along: float
    across: float

    def deviations(self) -> StripDeviations:
        return {"along": math.sqrt(self.along), "across": math.sqrt(self.across)}


def photo_base(scale: float, size: float, overlap: float) -> float:
    """The base in metres, for photographs at 1 : `scale` and `size` metres long, with `overlap` from 0.5 to 1.

    Raises InputError for any other overlap, or a scale or size that is not positive.
    """
    require_positive("photo scale", scale)
    require_positive("photo format", size)
    if not LEAST_OVERLAP <= overlap < 1:
        raise InputError(
            "the overlap must be from 50 % to under 100 %, or neighbouring principal points do not see each other"
        )
    return scale * size * (1 - overlap)


def rosette_chain(
    base: float, angle_sigma: float, start_sigma: float, rosettes: int, tolerance: float | None = None
) -> RosetteChain:
    """The deviations `along` and `across` the strip of each point in a chain of `rosettes`. Metres and radians.

    `base` is the distance between principal points, `angle_sigma` the deviation of an angle, and `start_sigma` that
    of each coordinate of the two starting points. With a `tolerance`, `longest` gives the number of rosettes in which
    no deviation exceeds it.

    Raises InputError for a value that is not positive (`start_sigma` may be zero), or more than 500 rosettes.
    """
    require_positive("base", base)
    require_positive("angle error", angle_sigma)
    require_in_range("deviation of the starting points", start_sigma, 0, LARGEST_START_SIGMA)
    require_in_range("number of rosettes", rosettes, 1, MOST_ROSETTES)

    published = published_variances(base, angle_sigma, start_sigma)
    rigorous = rigorous_variances(base, angle_sigma, start_sigma)
    points = [_chain_point(number, next(published), next(rigorous)) for number in range(1, 2 * rosettes + 1)]
    chain: RosetteChain = {"base": base, "angle_sigma_rad": angle_sigma, "start_sigma": start_sigma, "points": points}
    if tolerance is not None:
        require_positive("tolerance", tolerance)
        chain["tolerance"] = tolerance
        chain["longest"] = {
            "published": _rosettes_within(tolerance, published_variances(base, angle_sigma, start_sigma)),
            "rigorous": _rosettes_within(tolerance, rigorous_variances(base, angle_sigma, start_sigma)),
        }
    return chain


def published_variances(base: float, angle_sigma: float, start_sigma: float) -> Iterator[Variances]:
    """Of points 1, 2, 3, …, by Dmochowski's recurrence."""
    unit = (base * angle_sigma) ** 2
    previous = current = Variances(start_sigma**2, start_sigma**2)
    while True:
        of_current = current.along + current.across
        wing = Variances(
            along=previous.across + of_current + unit,
            across=previous.along + of_current + 5 * unit,
        )
        following = Variances(
            along=(wing.across + of_current + 9 * unit) / 2,
            across=(wing.along + of_current + unit) / 2,
        )
        yield wing
        yield following
        previous, current = current, following


def rigorous_variances(base: float, angle_sigma: float, start_sigma: float) -> Iterator[Variances]:
    """Of points 1, 2, 3, …, by the full covariance. Every rosette has the same shape, and so the same Jacobian."""
    jacobian = _rosette_jacobian(base)
    covariance = np.diag([start_sigma**2] * _COORDINATE_COUNT + [angle_sigma**2] * _ANGLE_COUNT)
    principal = slice(_COORDINATE_COUNT)
    while True:
        propagated = jacobian @ covariance @ jacobian.T
        _, following, wing = propagated.diagonal().reshape(3, 2).tolist()
        yield Variances(*wing)
        yield Variances(*following)
        covariance[principal, principal] = propagated[principal, principal]


def intersection_factor(alpha: float, beta: float) -> complex:
    """P = A + factor·(B − A), for the angles alpha at A, from B to P, and beta at B, from P to A."""
    return cmath.rect(math.sin(beta) / math.sin(alpha + beta), alpha)


def _chain_point(number: int, published: Variances, rigorous: Variances) -> ChainPoint:
    return {
        "number": number,
        "kind": "wing" if number % 2 else "principal",
        "published": published.deviations(),
        "rigorous": rigorous.deviations(),
    }


def _rosettes_within(tolerance: float, series: Iterator[Variances]) -> int:
    for points_within, variances in enumerate(islice(series, 2 * MOST_ROSETTES)):
        if max(variances) > tolerance**2:
            return points_within // 2
    return MOST_ROSETTES


@dataclass(frozen=True, eq=False)
class _Point:
    """A place, along + i·across, with its derivatives by the rosette's inputs."""

    place: complex
    gradient: Complexes


@dataclass(frozen=True, eq=False)
class _Angle:
    """An angle with its derivatives by the rosette's inputs."""

    value: float
    gradient: Complexes


def _rosette_jacobian(base: float) -> Floats:
    """The current and the next principal point and one wing, by the previous and the current one and the angles."""
    inputs = np.eye(_COORDINATE_COUNT + _ANGLE_COUNT, dtype=complex)
    previous = _Point(0j, inputs[0] + 1j * inputs[1])
    current = _Point(complex(base), inputs[2] + 1j * inputs[3])
    one_side, other_side = np.split(inputs[_COORDINATE_COUNT:], 2)

    wing, by_one_side = _half_rosette(previous, current, +1, one_side)
    _, by_other_side = _half_rosette(previous, current, -1, other_side)
    following = (by_one_side.gradient + by_other_side.gradient) / 2
    gradients = (current.gradient, following, wing.gradient)
    return np.array([part for gradient in gradients for part in (gradient.real, gradient.imag)])


def _half_rosette(previous: _Point, current: _Point, side: int, angle_inputs: Complexes) -> tuple[_Point, _Point]:
    """The wing point on one `side`, +1 or −1, and the next principal point as that wing gives it."""
    at_previous, at_current_back, at_current_ahead, at_next = angle_inputs
    right_angle = side * math.pi / 2
    wing = _intersect(previous, current, _Angle(right_angle / 2, at_previous), _Angle(right_angle, at_current_back))
    # The angle at the wing point is not observed: it is what the other two leave of the triangle.
    at_wing = _Angle(-right_angle / 2, -at_current_ahead - at_next)
    return wing, _intersect(current, wing, _Angle(-right_angle, at_current_ahead), at_wing)


def _intersect(start: _Point, end: _Point, alpha: _Angle, beta: _Angle) -> _Point:
    """The factor's logarithmic derivatives are i − cot(α + β) by α, and cot β − cot(α + β) by β."""
    factor = intersection_factor(alpha.value, beta.value)
    base = end.place - start.place
    cotangent = 1 / math.tan(alpha.value + beta.value)
    by_alpha = (1j - cotangent) * alpha.gradient
    by_beta = (1 / math.tan(beta.value) - cotangent) * beta.gradient
    by_ends = (1 - factor) * start.gradient + factor * end.gradient
    return _Point(start.place + factor * base, by_ends + factor * base * (by_alpha + by_beta))
