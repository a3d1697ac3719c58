"""The outcome of an adjustment, as arrays."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.details import Details
from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.reliability import Residuals
from osnowa.geodesy.adjustment.statistics import GlobalTest, critical_residual, ellipse_factor, global_test
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import Network


class Status(IntEnum):
    """What became of an observation."""

    USED = 0
    UNUSABLE = 1
    """It touches a coordinate that is neither fixed nor determined."""
    EXCLUDED = 2
    """The user left it out."""
    REJECTED = 3
    """Data snooping left it out."""


STATUS_NAMES = np.array(["used", "unusable", "excluded", "rejected"], dtype=object)


@dataclass(frozen=True, eq=False)
class Orientations:
    direction_set: Ints
    station: Ints
    value: Floats  # the bearing of the circle's zero
    variance: Floats  # a priori


@dataclass(frozen=True, eq=False)
class Sides:
    """Each pair of points that an observation joins, with the a priori covariance of their difference."""

    first: Ints
    second: Ints
    covariance: Floats  # (s, 3, 3); NaN for an axis that either point lacks


@dataclass(frozen=True, eq=False)
class Adjustment:
    network: Network
    coordinates: Floats  # (n, 3); NaN where neither fixed nor determined
    covariance: Floats  # (n, 3, 3), a priori; NaN likewise
    orientations: Orientations
    sides: Sides
    status: Ints
    residuals: Residuals
    reductions: Floats  # added to each observed value before adjusting
    weight_factors: Floats  # by which each stated weight was multiplied
    squares: float  # vᵀC⁻¹v
    degrees_of_freedom: int
    iterations: int
    check: float
    normal_equations: NormalEquations
    findings: tuple[Finding, ...]
    planned: bool = False  # no observed values, so no residuals
    details: Details = field(default_factory=Details)

    @property
    def used(self) -> Flags:
        return self.status == Status.USED

    @property
    def test(self) -> GlobalTest | None:
        return None if self.planned else global_test(self.squares, self.degrees_of_freedom, self.confidence)

    @property
    def confidence(self) -> float:
        return self.network.settings.confidence

    @property
    def aposteriori(self) -> bool:
        return self.network.settings.aposteriori and self.test is not None

    @property
    def scale(self) -> float:
        """From a priori deviations to those reported."""
        return self.test.ratio if self.test and self.aposteriori else 1.0

    @property
    def confidence_factor(self) -> float:
        return ellipse_factor(self.confidence, self.degrees_of_freedom if self.aposteriori else None)

    @property
    def critical_residual(self) -> float:
        return critical_residual(int(self.used.sum()))
