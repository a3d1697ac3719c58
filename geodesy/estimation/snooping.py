"""Iterated data snooping (Baarda): reject the worst observation, and test the rest again.

Readjusting after each rejection would cost one factorisation for each blunder. Instead the covariance of the
largest test statistics is computed once, and each rejection is an exact rank-one update of it.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from osnowa.core.errors import name_some
from osnowa.core.findings import as_findings
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.result import Adjustment, Status
from osnowa.geodesy.estimation.task import Task, weighted_design
from osnowa.geodesy.solver.threads import one_blas_thread

CANDIDATES = 500
MOST_ROUNDS = 30
LINEAR_SHARE = 0.1  # a gross blunder bends the figure, so what is much smaller waits for the next adjustment
INSEPARABLE = 0.9995  # the correlation of two test statistics from which the data cannot tell them apart
ENOUGH_FOR_SCALE = 50  # degrees of freedom
NORMAL_MEDIAN = 0.6745  # of |w|


def reject_outliers(task: Task, adjustment: Adjustment) -> tuple[Task, Adjustment]:
    rejected: list[dict[str, Any]] = []
    warnings: list[str] = []
    for _ in range(MOST_ROUNDS):
        task.progress(f"data snooping, {len(rejected)} rejected")
        with one_blas_thread():
            found, warnings = _snoop(task, adjustment)
        if not found:
            break
        rejected += found
        status = task.status.copy()
        status[[entry["row"] for entry in found]] = Status.REJECTED
        task = replace(task.after(adjustment), status=status)
        adjustment = task.run()
    else:
        warnings.append(f"Data snooping stopped after {MOST_ROUNDS} rounds; outliers may remain.")
    network = adjustment.network
    if rejected:
        named = name_some([network.describe(entry["row"]) for entry in rejected], 10)
        warnings.insert(0, f"Rejected as outliers: {named}.")
    details: Any = {
        **adjustment.details,
        "rejected": [_identify(adjustment, entry.pop("row")) | entry for entry in rejected],
    }
    return task, replace(adjustment, details=details, findings=as_findings((*warnings, *adjustment.findings)))


def _snoop(task: Task, adjustment: Adjustment) -> tuple[list[dict[str, Any]], list[str]]:
    sizes = np.abs(adjustment.residuals.standardised)
    critical = adjustment.critical_residual
    if adjustment.degrees_of_freedom >= ENOUGH_FOR_SCALE and np.isfinite(sizes).any():
        # Deviations stated too small would condemn good observations. The median does not feel the blunders.
        spread = float(np.nanmedian(sizes)) / NORMAL_MEDIAN
        critical *= spread if spread > 1.25 else 1
    sizes = np.nan_to_num(sizes * task.own)[adjustment.used]
    if sizes.max() <= critical:
        return [], []
    order = np.argsort(-sizes, kind="stable")[: int((sizes > critical / 2).sum())]
    rows, bar = order[:CANDIDATES], max(critical, sizes[order[CANDIDATES:]].max(initial=0) * (1 - 1e-6))
    bar = max(bar, sizes.max() * LINEAR_SHARE)
    equations, weighted = weighted_design(adjustment)
    weight, numbers = equations.weights.matrix[rows], equations.rows[rows]
    scores = weight @ adjustment.residuals.residual[equations.rows]
    covariance = weight[:, rows].toarray() - adjustment.normal_equations.system().factor.inverse_block(weighted[rows].T)
    floor = 1e-6 * weight[:, rows].diagonal()
    found: list[dict[str, Any]] = []
    warnings: list[str] = []
    while True:
        deviations = np.sqrt(np.where(covariance.diagonal() > floor, covariance.diagonal(), np.inf))
        worst = int(np.abs(scores / deviations).argmax())
        if (statistic := abs(scores[worst]) / deviations[worst]) <= bar:
            return found, warnings
        alike = numbers[np.abs(covariance[worst]) > INSEPARABLE * deviations[worst] * deviations]
        sets = set(adjustment.network.observations.direction_set[alike].tolist())
        if len(alike) == 1 or (len(alike) == 2 and len(sets) == 1 and sets != {-1}):  # two directions are one angle
            reason = f"standardised residual {statistic:.1f} above {critical:.1f}"
            error = -scores[worst] / covariance[worst, worst]
            found.append(
                {"row": int(numbers[worst]), "statistic": float(statistic), "error": float(error), "reason": reason}
            )
        else:
            named = name_some([adjustment.network.describe(row) for row in alike], 8)
            warnings.append(f"One of these is an outlier, but the data cannot tell which, so all are kept: {named}.")
        gain = covariance[worst] / covariance[worst, worst]
        scores, covariance = scores - gain * scores[worst], covariance - np.outer(gain, covariance[worst])


def _identify(adjustment: Adjustment, row: int) -> dict[str, Any]:
    observations, ids = adjustment.network.observations, adjustment.network.points.ids
    ends = {
        key: ids[end[row]] if end[row] >= 0 else None
        for key, end in zip(("from", "to", "backsight"), observations.ends, strict=True)
    }
    return {"type": types.NAMES[observations.kind[row]], **ends, "line": int(observations.line[row])}
