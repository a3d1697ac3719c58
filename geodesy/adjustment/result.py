"""The outcome of an adjustment, as arrays."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.details import Details, EstimatedParameter
from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.parameters.base import Parameter
from osnowa.geodesy.adjustment.reliability import Residuals
from osnowa.geodesy.adjustment.statistics import (
    Fit,
    GlobalTest,
    critical_departure,
    critical_residual,
    ellipse_factor,
    global_test,
)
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


STATUS_NAMES = np.array([status.name.lower() for status in Status], dtype=object)


@dataclass(frozen=True, eq=False)
class Orientations:
    """One row for each direction set that was used. Radians."""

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
    """All that one adjustment found, in metres and radians. Rows are those of the network's points or observations."""

    network: Network
    coordinates: Floats  # (n, 3); NaN where neither fixed nor determined
    covariance: Floats  # (n, 3, 3), a priori; NaN likewise
    orientations: Orientations
    sides: Sides
    status: Ints  # int8: each observation's Status
    residuals: Residuals
    unchecked: Flags  # the points that a wrong observation would move, with no residual to show it
    reductions: Floats  # added to each observed value before adjusting
    weight_factors: Floats  # by which each stated weight was multiplied
    squares: float  # vᵀC⁻¹v
    degrees_of_freedom: int
    iterations: int
    check: float  # metres: the most by which a recomputed observation differs from observed + v
    normal_equations: NormalEquations
    findings: tuple[Finding, ...]
    planned: bool = False  # no observed values, so no residuals
    details: Details = field(default_factory=Details)
    inherited: Fit = field(default_factory=Fit)  # of the observations that are in it through its prior
    parameters: tuple[Parameter, ...] = ()

    @property
    def used(self) -> Flags:
        return self.status == Status.USED

    @property
    def test(self) -> GlobalTest | None:
        """None for a planned network, or one without redundancy."""
        if self.planned:
            return None
        return global_test(self.squares, self.degrees_of_freedom, self.confidence)

    @property
    def confidence(self) -> float:
        return self.network.settings.confidence

    @property
    def pooled(self) -> Fit:
        """Of all the observations that it holds, as one adjustment of them would have it."""
        return Fit(self.squares, self.degrees_of_freedom) + self.inherited

    @property
    def aposteriori(self) -> bool:
        """Whether deviations are reported a posteriori: that is asked for, and there is a sigma ratio."""
        return self.network.settings.aposteriori and not self.planned and self.pooled.ratio is not None

    @property
    def scale(self) -> float:
        """From a priori deviations to those reported. A survey that fits well cannot shrink its parent's error."""
        ratio = self.pooled.ratio
        return ratio if self.aposteriori and ratio is not None else 1.0

    @property
    def confidence_factor(self) -> float:
        """From a reported standard ellipse to the confidence ellipse."""
        degrees_of_freedom = self.pooled.degrees_of_freedom if self.aposteriori else None
        return ellipse_factor(self.confidence, degrees_of_freedom)

    @property
    def critical_residual(self) -> float:
        """The standardised residual above which an observation is a suspect."""
        return critical_residual(int(self.used.sum()))

    @property
    def suspects(self) -> Flags:
        """A vector is tested as a whole, and all its components are flagged."""
        return self.residuals.sizes > self.critical_residual

    @property
    def suspect_count(self) -> int:
        """A vector counts once."""
        return int((self.suspects & self.residuals.representatives).sum())

    @property
    def reported_details(self) -> Details:
        """With the parameters, whose deviations are settled only once `inherited` is."""
        if not self.parameters:
            return self.details
        return self.details | {"parameters": [self._tested(parameter) for parameter in self.parameters]}

    def estimated_for(self, name: str) -> Flags:
        """The observations that have a parameter of this kind."""
        flags = np.zeros(len(self.status), dtype=bool)
        for parameter in self.parameters:
            if parameter.kind.name == name:
                flags |= parameter.rows
        return flags

    def _tested(self, parameter: Parameter) -> EstimatedParameter:
        sigma = float(np.sqrt(parameter.variance)) * self.scale
        departure = abs(parameter.value - parameter.assumed)
        critical = critical_departure(self.confidence, self.pooled.degrees_of_freedom if self.aposteriori else None)
        entry: EstimatedParameter = {
            "name": parameter.kind.name,
            "value": parameter.value,
            "sigma": sigma,
            "assumed": parameter.assumed,
            "statistic": departure / sigma if sigma else None,
            "critical": critical,
            "significant": departure > critical * sigma,
        }
        if parameter.survey is not None:
            entry["network"] = parameter.survey
        return entry
