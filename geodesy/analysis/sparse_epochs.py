"""The shifts between two large free networks, as in stable_datum.py but with no dense matrix.

The moved points are found with the weight of the differences as sparse matrices give it (difference_weight.py).
With T = G·(GₛᵀGₛ)⁺, the S-transformation is S = I − T·Gₛᵀ, and the covariance of the shifts

    S·K·Sᵀ = K − T·Vᵀ − V·Tᵀ,    with V = K·Gₛ − T·(Gₛᵀ·K·Gₛ) / 2.

A point's block of that needs only its own block of K, which the results have stored, and K·Gₛ: one solution of each
epoch's normal equations for each motion.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.prior import Label, locate
from osnowa.geodesy.adjustment.system import System
from osnowa.geodesy.analysis.difference_weight import DifferenceWeight, EpochNormals
from osnowa.geodesy.analysis.moved_points import find_moved_points
from osnowa.geodesy.analysis.stable_datum import JOINT_RESOLUTION, Layout, Shifts, common_datum, stable_fit
from osnowa.geodesy.arrays import Floats, Ints, Sparse
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.sheet import Sheet, turned_labels
from osnowa.geodesy.solver.threads import one_blas_thread

# Of a fixed coordinate. One that both epochs fix then has the variance of its difference that the dense way adds.
FIXED_WEIGHT = 2 / JOINT_RESOLUTION**2


@dataclass(frozen=True, eq=False)
class SparseEpoch:
    """Some coordinates of a result, as in a `Block`, with its normal equations in place of their covariance."""

    labels: tuple[Label, ...]
    values: Floats
    motions: Floats
    own_covariance: Floats  # (points, 3, 3), a priori
    equations: NormalEquations
    system: System
    columns: Ints  # each coordinate's unknown, or −1 if it is fixed
    forward: Sparse  # from the result's own sheet to that of the values
    backward: Sparse

    @classmethod
    def of(
        cls, equations: NormalEquations, own_sheet: Sheet, labels: list[Label], sheet: Sheet, own_covariance: Floats
    ) -> "SparseEpoch":
        """The `labels` and each point's `own_covariance` are on `sheet`, and the `equations` on `own_sheet`."""
        own_labels, _ = turned_labels(labels, Frame(sheet.axes), Frame(own_sheet.axes))
        located = locate(own_labels, equations.index)
        columns = equations.unknowns.columns[located]
        change = own_sheet.conversion(own_labels, equations.coordinates[located], sheet)
        with one_blas_thread():
            system = equations.system()
            motions = _picking(columns, len(equations.unknowns)) @ system.motions
        return cls(
            labels=change.labels,
            values=change.values,
            motions=change.forward @ motions,
            own_covariance=np.nan_to_num(own_covariance),
            equations=equations,
            system=system,
            columns=columns,
            forward=change.forward,
            backward=change.backward,
        )

    def turned(self, turn: complex, layout: Layout) -> "SparseEpoch":
        """With its errors turned and scaled. The values and motions stay."""
        matrix = np.array([[turn.real, -turn.imag, 0], [turn.imag, turn.real, 0], [0, 0, 1]])
        return replace(
            self,
            own_covariance=matrix @ self.own_covariance @ matrix.T,
            forward=layout.turning(turn) @ self.forward,
            backward=self.backward @ layout.turning(1 / turn),
        )

    def times_covariance(self, columns: Floats) -> Floats:
        from_unknowns = self.forward @ _picking(self.columns, len(self.equations.unknowns))
        return from_unknowns @ self.system.times_covariance(from_unknowns.T @ columns)

    def normals(self, layout: Layout) -> EpochNormals:
        unknowns = self.equations.unknowns
        others = np.setdiff1d(np.arange(len(unknowns)), self.columns)
        common = _picking(self.columns, len(unknowns)).T @ self.backward
        to_unknowns = sparse.hstack([common, _picking(others, len(unknowns)).T], format="csr")
        fixing = np.append(FIXED_WEIGHT * (self.columns < 0), np.zeros(len(others)))
        unchanged = sparse.block_diag([self.backward, sparse.eye_array(len(others))], format="csr")
        matrix = to_unknowns.T @ self._regular_matrix() @ to_unknowns
        matrix += unchanged.T @ sparse.diags_array(fixing) @ unchanged
        return EpochNormals(matrix.tocsr(), self._nodes_of(others, layout))

    def _regular_matrix(self) -> Sparse:
        """Ñ of system.py: with the prior, and with a weight on each held unknown."""
        upper = self.equations.upper
        system = self.system
        tied = _picking(system.tied, len(system.scale))
        holding = np.zeros(len(system.scale))
        holding[system.datum.holds] = system.scale[system.datum.holds]
        prior = tied.T @ sparse.csr_array(system.prior.weight) @ tied
        return upper + sparse.triu(upper, 1).T + prior + sparse.diags_array(holding)

    def _nodes_of(self, others: Ints, layout: Layout) -> Ints:
        """An unknown such as an orientation stays with its common point. Other nodes get numbers after those."""
        node = self.equations.unknowns.node
        renumbered = layout.point_count + np.arange(node.max() + 1)
        adjusted = self.columns >= 0
        renumbered[node[self.columns[adjusted]]] = layout.point[adjusted]
        return renumbered[node[others]]


def shifts_of_sparse_epochs(
    names: list[str], first: SparseEpoch, second: SparseEpoch, scale: float, confidence: float | None
) -> Shifts:
    """As `shifts_on_stable_points`, with all deviations multiplied by `scale`."""
    layout = Layout.of(names, first.labels)
    datum = common_datum(first, second, layout)
    second = second.turned(datum.turn, layout)
    with one_blas_thread():
        moved: list[int] = []
        if confidence is not None:
            weight = DifferenceWeight(first.normals(layout), second.normals(layout), datum.motions, layout)
            moved = find_moved_points(datum.differences / scale, weight, layout, confidence)
        on_stable, gain = stable_fit(datum.motions, layout, moved)
        covariance = _own_covariance(first, second, scale, on_stable, gain, layout)
    shifts = datum.differences - gain @ (on_stable.T @ datum.differences)
    return Shifts(layout.by_point(shifts), covariance, moved)


def _own_covariance(
    first: SparseEpoch, second: SparseEpoch, scale: float, on_stable: Floats, gain: Floats, layout: Layout
) -> Floats:
    """Each point's block of S·K·Sᵀ, with NaN for an axis that it lacks."""
    own = scale**2 * (first.own_covariance + second.own_covariance) + JOINT_RESOLUTION**2 * np.eye(3)
    product = scale**2 * (first.times_covariance(on_stable) + second.times_covariance(on_stable))
    product += JOINT_RESOLUTION**2 * on_stable
    spread = product - gain @ (on_stable.T @ product) / 2
    correction = layout.by_point(gain) @ layout.by_point(spread).mT
    return own - correction - correction.mT


def _picking(columns: Ints, count: int) -> Sparse:
    """The matrix that takes these of `count` unknowns, and zero for −1."""
    rows = np.flatnonzero(columns >= 0)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns[rows])), shape=(len(columns), count))
