"""Test levels, critical values and error ellipses."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.frame import Frame

# Baarda's choice for the two-sided test of one observation: its level, and the power with which it finds an error.
BAARDA_LEVEL = 0.001
BAARDA_POWER = 0.80
# δ₀ = 4.13: the shift of a standardised residual that this test finds with that power.
DETECTABLE = float(special.ndtri(1 - BAARDA_LEVEL / 2) + special.ndtri(BAARDA_POWER))

# The share of sound networks in which no observation is suspected. At a fixed level for each observation, a network
# of a million would show a thousand false suspects.
NO_FALSE_SUSPECT = 0.999


@dataclass(frozen=True)
class GlobalTest:
    """The two-sided test of the sigma ratio against 1."""

    ratio: float
    lower: float
    upper: float

    @property
    def passed(self) -> bool:
        return self.lower <= self.ratio <= self.upper


class Ellipses(NamedTuple):
    """Standard error ellipses."""

    major: Floats  # the semi-axis a
    minor: Floats  # the semi-axis b ≤ a
    bearing: Floats  # of a, from 0 to π


@dataclass(frozen=True)
class Fit:
    """vᵀC⁻¹v with its degrees of freedom. The fits of an order and of what is connected to it add up."""

    squares: float = 0.0
    degrees_of_freedom: int = 0

    def __add__(self, other: "Fit") -> "Fit":
        return Fit(self.squares + other.squares, self.degrees_of_freedom + other.degrees_of_freedom)

    def scaled(self, factor: float) -> "Fit":
        """With the deviations of all its observations multiplied by `factor`."""
        return Fit(self.squares / factor**2, self.degrees_of_freedom)

    @property
    def ratio(self) -> float | None:
        """The sigma ratio; None without redundancy."""
        if self.degrees_of_freedom < 1:
            return None
        return math.sqrt(max(self.squares, 0.0) / self.degrees_of_freedom)


def global_test(squares: float, degrees_of_freedom: int, confidence: float) -> GlobalTest | None:
    """The test of vᵀPv, which is χ² if the stated deviations are right. None without redundancy."""
    if degrees_of_freedom < 1:
        return None
    tail = (1 - confidence) / 2
    least_squares = chi_square_limit(degrees_of_freedom, 1 - tail)
    most_squares = chi_square_limit(degrees_of_freedom, tail)
    return GlobalTest(
        ratio=math.sqrt(squares / degrees_of_freedom),
        lower=math.sqrt(least_squares / degrees_of_freedom),
        upper=math.sqrt(most_squares / degrees_of_freedom),
    )


def chi_square_limit(degrees_of_freedom: int, level: float) -> float:
    """The value that χ² exceeds with probability `level`."""
    return float(special.chdtri(degrees_of_freedom, level))


def level_for_each(confidence: float, tests: int) -> float:
    """The level at which all of `tests` pass together with the given confidence: 1 − confidence^(1/tests) (Šidák)."""
    return -math.expm1(math.log(confidence) / max(tests, 1))


def critical_residual(tests: int) -> float:
    """The standardised residual that any of so many sound observations exceeds in one network of a thousand."""
    tail = level_for_each(NO_FALSE_SUSPECT, tests) / 2
    return float(-special.ndtri(tail))


def critical_departure(confidence: float, degrees_of_freedom: int | None) -> float:
    """The two-sided limit for one estimate, in deviations: Student's, or the normal one if these are known (None)."""
    share = (1 + confidence) / 2
    return float(special.stdtrit(degrees_of_freedom, share) if degrees_of_freedom else special.ndtri(share))


def ellipse_factor(confidence: float, degrees_of_freedom: int | None) -> float:
    """From the standard ellipse to the confidence ellipse.

    It is √(2·F(2, f)) if the scale was estimated with f degrees of freedom, and √χ²(2) if it is known (None).
    """
    if degrees_of_freedom:
        return math.sqrt(2 * special.fdtri(2, degrees_of_freedom, confidence))
    return math.sqrt(chi_square_limit(2, 1 - confidence))


def ellipses(covariances: Floats, frame: Frame) -> Ellipses:
    """The ellipses of (n, 2, 2) covariances of x and y.

    In axes u and v, in which a bearing is atan2(v, u), the variance along the bearing φ is
    (uu + vv)/2 + (uu − vv)/2·cos 2φ + uv·sin 2φ. Its extremes are the squares of the semi-axes.
    """
    turn = frame.to_bearing_plane
    turned = turn @ covariances @ turn.T
    uu = turned[:, 0, 0]
    vv = turned[:, 1, 1]
    uv = turned[:, 0, 1]
    mean = (uu + vv) / 2
    amplitude = np.hypot((uu - vv) / 2, uv)
    return Ellipses(
        major=np.sqrt(np.maximum(mean + amplitude, 0)),
        minor=np.sqrt(np.maximum(mean - amplitude, 0)),
        bearing=np.arctan2(2 * uv, uu - vv) / 2 % np.pi,
    )
