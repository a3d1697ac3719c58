"""Robust adjustment by reweighting: Huber's weights first, whose minimum is unique, then the Danish method's."""

from dataclasses import replace
from typing import Any

import numpy as np

from osnowa.core.errors import name_some
from osnowa.core.findings import as_findings
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.estimation.task import Task

BEND = 3.0  # standardised residuals up to this keep their weight
LEAST_WEIGHT = 1e-10
MOST_ROUNDS = 25


def reweight(task: Task, adjustment: Adjustment) -> tuple[Task, Adjustment]:
    stated = task.weight_factors
    redundancy = adjustment.residuals.redundancy
    checked = task.own & (redundancy > 1e-3)
    spread = adjustment.network.observations.sigma * np.sqrt(np.where(checked, redundancy, np.nan) / stated)
    factors, settled = np.ones(len(stated)), False
    for danish in (False, True):
        for _ in range(MOST_ROUNDS):
            # A residual shows the share r of its error, and r grows as the weight falls. Without allowing for
            # that, an observation just past the bend would lose ever more weight.
            shown = np.fmax(adjustment.residuals.redundancy / np.where(checked, redundancy, 1), 1)
            deviations = spread * shown if danish else spread
            excess = np.maximum(np.nan_to_num(np.abs(adjustment.residuals.residual) / deviations) / BEND, 1)
            wanted = np.maximum(np.exp(1 - np.minimum(excess, 10) ** 2) if danish else 1 / excess, LEAST_WEIGHT)
            if settled := bool((np.abs(wanted - factors) <= 0.02 * factors + (1e-3 if danish else 0)).all()):
                break
            factors = wanted
            task = replace(task.after(adjustment), weight_factors=stated * factors)
            adjustment = task.run()
    warnings = [] if settled else [f"The robust weights had not settled after {MOST_ROUNDS} rounds."]
    lowered = np.argsort(factors, kind="stable")[: int((factors < 0.1).sum())]
    if len(lowered):
        named = name_some([adjustment.network.describe(row) for row in lowered], 10)
        warnings.append(f"Left with under a tenth of their weight by the robust adjustment: {named}.")
    details: Any = {"robust": {"reweighted": int((factors < 1).sum()), "nearly_ignored": len(lowered)}}
    return task, replace(adjustment, details=details, findings=as_findings((*warnings, *adjustment.findings)))
