"""A variance factor for each family of observations, by Förstner's iteration.

If the weights P are right, the residuals have E(v·vᵀ) = Qv. The share of vᵀPv that belongs to a family g then has
the expectation

    E(Σ vᵢ·(P·v)ᵢ) = Σ (Qv·P)ᵢᵢ = r_g,   summed over the family's observations,

which is the sum of their redundancy numbers. So the family's variances are multiplied by

    Σ vᵢ·(P·v)ᵢ / r_g,

and the network is adjusted again, since new weights move both residuals and redundancy between the families. When
all these ratios are 1, each family fits its weights. The factor of the deviations is the root of the product of
the ratios. Its sum of squares is nearly χ² with r_g degrees of freedom, so its relative error is about 1 / √(2·r_g).

A family is an observation type, or the types that are the components of one measurement, such as a vector.
"""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.details import Details, VarianceComponent
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.weights import Weights
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.estimation.task import Task, as_adjusted

# With less redundancy, a deviation would be estimated to worse than 40 %, so the family's weights are not changed.
LEAST_REDUNDANCY = 3.0

# The iteration ends when no variance changes by this share. That is 0.25 % of a deviation, which is less than the
# estimate's own error up to a redundancy of 80,000.
SETTLED = 0.005

# Each round is an adjustment, and the variance of a family that fits exactly may shrink without end.
MOST_ROUNDS = 30

# A variance factor stops here, either way, and is then no estimate: deviations are not stated a thousand times
# wrong, and weights that far apart would spoil the normal equations.
WIDEST = 1e6

# Data snooping may have come first. Its rejections stay in force, so what it told must not be lost by adjusting again.
_OF_SNOOPING = (Code.REJECTED_OUTLIERS, Code.INSEPARABLE_OUTLIERS, Code.UNSETTLED_ESTIMATION)

_FAMILY_NAMES, _FAMILY_OF_KIND = np.unique(types.FAMILIES, return_inverse=True)


@dataclass(frozen=True, eq=False)
class _Sums:
    """For each family, over its observations that are used and may be reweighted."""

    count: Ints
    squares: Floats
    redundancy: Floats

    @property
    def ratios(self) -> Floats:
        """By which the variances are to be multiplied."""
        enough = self.redundancy >= LEAST_REDUNDANCY
        return np.divide(self.squares, self.redundancy, out=np.ones(len(enough)), where=enough)


def estimate_components(task: Task, adjustment: Adjustment) -> tuple[Task, Adjustment]:
    """From a task and its adjustment to the task with estimated weights and that one's adjustment."""
    earlier_details = adjustment.details
    of_snooping = [finding for finding in adjustment.findings if finding.code in _OF_SNOOPING]

    stated = task.weight_factors
    family = _FAMILY_OF_KIND[adjustment.network.observations.kind]
    variances = np.ones(len(_FAMILY_NAMES))
    for _ in range(MOST_ROUNDS):
        sums = _sums(task, adjustment, family)
        wanted = np.clip(variances * sums.ratios, 1 / WIDEST, WIDEST)
        settled = bool(np.abs(wanted / variances - 1).max() < SETTLED)
        if settled:
            break
        variances = wanted
        weight_factors = np.where(task.own, stated / variances[family], stated)
        task = replace(task.after(adjustment), weight_factors=weight_factors)
        adjustment = task.run()

    present = np.flatnonzero(sums.count).tolist()
    components = [_component(number, sums, variances[number]) for number in present]
    details: Details = {**earlier_details, "variance_components": components}
    of_adjusting = [finding for finding in adjustment.findings if finding.code not in _OF_SNOOPING]
    findings = (*of_snooping, *of_adjusting, *_findings(components, settled))
    return task, replace(adjustment, details=details, findings=findings)


def _sums(task: Task, adjustment: Adjustment, family: Ints) -> _Sums:
    network = as_adjusted(adjustment)
    used = adjustment.used
    residuals = adjustment.residuals.residual[used]
    weights = Weights(network.observations.sigma[used], network.covariances.among(used))
    squares = residuals * (weights.matrix @ residuals)
    redundancy = adjustment.residuals.redundancy[used]

    own = task.own[used]
    families = family[used][own]
    family_count = len(_FAMILY_NAMES)
    return _Sums(
        count=np.bincount(families, minlength=family_count),
        squares=np.bincount(families, squares[own], family_count).astype(float),
        redundancy=np.bincount(families, redundancy[own], family_count).astype(float),
    )


def _component(family: int, sums: _Sums, variance: float) -> VarianceComponent:
    redundancy = float(sums.redundancy[family])
    factor = float(np.sqrt(variance))
    determined = redundancy >= LEAST_REDUNDANCY and 1 / WIDEST < variance < WIDEST
    return {
        "type": _FAMILY_NAMES[family],
        "observations": int(sums.count[family]),
        "redundancy": redundancy,
        "sigma_factor": factor,
        "sigma_factor_error": factor / float(np.sqrt(2 * redundancy)) if determined else None,
    }


def _findings(components: list[VarianceComponent], settled: bool) -> list[Finding]:
    findings = []
    if not settled:
        text = f"The variance components had not settled after {MOST_ROUNDS} rounds."
        findings.append(Finding(Code.UNSETTLED_ESTIMATION, text))
    for component in components:
        if component["sigma_factor_error"] is None:
            text = f"The data do not determine a variance component for the type {component['type']}."
            findings.append(Finding(Code.UNDETERMINED_COMPONENT, text))
    return findings
