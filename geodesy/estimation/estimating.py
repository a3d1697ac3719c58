"""One adjustment as the user asked for it: the control is tested first, and only then are observations blamed."""

from dataclasses import dataclass, replace

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.details import Details
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.estimation.control import control_findings, examine_control
from osnowa.geodesy.estimation.hints import run_with_hints
from osnowa.geodesy.estimation.robust import reweight
from osnowa.geodesy.estimation.snooping import reject_outliers
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.estimation.variance_components import estimate_components

ESTIMATORS_CODES = (
    Code.REJECTED_OUTLIERS,
    Code.INSEPARABLE_OUTLIERS,
    Code.DOWNWEIGHTED,
    Code.UNSETTLED_ESTIMATION,
    Code.UNDETERMINED_COMPONENT,
)


@dataclass(frozen=True, kw_only=True)
class Estimators:
    reject_outliers: bool = False
    robust: bool = False
    variance_components: bool = False


@dataclass(frozen=True)
class Account:
    """What the estimators said of a survey's observations. It goes wherever their rejections and weights go."""

    details: Details
    findings: tuple[Finding, ...]

    @classmethod
    def of(cls, details: Details, findings: tuple[Finding, ...]) -> "Account":
        """Of a result's details and findings, those that the estimators gave."""
        kept = details.copy()
        kept.pop("suspect_points", None)
        kept.pop("ties", None)
        kept.pop("tie_test", None)
        kept.pop("transformation", None)
        return cls(kept, tuple(finding for finding in findings if finding.code in ESTIMATORS_CODES))

    def added_to(self, adjustment: Adjustment) -> Adjustment:
        findings = (*self.findings, *adjustment.findings)
        return replace(adjustment, details=adjustment.details | self.details, findings=findings)


def estimate(task: Task, estimators: Estimators, ties: Flags | None = None) -> Adjustment:
    """`ties` (n, 3) marks tie points that are adjusted here with their own order, so that they are tested too."""
    first = run_with_hints(task)
    misreadings = [finding for finding in first.findings if finding.code is Code.LIKELY_MISREADING]
    control = examine_control(task, first, ties)
    if estimators == Estimators():
        adjustment = first
    elif not control.suspects:
        adjustment = _with_estimators(task, first, estimators)
    else:
        # Weights and rejections are found as if the suspects had not moved. The result holds them as it was told to,
        # so their misfit stays in plain sight.
        cleared = _with_estimators(control.task, control.task.run(), estimators)
        treated = replace(task.after(first), status=cleared.status, weight_factors=cleared.weight_factors)
        adjustment = Account.of(cleared.details, cleared.findings).added_to(treated.run())
    findings = dict.fromkeys((*misreadings, *control_findings(control.suspects), *adjustment.findings))
    details = adjustment.details | {"suspect_points": control.suspects}
    return replace(adjustment, details=details, findings=tuple(findings))


def _with_estimators(task: Task, adjustment: Adjustment, estimators: Estimators) -> Adjustment:
    if estimators.robust:
        task, adjustment = reweight(task, adjustment)
    if estimators.reject_outliers:
        task, adjustment = reject_outliers(task, adjustment)
    if estimators.variance_components:
        task, adjustment = estimate_components(task, adjustment)
    return adjustment
