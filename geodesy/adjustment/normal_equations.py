"""The normal equations that a result keeps, from which any block of its covariance follows exactly.

The covariance Q of a large network is dense, and cannot be stored; its normal matrix is sparse. So a result keeps

    N = AᵀPA    and    g = AᵀP·misclosures

of its own observations at the adjusted coordinates x̂, and apart from them its datum and its prior (W, x₀). Factoring
N + W again gives any block of Q (system.py). The adjustment has converged, so the two pulls cancel:

    g + W·(x₀ − x̂) = 0.

Keeping the prior apart lets it be *widened*. Let u be coordinates of the higher order that this network never
touched, and (W′, x₀′) the prior on the tie points and u together. N and g are zero at u, and

    (N + W′)·dx = g + W′·(x₀′ − x̂)

are the normal equations of a joint adjustment of both orders, with the higher order's other unknowns eliminated.
Eliminating u too would give W back, so dx is zero at this network's own unknowns. At u, which starts from the
higher order's values, it is the correction that the joint adjustment would make. The equations are linear in u, so
one step is enough, and the inverse holds the covariances between u and this network's points.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from osnowa.geodesy.adjustment.datum import Datum, pivot_rows
from osnowa.geodesy.adjustment.equations import Unknowns
from osnowa.geodesy.adjustment.prior import UNFELT_SHARE, Block, Label, Prior, locate
from osnowa.geodesy.adjustment.system import System, assemble
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse, Texts, texts
from osnowa.geodesy.graphs import membership, ones_at
from osnowa.geodesy.solver.dissection import Dissection
from osnowa.geodesy.solver.structure import Structure
from osnowa.geodesy.solver.threads import one_blas_thread


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """The share of a network's own observations, with its datum and its prior."""

    ids: Texts
    coordinates: Floats  # (n, 3), as adjusted
    unknowns: Unknowns
    upper: Sparse  # the upper triangle of N
    gradient: Floats  # g
    datum: Datum
    prior: Prior
    blocks: Ints | None = None  # each unknown's Helmert block, which saves dissecting again; None once widened

    @cached_property
    def index(self) -> dict[str, int]:
        return _index_of(self.ids)

    @property
    def is_widened(self) -> bool:
        """If so, `coordinates` are one step short of the solution."""
        return self.blocks is None

    def block(self, labels: list[Label]) -> Block:
        """Values and covariance of coordinates that are fixed or determined here."""
        located = locate(labels, self.index)
        values = self.coordinates[located]
        columns = self.unknowns.columns[located]
        fixed = columns < 0
        covariance = np.zeros((len(labels), len(labels)))
        if fixed.all():
            return Block(tuple(labels), values, covariance, fixed, motions=np.zeros((len(labels), 0)))

        adjusted = ~fixed
        with one_blas_thread():
            system = self.system()
            covariance[np.ix_(adjusted, adjusted)] = system.covariance(columns[adjusted])
            if self.is_widened:
                step = system.step(self.gradient, self.unknowns.gather(self.coordinates))
                values[adjusted] += step[columns[adjusted]]
        # Rounding can leave the variance of a lone datum point just below zero.
        np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), 0))
        motions = np.where(fixed[:, None], 0.0, system.motions[columns])
        return Block(tuple(labels), values, covariance, fixed, motions)

    def widened(self, wider: Block) -> "NormalEquations":
        """The same equations with a prior on more coordinates, which the observations here never touched.

        Its `block` gives those coordinates as a joint adjustment of both orders would.
        """
        prior = Prior.of(wider)
        new_names = [name for name in wider.names if name not in self.index]
        ids = texts([*self.ids, *new_names])
        index = _index_of(ids)
        was_adjusted = np.vstack([self.unknowns.columns >= 0, np.zeros((len(new_names), 3), dtype=bool)])

        coordinates = np.vstack([self.coordinates, np.full((len(new_names), 3), np.nan)])
        given = locate(wider.labels, index)
        coordinates[given] = np.where(was_adjusted[given], coordinates[given], wider.values)

        ties = locate(prior.labels, index)
        adjusted = was_adjusted.copy()
        adjusted[ties] = True
        unknowns = Unknowns.of(adjusted, self.unknowns.stations)
        renumbered = _renumbering(self.unknowns, unknowns)
        embed = _embedding(renumbered, len(unknowns))

        new_holds = unknowns.columns[ties][pivot_rows(_motions_unfelt_by(was_adjusted[ties], prior))]
        datum = Datum(
            held=np.append(renumbered[self.datum.held], new_holds),
            floating=renumbered[self.datum.floating],
            tier=(embed @ self.datum.tier).astype(np.int8),
            target=embed @ self.datum.target,
        )
        upper = (embed @ self.upper @ embed.T).tocsr()
        return NormalEquations(ids, coordinates, unknowns, upper, embed @ self.gradient, datum, prior)

    def system(self) -> System:
        """The equations, factored anew."""
        normal = (self.upper + sparse.triu(self.upper, 1).T).tocsr()
        tied = self.unknowns.columns[locate(self.prior.labels, self.index)]
        node = self.unknowns.node
        graph = _node_graph(node, normal, tied)
        structure = Structure(node, graph, last=self.unknowns.last_nodes, dissection=self._dissection())
        return System(assemble(structure, normal, self.unknowns, self.datum, self.prior, tied))

    def _dissection(self) -> Dissection | None:
        if self.blocks is None:
            return None
        node = self.unknowns.node
        block_of_node = np.empty(int(node.max()) + 1, dtype=np.int64)
        block_of_node[node] = self.blocks
        return Dissection(block_of_node, int(block_of_node.max()) + 1)


def _index_of(ids: Texts) -> dict[str, int]:
    return {name: number for number, name in enumerate(ids.tolist())}


def _node_graph(node: Ints, normal: Sparse, tied: Ints) -> Sparse:
    """Nodes are adjacent if the normal matrix joins them, or if both are tied."""
    count = int(node.max()) + 1
    member = membership(node, count)
    observed_together = member.T.tocsr() @ (normal.astype(bool) @ member)
    is_tied = ones_at(np.zeros_like(tied), node[tied], (1, count))
    return (observed_together + is_tied.T @ is_tied).tocsr()


def _renumbering(old: Unknowns, new: Unknowns) -> Ints:
    """The number of each old unknown among the new ones, which have more coordinates and the same orientations."""
    count = old.coordinate_count
    coordinates = new.columns[old.point[:count], old.axis[:count]]
    return np.append(coordinates, np.arange(new.coordinate_count, len(new)))


def _embedding(renumbered: Ints, size: int) -> Sparse:
    """The matrix that puts a value of each old unknown in its new place, and zero elsewhere."""
    count = len(renumbered)
    return sparse.csr_array((np.ones(count), (renumbered, np.arange(count))), shape=(size, count))


def _motions_unfelt_by(old_ties: Flags, prior: Prior) -> Floats:
    """Motions of a free higher order that leave the old tie points in place, such as that of its heights.

    The old datum holds nothing against them.
    """
    if not prior.motions.size:
        return prior.motions
    return prior.motions @ linalg.null_space(prior.motions[old_ties], UNFELT_SHARE)
