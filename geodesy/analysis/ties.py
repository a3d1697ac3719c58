"""Are the tie points good enough, and how much does the method of connection matter?"""

from itertools import combinations, islice
from typing import Any

import numpy as np

from osnowa.core.findings import texts_of
from osnowa.geodesy.adjustment.prior import Block, locate
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.network.network import AXIS_NAMES

MOST_PAIRS = 2000


def mutual_accuracy(block: Block, origin: str | None = None) -> dict[str, Any]:
    """Each tie point's deviations, absolute and relative; and each pair's, from K and from its diagonal alone."""
    covariance, variances = block.covariance, block.covariance.diagonal()
    relative = block.relative_covariance(origin).diagonal()
    rows: dict[str, dict[str, int]] = {}
    for row, (name, axis) in enumerate(block.labels):
        rows.setdefault(name, {})[AXIS_NAMES[axis]] = row

    def deviations(of: dict[str, float]) -> dict[str, float]:
        return {f"s{axis}": float(np.sqrt(max(variance, 0))) for axis, variance in of.items()}

    points = [
        {
            "id": name,
            "absolute": deviations({a: variances[r] for a, r in own.items()}),
            "relative": deviations({a: relative[r] for a, r in own.items()}),
        }
        for name, own in rows.items()
    ]
    pairs = []
    for first, second in islice(combinations(rows, 2), MOST_PAIRS):
        both = {axis: (row, rows[second][axis]) for axis, row in rows[first].items() if axis in rows[second]}
        full = {axis: variances[i] + variances[j] - 2 * covariance[i, j] for axis, (i, j) in both.items()}
        diagonal = {axis: variances[i] + variances[j] for axis, (i, j) in both.items()}
        pairs.append({"from": first, "to": second, "full": deviations(full), "diagonal": deviations(diagonal)})
    return {"origin": origin or "centroid", "ties": points, "pairs": pairs}


def compare_methods(outcomes: list[tuple[str, float, Adjustment | str]]) -> dict[str, Any]:
    """Each method and tie factor's differences from the first, with a priori deviations. A text is a failure."""
    reference = outcomes[0][2]
    assert isinstance(reference, Adjustment)
    ids, known = reference.network.points.ids, np.argwhere(np.isfinite(reference.coordinates))
    labels = [(ids[point], int(axis)) for point, axis in known]
    methods: list[dict[str, Any]] = []
    for method, factor, outcome in outcomes:
        entry: dict[str, Any] = {"method": method, "tie_factor": factor}
        if isinstance(outcome, str):
            methods.append(entry | {"error": outcome})
            continue
        rows, axes = locate(labels, outcome.network.points.index)
        values, sigmas = outcome.coordinates[rows, axes], np.sqrt(outcome.covariance[rows, axes, axes])
        differences = values - reference.coordinates[known[:, 0], known[:, 1]]
        points: dict[str, dict[str, Any]] = {}
        for (name, axis), value, sigma, difference in zip(
            labels, values.tolist(), sigmas.tolist(), differences.tolist(), strict=True
        ):
            letter = AXIS_NAMES[axis]
            points.setdefault(name, {"id": name}).update({letter: value, f"s{letter}": sigma, f"d{letter}": difference})
        entry |= {"weighted_squares": outcome.squares, "degrees_of_freedom": outcome.degrees_of_freedom}
        methods.append(
            entry | {"largest_difference": float(np.nanmax(np.abs(differences))), "points": list(points.values())}
        )
    return {"methods": methods, "warnings": texts_of(reference.findings)}
