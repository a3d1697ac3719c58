"""External reliability: how far an error too small to be detected can move the coordinates."""

from typing import Any

import numpy as np

from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.estimation.task import weighted_design
from osnowa.geodesy.solver.threads import one_blas_thread

MOST_OBSERVATIONS = 200


def external_reliability(adjustment: Adjustment) -> dict[str, Any]:
    """For the least reliable observations, the point that Q·AᵀP·(minimal detectable error) moves most."""
    network, residuals, stored = adjustment.network, adjustment.residuals, adjustment.normal_equations
    equations, weighted = weighted_design(adjustment)
    external = residuals.external[equations.rows]
    order = np.argsort(-np.nan_to_num(external, nan=-1), kind="stable")[
        : min(int(np.isfinite(external).sum()), MOST_OBSERVATIONS)
    ]
    count, entries = stored.unknowns.coordinate_count, []
    with one_blas_thread():
        system = stored.system()
        for rows in np.array_split(order, max(len(order) // 20, 1)):
            shifts = system.times_covariance(weighted[rows].toarray().T) * residuals.detectable[equations.rows[rows]]
            for row, shift in zip(equations.rows[rows], shifts.T, strict=True):
                moved = np.sqrt(np.bincount(stored.unknowns.point[:count], shift[:count] ** 2, len(network.points)))
                unit = "_rad" if equations.angular[np.searchsorted(equations.rows, row)] else ""
                entries.append(
                    {
                        "observation": network.describe(row),
                        "redundancy": float(residuals.redundancy[row]),
                        f"detectable{unit}": float(residuals.detectable[row]),
                        "external": float(residuals.external[row]),
                        "point": network.points.ids[moved.argmax()],
                        "shift": float(moved.max()),
                    }
                )
    unchecked = [network.describe(row) for row in equations.rows[np.isnan(external)]]
    warnings = (
        [f"{len(unchecked)} observations are checked by no other: any error in them goes into the coordinates."]
        if unchecked
        else []
    )
    return {
        "observations": sorted(entries, key=lambda entry: -entry["shift"]),
        "unchecked": unchecked,
        "warnings": warnings,
    }
