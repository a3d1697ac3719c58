"""One variance factor for each observation type, by Förstner's iteration: vᵀPv over the type's redundancy."""

from dataclasses import replace
from typing import Any

import numpy as np

from osnowa.core.findings import as_findings
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.weights import Weights
from osnowa.geodesy.estimation.task import Task, as_adjusted

LEAST_REDUNDANCY = 3.0
MOST_ROUNDS = 30
SETTLED = 0.005
WIDEST = 1e6  # a variance factor beyond this, either way, is no estimate


def estimate_components(task: Task, adjustment: Adjustment) -> tuple[Task, Adjustment]:
    names = types.NAMES.copy()
    names[list(types.VECTOR)], names[list(types.COORDINATE)] = "vector", "coordinates"
    families, family_of_kind = np.unique(names, return_inverse=True)
    family, count = family_of_kind[adjustment.network.observations.kind], len(families)
    stated, variances, warnings = task.weight_factors, np.ones(count), []
    for _ in range(MOST_ROUNDS):
        network, used = as_adjusted(adjustment), adjustment.used
        residuals, own = adjustment.residuals.residual[used], task.own[used]
        weighted = Weights(network.observations.sigma[used], network.covariances.among(used)).matrix @ residuals
        squares = np.bincount(family[used], residuals * weighted * own, count)
        redundancy = np.bincount(family[used], adjustment.residuals.redundancy[used] * own, count)
        ratios = np.where(redundancy >= LEAST_REDUNDANCY, squares / np.maximum(redundancy, 1), 1.0)
        wanted = np.clip(variances * ratios, 1 / WIDEST, WIDEST)
        if np.abs(wanted / variances - 1).max() < SETTLED:
            break
        variances = wanted
        task = replace(task.after(adjustment), weight_factors=np.where(task.own, stated / variances[family], stated))
        adjustment = task.run()
    else:
        warnings.append(f"The variance components had not settled after {MOST_ROUNDS} rounds.")
    components = []
    for number in np.unique(family[used][own]):
        estimated = bool(redundancy[number] >= LEAST_REDUNDANCY and 1 / WIDEST < variances[number] < WIDEST)
        factor = float(np.sqrt(variances[number]))
        components.append(
            {
                "type": families[number],
                "observations": int((family[used][own] == number).sum()),
                "redundancy": float(redundancy[number]),
                "sigma_factor": factor,
                "sigma_factor_error": factor / float(np.sqrt(2 * redundancy[number])) if estimated else None,
            }
        )
        if not estimated:
            warnings.append(f"The data do not determine a variance component for the type {families[number]}.")
    details: Any = {"variance_components": components}
    return task, replace(adjustment, details=details, findings=as_findings((*adjustment.findings, *warnings)))
