"""The weight matrix W of the differences between two epochs, which is dense, from their sparse normal matrices.

Let N₁ and N₂ be regular (Ñ of system.py). Adjust both epochs as one, with the same unknowns for the common
coordinates and others of their own: the normal matrix is J = N₁ + N₂, each filled up with zeros. Now let the second
epoch's common coordinates be displaced. Eliminating all else leaves that displacement the weight

    W̃ = N₂ − N₂·J⁻¹·N₂ = N₁·J⁻¹·N₂,    in the rows and columns of the common coordinates,

which is (Q̃₁ + Q̃₂)⁻¹. The second form does not cancel where one epoch is far better than the other. Q̃ differs from the
covariance in any datum only along the motions G, so making unknowns of those gives the weight that is blind to them:

    W = W̃ − W̃·G·(GᵀW̃G)⁻¹·GᵀW̃.

W times a column takes one solution with J. A point's own block takes J⁻¹ between all its neighbours. The selected
inverse has these entries if the factor is laid out as though they were each other's neighbours too.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from osnowa.geodesy.analysis.stable_datum import Layout
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse, slices
from osnowa.geodesy.graphs import membership
from osnowa.geodesy.solver.factor import Factor
from osnowa.geodesy.solver.structure import Structure

# Joining all neighbours of a hub would fill the factor, so a point with more than these is solved for instead.
MOST_NEIGHBOURS = 100
# The columns of so many hubs, and the products of so many other points, take some tens of megabytes.
HUBS_AT_ONCE = 100
POINTS_AT_ONCE = 4000


@dataclass(frozen=True, eq=False)
class EpochNormals:
    """A regular normal matrix. Its first unknowns are the common coordinates."""

    matrix: Sparse
    other_nodes: Ints  # of the other unknowns: the number of a common point, or a greater one


class DifferenceWeight:
    """W. `own_blocks` is (points, 3, 3), with zeros for an axis that a point lacks."""

    def __init__(self, first: EpochNormals, second: EpochNormals, motions: Floats, layout: Layout) -> None:
        self._layout = layout
        count = len(layout.point)
        node = _joint_nodes(first, second, layout)
        one = _filled_up(first.matrix, count, len(node), others_from=count)
        other = _filled_up(second.matrix, count, len(node), others_from=first.matrix.shape[0])
        joint = (one + other).tocsr()
        self._first = one[:count]
        self._second = other[:count]

        graph = _node_graph(node, one, other)
        neighbours = graph[: layout.point_count]
        is_hub = np.diff(neighbours.indptr) > MOST_NEIGHBOURS
        joined = neighbours[~is_hub]
        wider = Structure(node, (graph + joined.T @ joined).tocsr())
        blocks = self._blocks_from(Factor(wider, joint).into_selected_inverse(), ~is_hub)
        self._factor = Factor(Structure(node, graph), joint)
        blocks[is_hub] = self._blocks_of_hubs(np.flatnonzero(is_hub))

        self._of_motions = self._root_along(motions)
        by_point = layout.by_point(self._of_motions, lacking=0.0)
        self.own_blocks: Floats = blocks - by_point @ by_point.mT

    def times(self, columns: Floats) -> Floats:
        return self._regular_times(columns) - self._of_motions @ (self._of_motions.T @ columns)

    def _regular_times(self, columns: Floats) -> Floats:
        """W̃·columns."""
        return self._first @ self._factor.solve(self._second.T @ columns)

    def _root_along(self, motions: Floats) -> Floats:
        """U, such that W = W̃ − U·Uᵀ."""
        weighted = self._regular_times(motions)
        lower = np.linalg.cholesky(motions.T @ weighted)
        return linalg.solve_triangular(lower, weighted.T, lower=True).T

    def _blocks_from(self, selected_inverse: Sparse, wanted: Flags) -> Floats:
        """The blocks of W̃ of the wanted points, and zeros for the rest."""
        blocks = np.zeros((self._layout.point_count, 3, 3))
        for points in _batches(np.flatnonzero(wanted), POINTS_AT_ONCE):
            first = [self._rows(self._first, points, axis) for axis in range(3)]
            for column in range(3):
                solved = self._rows(self._second, points, column) @ selected_inverse
                for row in range(3):
                    blocks[points, row, column] = first[row].multiply(solved).sum(axis=1)
        return blocks

    def _blocks_of_hubs(self, hubs: Ints) -> Floats:
        blocks = [np.empty((0, 3, 3))]
        for points in _batches(hubs, HUBS_AT_ONCE):
            block = np.zeros((len(points), 3, 3))
            for column in range(3):
                solved = self._factor.solve(self._rows(self._second, points, column).T.toarray())
                for row in range(3):
                    block[:, row, column] = (self._rows(self._first, points, row) @ solved).diagonal()
            blocks.append(block)
        return np.concatenate(blocks)

    def _rows(self, matrix: Sparse, points: Ints, axis: int) -> Sparse:
        """The row of each point on this axis, which is empty if it lacks the axis."""
        rows = self._layout.row_at[points, axis]
        return sparse.diags_array((rows >= 0).astype(float), format="csr") @ matrix[np.maximum(rows, 0)]


def _joint_nodes(first: EpochNormals, second: EpochNormals, layout: Layout) -> Ints:
    """Of the common coordinates, and then of each epoch's other unknowns. Common points keep their numbers."""
    is_own = second.other_nodes >= layout.point_count
    after_first = second.other_nodes + is_own * (first.other_nodes.max(initial=0) + 1)
    _, node = np.unique(np.concatenate([layout.point, first.other_nodes, after_first]), return_inverse=True)
    return node


def _filled_up(matrix: Sparse, common_count: int, size: int, others_from: int) -> Sparse:
    place = np.append(np.arange(common_count), others_from + np.arange(matrix.shape[0] - common_count))
    entries = matrix.tocoo()
    return sparse.csr_array((entries.data, (place[entries.row], place[entries.col])), shape=(size, size))


def _node_graph(node: Ints, one: Sparse, other: Sparse) -> Sparse:
    member = membership(node, int(node.max()) + 1)
    graph = member.T.tocsr() @ ((one.astype(bool) + other.astype(bool)) @ member)
    return (graph + graph.T).tocsr()  # rounding may leave an entry on one side of the diagonal alone


def _batches(numbers: Ints, size: int) -> list[Ints]:
    return [numbers[part] for part in slices(len(numbers), size)]
