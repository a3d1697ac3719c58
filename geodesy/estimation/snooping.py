"""Iterated data snooping (Baarda): reject the worst observation, and test the rest again.

The residuals v, adjusted less observed, give each observation a score. With the weights P, the design matrix A and
the cofactors Q of the unknowns, the scores and their covariance are

    s = P·v,   C = P·Qv·P = P − P·A·Q·Aᵀ·P.

If observation k alone has a gross error, its least-squares estimate and its test statistic are

    error = −sₖ / Cₖₖ,   w = sₖ / √Cₖₖ,

and w is standard normal if there is no such error. This holds for correlated observations too.

One blunder raises the w of its neighbours, so only the worst may be rejected at a time. Adjusting again after each
would cost a factorisation for every blunder. But to reject an observation is to give it an unknown error of its own,
and eliminating that unknown is an exact update of rank one:

    s' = s − C[:, k]·sₖ / Cₖₖ,   C' = C − C[:, k]·C[k, :] / Cₖₖ.

So a round computes C for the observations with the largest w, rejects one after another among these, and then adjusts
once. Rounds go on until one rejects nothing, so the last word is always that of a real adjustment.

A baseline or an observed position takes part by the |w| that is as unlikely as its χ², and is rejected whole.

If the w of several observations are fully correlated, as in a single levelling loop, an error in any of them gives
the same residuals. Then none is rejected, and a warning names them all. If that error is gross, one of them is set
aside until the search ends, so that lesser blunders are judged in a figure that is not bent.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.details import Details, Rejection
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Ints
from osnowa.geodesy.estimation.outlier_tests import OutlierTests, Verdict
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.wholes import one_for_each_measurement
from osnowa.geodesy.solver.threads import one_blas_thread

# The most observations in a round. C is dense, and each of its columns costs a pass through the factor.
CANDIDATES = 500

# A rejection can uncover an error that the blunder hid, so a w from this share of the critical value is a candidate.
CANDIDATE_SHARE = 0.5

# A candidate must be worse than the worst observation that found no room among them. This much less is enough, so
# that candidates that are equal to it are not held back for ever by rounding.
EQUAL_SHARE = 1 - 1e-6

# A gross blunder bends the figure, and the update is linear. So a w below this share of the round's largest waits
# for the next adjustment.
LINEAR_SHARE = 0.1

# Each round is an adjustment. So many can reject 15,000 observations; data that need more have another fault.
MOST_ROUNDS = 30

# From so many degrees of freedom, the median of |w| gives the spread of w to about a sixth. A spread up to
# NOTABLE_SPREAD may then well be chance, and leaves the critical value as it is.
ENOUGH_FOR_SCALE = 50
NOTABLE_SPREAD = 1.25
NORMAL_MEDIAN = 0.6745  # of |w|, if w is standard normal

REJECTED_NAMED = 10
INSEPARABLE_NAMED = 8


@dataclass(frozen=True)
class _Outlier:
    row: int
    verdict: Verdict
    critical: float


@dataclass(frozen=True)
class _Round:
    outliers: list[_Outlier] = field(default_factory=list)
    inseparable: list[Ints] = field(default_factory=list)  # sets of rows, each with an outlier somewhere in it
    is_partial: bool = False  # a w above the critical value waits for the next adjustment


def reject_outliers(task: Task, adjustment: Adjustment) -> tuple[Task, Adjustment]:
    """From a task and its adjustment to the task without its outliers and that one's adjustment."""
    rejected: list[_Outlier] = []
    unlocated: list[Ints] = []  # sets with an outlier, of which the first row is set aside for now
    for _ in range(MOST_ROUNDS):
        task.progress(f"data snooping, {len(rejected)} rejected")
        with one_blas_thread():
            last_round = _snoop(task, adjustment)
        if last_round.outliers:
            rejected += last_round.outliers
            task = task.without(np.array([outlier.row for outlier in last_round.outliers]))
        elif last_round.inseparable and last_round.is_partial:
            unlocated += last_round.inseparable
            last_round = replace(last_round, inseparable=[])
        else:
            break
        task = task.after(adjustment)
        adjustment = task.without(np.array([rows[0] for rows in unlocated], dtype=int)).run()
    if unlocated:
        adjustment = task.run()

    network = adjustment.network
    details: Details = {**adjustment.details, "rejected": [_entry(network, outlier) for outlier in rejected]}
    findings = _findings(network, rejected, replace(last_round, inseparable=unlocated + last_round.inseparable))
    return task, replace(adjustment, details=details, findings=(*findings, *adjustment.findings))


def _snoop(task: Task, adjustment: Adjustment) -> _Round:
    critical = _critical_value(adjustment)
    # |w| of each observation, and zero for those that cannot or may not be rejected.
    sizes = np.nan_to_num(adjustment.residuals.sizes * task.own)
    if sizes.max() <= critical:
        return _Round()

    large = one_for_each_measurement(
        adjustment.network.observations, np.flatnonzero(sizes > CANDIDATE_SHARE * critical)
    )
    worst_first = large[np.argsort(-sizes[large], kind="stable")]
    candidates = OutlierTests(adjustment, worst_first[:CANDIDATES])
    worst_left_out = sizes[worst_first[CANDIDATES:]].max(initial=0)
    limit = max(critical, EQUAL_SHARE * worst_left_out, LINEAR_SHARE * sizes.max())

    found = _Round()
    while True:
        statistics = candidates.statistics()
        worst = int(statistics.argmax())
        if statistics[worst] <= limit:
            return replace(found, is_partial=bool(max(statistics[worst], worst_left_out) > critical))
        alike = candidates.rows_like(worst)
        if is_one_measurement(adjustment.network, alike):
            row = int(candidates.rows[worst])
            found.outliers.append(_Outlier(row, candidates.verdict(worst), critical))
        else:
            found.inseparable.append(alike)
        # An outlier that stays is eliminated too, or its neighbours would be rejected for it.
        candidates.eliminate(worst)


def _critical_value(adjustment: Adjustment) -> float:
    """Deviations stated too small would condemn good observations, so it grows with the spread of w.

    The spread is taken from the median, which does not feel the blunders as the sigma ratio does.
    """
    critical = adjustment.critical_residual
    sizes = np.abs(adjustment.residuals.standardised)
    if adjustment.degrees_of_freedom < ENOUGH_FOR_SCALE or not np.isfinite(sizes).any():
        return critical
    spread = float(np.nanmedian(sizes)) / NORMAL_MEDIAN
    return critical * spread if spread > NOTABLE_SPREAD else critical


def is_one_measurement(network: Network, rows: Ints) -> bool:
    """The two directions of a set of two are one angle: the result is the same whichever is rejected."""
    if len(rows) != 2:
        return len(rows) == 1
    first_set, second_set = network.observations.direction_set[rows]
    return bool(first_set == second_set and first_set >= 0)


def _entry(network: Network, outlier: _Outlier) -> Rejection:
    verdict = outlier.verdict
    tested = "as a whole, it equals a standardised residual of" if verdict.is_vector else "standardised residual"
    reason = f"{tested} {verdict.statistic:.1f} above {outlier.critical:.1f}"
    return rejection(network, outlier.row, verdict.statistic, verdict.error, reason)


def rejection(network: Network, row: int, statistic: float, error: float, reason: str) -> Rejection:
    """The entry of a rejected observation in a result. A component stands for its whole vector."""
    observations = network.observations
    definition = types.TYPES[observations.kind[row]]
    ids = network.points.ids
    station, target, backsight = (end[row] for end in observations.ends)
    return {
        "type": types.FAMILIES[observations.kind[row]] if definition.whole else definition.name,
        "from": ids[station],
        "to": ids[target] if target >= 0 else None,
        "backsight": ids[backsight] if backsight >= 0 else None,
        "line": int(observations.line[row]),
        "statistic": statistic,
        "error": error,
        "reason": reason,
    }


def _findings(network: Network, rejected: list[_Outlier], last_round: _Round) -> list[Finding]:
    """Inseparable outliers stay in, so the last round has met those of earlier rounds again."""
    findings = []
    if rejected:
        rejected_rows = [outlier.row for outlier in rejected]
        findings.append(rejected_finding(network, rejected_rows))
    findings += [_inseparable_finding(network, rows) for rows in last_round.inseparable]
    if last_round.outliers:
        text = f"Data snooping stopped after {MOST_ROUNDS} rounds; outliers may remain."
        findings.append(Finding(Code.UNSETTLED_ESTIMATION, text))
    return findings


def rejected_finding(network: Network, rows: list[int]) -> Finding:
    measurements = one_for_each_measurement(network.observations, np.array(rows, dtype=int))
    named = name_some([network.describe(row, whole=True) for row in measurements], REJECTED_NAMED)
    text = f"Rejected as outliers: {named}."
    return Finding(Code.REJECTED_OUTLIERS, text, network.points_of(rows), network.places_of(rows))


def _inseparable_finding(network: Network, rows: Ints) -> Finding:
    named = name_some([network.describe(row, whole=True) for row in rows], INSEPARABLE_NAMED)
    text = f"One of these is an outlier, but the data cannot tell which, so all are kept: {named}."
    return Finding(Code.INSEPARABLE_OUTLIERS, text, network.points_of(rows), network.places_of(rows))
