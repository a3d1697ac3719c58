"""Do the network's own observations agree with the higher order about the tie points?

The test is the same for every method. With the network's normal equations reduced to the tie points (matrix M,
and gradient g at the higher order's coordinates), a shift of the tie points has the scores (I + M·K)⁻¹·g and
the weight (I + M·K)⁻¹·M. Neither M nor K needs an inverse, so a tie point that was fixed is tested too.
"""

from typing import Any, cast

import numpy as np
from scipy import linalg

from osnowa.core.errors import name_some
from osnowa.geodesy.adjustment.details import Details, Transformation
from osnowa.geodesy.adjustment.equations import Equations, node_graph
from osnowa.geodesy.adjustment.prior import Block, locate
from osnowa.geodesy.adjustment.statistics import chi_square_limit, level_for_each
from osnowa.geodesy.adjustment.system import pivot_scale
from osnowa.geodesy.arrays import Flags, Floats, group_members
from osnowa.geodesy.connection.displacement import PointTest, find_moved, freed
from osnowa.geodesy.network.network import AXIS_NAMES, Network, Role
from osnowa.geodesy.reference.similarity import Similarity
from osnowa.geodesy.solver.factor import Factor
from osnowa.geodesy.solver.structure import Structure
from osnowa.geodesy.solver.threads import one_blas_thread


def judge_ties(network: Network, used: Flags, coordinates: Floats, block: Block) -> tuple[Details, list[str]]:
    """The `ties` and `tie_test` of a result, and warnings. `network` is as adjusted, and `used` its own rows."""
    located = locate(block.labels, network.points.index)
    shifts = coordinates[located] - block.values
    with one_blas_thread():
        root, misfit = _reduced_to_ties(network, used, coordinates, block)
        misfit += root @ shifts
        lower = np.linalg.cholesky(np.eye(len(root)) + root @ block.covariance @ root.T)
        root, misfit = (
            linalg.solve_triangular(lower, side, lower=True) if len(root) else side for side in (root, misfit)
        )
        scores, weight, statistic, rank = root.T @ misfit, root.T @ root, float(misfit @ misfit), len(root)
        if block.motions.size:
            floor = 1e-7 * weight.diagonal().max()
            scores, weight, taken, lost = freed(scores, weight, linalg.orth(block.motions, 1e-7), floor)
            statistic, rank = max(statistic - taken, 0.0), rank - lost
        numbers = {name: number for number, name in enumerate(block.names)}
        points = group_members(np.array([numbers[name] for name, _ in block.labels]), len(numbers))
        confidence = network.settings.confidence
        tests, moved = find_moved(scores, weight * (rank > 0), points, 1 - (1 - confidence) / 10)
    sigmas, ties = np.sqrt(block.covariance.diagonal()), []
    for name, rows, test in zip(numbers, points, tests, strict=True):
        tie: dict[str, Any] = {"id": name}
        for row, estimate in zip(rows, test.displacement, strict=True):
            axis = AXIS_NAMES[block.labels[row][1]]
            tie |= {
                axis: block.values[row],
                f"s{axis}": sigmas[row],
                f"d{axis}": shifts[row],
                f"misfit_{axis}": estimate,
            }
        ratios = np.abs(shifts[rows][sigmas[rows] > 1e-9]) / sigmas[rows][sigmas[rows] > 1e-9]
        tie["shift_ratio"] = ratios.max() if len(ratios) else None
        tie |= {"statistic": test.statistic, "critical": test.critical} if test.rank else {}
        ties.append(
            {k: float(v) if isinstance(v, np.floating) else v for k, v in tie.items()}
            | {"suspect": numbers[name] in moved}
        )
    critical = chi_square_limit(rank, 1 - confidence) if rank else None
    joint = {
        "statistic": statistic,
        "degrees_of_freedom": rank,
        "critical": critical,
        "passed": statistic <= critical if critical else None,
    }
    warnings = _warnings(block.names, tests, moved, joint["passed"] is False, confidence)
    return cast(Details, {"ties": ties, "tie_test": joint}), warnings


def _warnings(names: list[str], tests: list[PointTest], moved: list[int], failed: bool, confidence: float) -> list[str]:
    """A point that passes the strict test of a suspect, but not one at the network's own level, is named too."""

    def described(number: int) -> str:
        return f"{names[number]} (by {np.linalg.norm(tests[number].displacement):.3f} m)"

    if moved:
        return [
            "Tie points that disagree with the observations, perhaps moved or misnamed: "
            f"{name_some(list(map(described, moved)))}. Check them, or leave them out with --ties."
        ]
    worst = max(range(len(tests)), key=lambda number: tests[number].excess)
    test, level = tests[worst], level_for_each(confidence, len(tests))
    if failed or (test.rank and test.statistic > chi_square_limit(test.rank, level)):
        return [f"The tie points agree poorly with the observations, and least of all {described(worst)}. Check it."]
    return []


def transformation_onto(network: Network, coordinates: Floats, block: Block) -> Transformation:
    """The similarity from an independent adjustment onto the tie points, with both coordinate lists."""
    theirs = np.full_like(coordinates, np.nan)
    theirs[locate(block.labels, network.points.index)] = block.values
    similarity = Similarity.fit(coordinates, theirs)
    national = similarity.apply(coordinates)
    points: Any = []
    for name, *triples in zip(
        network.points.ids, coordinates.tolist(), national.tolist(), (theirs - national).tolist(), strict=True
    ):
        named = ({axis: v for axis, v in zip(AXIS_NAMES, triple, strict=True) if not np.isnan(v)} for triple in triples)
        if parts := {key: part for key, part in zip(("local", "national", "residual"), named, strict=True) if part}:
            points.append({"id": name} | parts)
    return {
        "scale": abs(similarity.turn),
        "rotation_rad": float(np.angle(similarity.turn)) * network.frame.handedness,
        "shift": {"x": similarity.shift.real, "y": similarity.shift.imag, "z": similarity.lift},
        "points": points,
    }


def _reduced_to_ties(network: Network, used: Flags, coordinates: Floats, block: Block) -> tuple[Floats, Floats]:
    """R and m with M = RᵀR and gradient Rᵀm at `coordinates`. R has a row for each degree of freedom."""
    located = locate(block.labels, network.points.index)
    adjusted = network.observed_axes(used) & (network.points.roles != Role.FIXED)
    adjusted[located] = True
    equations = Equations(network, used, adjusted)
    design, misclosures = equations.linearise(equations.start(coordinates))
    weighted = design.T.tocsr() @ equations.weights.matrix
    normal, tied = weighted @ design, equations.unknowns.columns[located]
    # A tie point's other unknowns are to be eliminated, so its tied coordinates get a node of their own.
    node = equations.unknowns.node.copy()
    count = node.max() + 1
    node[tied] += count
    numbers, node = np.unique(node, return_inverse=True)
    graph = node_graph(equations, np.empty(0, dtype=np.int64))[numbers % count][:, numbers % count]
    structure = Structure(node, graph, last=numbers >= count)
    scale = pivot_scale(normal.diagonal(), equations.unknowns)
    factor = Factor(structure, normal, scale=scale, reduce=True)
    order = structure.rank[tied] - (structure.size - len(tied))
    unit = np.sqrt(scale[tied])
    values, vectors = np.linalg.eigh(factor.reduced[np.ix_(order, order)] / np.outer(unit, unit))
    kept = values > 1e-10
    gradient = factor.reduce(weighted @ misclosures)[order] / unit
    return (vectors[:, kept] * np.sqrt(values[kept])).T * unit, vectors[:, kept].T @ gradient / np.sqrt(values[kept])
