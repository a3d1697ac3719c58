"""External reliability: how far an error too small to be detected can move the coordinates.

An error ∇ in observation i moves the unknowns by Q·AᵀP·eᵢ·∇. Baarda's measure takes for ∇ the minimal detectable
error, the least that the test of the residuals is likely to find.
"""

from collections.abc import Iterator
from typing import NotRequired

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.codes import Code
from osnowa.core.findings import Finding, Warned, warned
from osnowa.core.quantities import Metres, Radians
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Floats, Ints, Sparse
from osnowa.geodesy.estimation.task import weighted_design
from osnowa.geodesy.network.ground_lengths import ground_length
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.wholes import holds
from osnowa.geodesy.solver.threads import one_blas_thread

# Each observation costs one solution of the normal equations, so only the least reliable are followed.
MOST_OBSERVATIONS = 200

# Each solution is a dense column as long as the unknowns. About this many are held at once.
SOLVED_TOGETHER = 20


class InfluenceOnPoints(TypedDict):
    """What an error just too small to be detected in one observation would do."""

    observation: str
    redundancy: float
    detectable: NotRequired[Metres]
    """The minimal detectable error of a length."""
    external: float
    """The most that it shifts any function of the coordinates, in that function's deviations."""
    point: str
    """The point that it moves most."""
    shift: Metres


class Influence(InfluenceOnPoints):
    """What an error just too small to be detected in one observation would do, with an angle in radians."""

    detectable_rad: NotRequired[Radians]


class ExternalReliability(Warned):
    """The least reliable observations of a network."""

    observations: list[Influence]
    """The largest shift first."""
    unchecked: list[str]
    """The observations that no other checks, in which an error of any size goes unseen."""


def external_reliability(adjustment: Adjustment) -> ExternalReliability:
    """For each of the least reliable observations, the point that its minimal detectable error moves most."""
    equations, weighted = weighted_design(adjustment)
    external = adjustment.residuals.external[equations.rows]
    weakest = _largest_first(external)[:MOST_OBSERVATIONS]
    with one_blas_thread():
        influences = list(_influences(adjustment, equations.rows[weakest], weighted[weakest]))

    network = adjustment.network
    unchecked = equations.rows[np.isnan(external) & ~holds(equations.observations)]
    return {
        "observations": sorted(influences, key=lambda influence: -influence["shift"]),
        "unchecked": [network.describe(row) for row in unchecked],
        **warned([_unchecked_finding(network, unchecked)] if len(unchecked) else []),
    }


def _largest_first(values: Floats) -> Ints:
    """The positions of the finite values."""
    finite = np.flatnonzero(np.isfinite(values))
    return finite[np.argsort(-values[finite], kind="stable")]


def _influences(adjustment: Adjustment, rows: Ints, weighted: Sparse) -> Iterator[Influence]:
    """Of the observations `rows`, for which `weighted` holds the rows of P·A."""
    system = adjustment.normal_equations.system()
    batch_count = max(len(rows) // SOLVED_TOGETHER, 1)
    for batch in np.array_split(np.arange(len(rows)), batch_count):
        per_unit_error = system.times_covariance(weighted[batch].toarray().T)
        changes = per_unit_error * adjustment.residuals.detectable[rows[batch]]
        for row, change in zip(rows[batch], changes.T, strict=True):
            yield _influence(adjustment, row, _shifts_of_points(adjustment, change))


def _shifts_of_points(adjustment: Adjustment, change: Floats) -> Floats:
    """(n, 3): how each point moves with this change of the unknowns, whose coordinates come before the orientations."""
    unknowns = adjustment.normal_equations.unknowns
    moves = np.zeros(unknowns.columns.shape)
    moves[unknowns.columns >= 0] = change[: unknowns.coordinate_count]
    return moves


def _influence(adjustment: Adjustment, row: int, moves: Floats) -> Influence:
    network = adjustment.network
    residuals = adjustment.residuals
    point = np.einsum("ni,ni->n", moves, moves).argmax()
    influence: Influence = {
        "observation": network.describe(row),
        "redundancy": float(residuals.redundancy[row]),
        "external": float(residuals.external[row]),
        "point": network.points.ids[point],
        "shift": ground_length(network, adjustment.coordinates[point], moves[point]),
    }
    if types.ANGULAR[network.observations.kind[row]]:
        influence["detectable_rad"] = float(residuals.detectable[row])
    else:
        influence["detectable"] = float(residuals.detectable[row])
    return influence


def _unchecked_finding(network: Network, rows: Ints) -> Finding:
    text = f"{len(rows)} observations are checked by no other: any error in them goes into the coordinates."
    return Finding(Code.UNCHECKED_OBSERVATIONS, text, network.points_of(rows), network.places_of(rows))
