"""One adjustment as the user asked for it: single causes are tested first, and only then are observations blamed."""

from dataclasses import dataclass, field, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import AdjustmentError
from osnowa.core.findings import Finding, texts_of
from osnowa.geodesy.adjustment.closures.blunders import with_traverse_blunders
from osnowa.geodesy.adjustment.details import Details, RobustCounts
from osnowa.geodesy.adjustment.result import Adjustment, Status
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.estimation.causes import Diagnosis, find_causes
from osnowa.geodesy.estimation.gross_faults import Opening, open_adjustment
from osnowa.geodesy.estimation.names import Fault
from osnowa.geodesy.estimation.robust import LEAST_WEIGHT, downweighted, reweight
from osnowa.geodesy.estimation.sights import error_of
from osnowa.geodesy.estimation.snooping import reject_outliers, rejected_finding, rejection
from osnowa.geodesy.estimation.task import HOPELESS_RATIO, Task, is_gross
from osnowa.geodesy.estimation.variance_components import estimate_components
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.wholes import one_for_each_measurement

# Enough causes can explain anything. With more than these, the observations that miss by metres are still named.
MOST_TRUSTED = 3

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
        kept.pop("parameters", None)
        kept.pop("ties", None)
        kept.pop("tie_test", None)
        kept.pop("transformation", None)
        return cls(kept, tuple(finding for finding in findings if finding.code in ESTIMATORS_CODES))

    def added_to(self, adjustment: Adjustment) -> Adjustment:
        findings = (*self.findings, *adjustment.findings)
        return replace(adjustment, details=adjustment.details | self.details, findings=findings)


@dataclass(frozen=True, eq=False)
class Examined:
    """An adjustment, with what a later test of its tie points must not hold against them."""

    adjustment: Adjustment
    systematic_errors: Floats | float = 0.0  # what named causes, other than control points, add to each observation
    faulty_rows: Ints = field(default_factory=lambda: np.empty(0, dtype=int))
    unbent: Floats | None = None  # the coordinates without those causes, if they bend the figure

    @property
    def has_other_cause(self) -> bool:
        """Than a control point."""
        return bool(np.any(self.systematic_errors) or len(self.faulty_rows))

    @property
    def sound_coordinates(self) -> Floats:
        """At which a linear test can be made."""
        return self.adjustment.normal_equations.coordinates if self.unbent is None else self.unbent


def estimate(task: Task, estimators: Estimators, ties: Flags | None = None) -> Adjustment:
    """`ties` (n, 3) marks tie points that are adjusted here with their own order, so that they are tested too."""
    return examine(task, estimators, ties).adjustment


def examine(task: Task, estimators: Estimators, ties: Flags | None = None) -> Examined:
    """As `estimate`."""
    opening = open_adjustment(task)
    _refuse_faults(opening, estimators)
    if opening.is_misread:
        # Every observation is then wrong, so any other cause would be a false one.
        first = _with_estimators(task, opening.sound, estimators)
        details = first.details | {"suspect_points": []}
        return Examined(replace(first, details=details, findings=(*opening.findings, *first.findings)))
    diagnosis = find_causes(opening.task.without(opening.faulty_rows), opening.sound, ties)
    if diagnosis.causes or len(opening.faulty_rows):
        adjustment = _beside_causes(opening, diagnosis, estimators)
    else:
        adjustment = with_traverse_blunders(_with_estimators(opening.task, opening.sound, estimators))
    others = (finding for finding in adjustment.findings if not _is_explained(finding, opening))
    findings = dict.fromkeys((*opening.findings, *diagnosis.findings, *others))
    details = adjustment.details | {"suspect_points": diagnosis.suspects}
    adjustment = replace(adjustment, details=details, findings=tuple(findings))
    examined = Examined(adjustment, diagnosis.systematic_errors, opening.faulty_rows)
    return (
        replace(examined, unbent=diagnosis.task.start)
        if examined.has_other_cause and is_gross(adjustment)
        else examined
    )


def _refuse_faults(opening: Opening, estimators: Estimators) -> None:
    """Raises AdjustmentError if faulty observations can neither be adjusted as given nor be set aside."""
    faults = [fault for fault in opening.faults if len(fault.rows)]
    can_set_aside = all(fault.is_located for fault in faults)
    can_adjust = opening.as_given is not None and not any(fault.is_two_points for fault in faults)
    if can_adjust or (can_set_aside and (estimators.reject_outliers or estimators.robust)):
        return
    if opening.failure:
        raise AdjustmentError(opening.failure)
    remedy = "--exclude or --reject-outliers" if can_set_aside else "--exclude"
    head = f"the network cannot be adjusted as it is booked. Correct what follows, or leave it out with {remedy}."
    raise AdjustmentError("\n".join([head, *texts_of(opening.findings)]))


def _beside_causes(opening: Opening, diagnosis: Diagnosis, estimators: Estimators) -> Adjustment:
    """Weights and rejections are found as if the causes were not there.

    The result holds the data as they were given, so the causes' misfit stays in plain sight.
    """
    if estimators == Estimators() and opening.as_given is not None and not is_gross(opening.as_given):
        return opening.as_given
    cleared = diagnosis.task.run() if diagnosis.causes else opening.sound
    cleared = _with_estimators(diagnosis.task, cleared, estimators)
    account = Account.of(cleared.details, cleared.findings)

    faulty = opening.faulty_rows
    rejected = np.setdiff1d(np.flatnonzero(cleared.status == Status.REJECTED), faulty)
    task = replace(opening.task.after(opening.sound).without(rejected), weight_factors=cleared.weight_factors.copy())
    if estimators.reject_outliers:
        task = task.without(faulty)
        account = _with_rejections(account, opening.faults, cleared)
    elif estimators.robust:
        task.weight_factors[faulty] = LEAST_WEIGHT
        account = _with_least_weights(account, faulty, cleared.network)
    elif opening.as_given is not None:
        task = task.after(opening.as_given)
    adjustment = opening.as_given if estimators == Estimators() and opening.as_given is not None else task.run()
    if len(diagnosis.causes) <= MOST_TRUSTED:
        adjustment = _with_misclosures_of(cleared, adjustment)
    return account.added_to(adjustment)


def _with_rejections(account: Account, faults: list[Fault], cleared: Adjustment) -> Account:
    network = cleared.network
    entries = []
    reasons = {row: fault.reason for fault in faults for row in fault.rows.tolist()}
    for row, reason in reasons.items():
        error = error_of(cleared, row)
        entries.append(rejection(network, row, abs(error) / network.observations.sigma[row], error, reason))
    if not entries:
        return account
    details = account.details | {"rejected": [*entries, *account.details["rejected"]]}
    return Account(details, (rejected_finding(network, list(reasons)), *account.findings))


def _with_least_weights(account: Account, rows: Ints, network: Network) -> Account:
    if not len(rows):
        return account
    old = account.details["robust"]
    count = len(one_for_each_measurement(network.observations, rows))
    counts: RobustCounts = {
        "reweighted": old["reweighted"] + count,
        "nearly_ignored": old["nearly_ignored"] + count,
    }
    return Account(account.details | {"robust": counts}, (downweighted(network, rows), *account.findings))


def _with_misclosures_of(cleared: Adjustment, adjustment: Adjustment) -> Adjustment:
    """The causes make sound observations miss, so only those are named that miss without them."""
    gross = [finding for finding in cleared.findings if finding.code is Code.GROSS_MISCLOSURE]
    is_bent = adjustment.test is not None and adjustment.test.ratio > HOPELESS_RATIO
    if not gross and is_gross(adjustment) and is_bent:
        text = "Gross misclosures follow from the cause that is named. Do not use these coordinates until it is mended."
        gross = [Finding(Code.GROSS_MISCLOSURE, text)]
    others = (finding for finding in adjustment.findings if finding.code is not Code.GROSS_MISCLOSURE)
    return replace(adjustment, findings=(*gross, *others))


def _is_explained(finding: Finding, opening: Opening) -> bool:
    """A point whose shots disagree is left out, but not for want of observations."""
    named = {fault.finding.points[0] for fault in opening.faults if not len(fault.rows)}
    return finding.code is Code.UNDETERMINED_POINTS and bool(named) and set(finding.points) <= named


def _with_estimators(task: Task, adjustment: Adjustment, estimators: Estimators) -> Adjustment:
    if estimators.robust:
        task, adjustment = reweight(task, adjustment)
    if estimators.reject_outliers:
        task, adjustment = reject_outliers(task, adjustment)
    if estimators.variance_components:
        task, adjustment = estimate_components(task, adjustment)
    return adjustment
