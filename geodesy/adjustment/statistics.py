"""Test levels, critical values and error ellipses."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.frame import Frame

# Baarda's choice: a test at the level of 0.1 % finds an error of this many deviations with 80 % power.
DETECTABLE = float(special.ndtri(1 - 0.001 / 2) + special.ndtri(0.80))


@dataclass(frozen=True)
class GlobalTest:
    """The two-sided test of the sigma ratio against 1."""

    ratio: float
    lower: float
    upper: float

    @property
    def passed(self) -> bool:
        return self.lower <= self.ratio <= self.upper


def global_test(squares: float, degrees_of_freedom: int, confidence: float) -> GlobalTest | None:
    if degrees_of_freedom < 1:
        return None
    tail = (1 - confidence) / 2
    lower, upper = (math.sqrt(chi_square_limit(degrees_of_freedom, p) / degrees_of_freedom) for p in (1 - tail, tail))
    return GlobalTest(math.sqrt(squares / degrees_of_freedom), lower, upper)


def chi_square_limit(degrees_of_freedom: int, level: float) -> float:
    """The value that χ² exceeds with probability `level`."""
    return float(special.chdtri(degrees_of_freedom, level))


def level_for_each(confidence: float, tests: int) -> float:
    """The level at which all of `tests` pass together with the given confidence (Šidák)."""
    return -math.expm1(math.log(confidence) / max(tests, 1))


def critical_residual(tests: int) -> float:
    """The standardised residual that any of so many sound observations exceeds in one network of a thousand."""
    return float(-special.ndtri(level_for_each(0.999, tests) / 2))


def ellipse_factor(confidence: float, degrees_of_freedom: int | None) -> float:
    """From the standard ellipse to the confidence ellipse: by F if the scale was estimated, else by χ²."""
    if degrees_of_freedom:
        return math.sqrt(2 * special.fdtri(2, degrees_of_freedom, confidence))
    return math.sqrt(chi_square_limit(2, 1 - confidence))


def ellipses(covariances: Floats, frame: Frame) -> tuple[Floats, Floats, Floats]:
    """Semi-axes a ≥ b of (n, 2, 2) covariances, and the bearing of a, from 0 to π."""
    turn = frame.to_bearing_plane
    turned = turn @ covariances @ turn.T
    uu, vv, uv = turned[:, 0, 0], turned[:, 1, 1], turned[:, 0, 1]
    mean, radius = (uu + vv) / 2, np.hypot((uu - vv) / 2, uv)
    major, minor = (np.sqrt(np.maximum(mean + sign * radius, 0)) for sign in (1, -1))
    return major, minor, np.arctan2(2 * uv, uu - vv) / 2 % np.pi
