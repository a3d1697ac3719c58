"""The normal equations that a result keeps, from which any block of its covariance follows exactly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from osnowa.geodesy.adjustment.datum import Datum, pivot_rows
from osnowa.geodesy.adjustment.equations import Unknowns
from osnowa.geodesy.adjustment.prior import Block, Label, Prior, locate
from osnowa.geodesy.adjustment.system import System
from osnowa.geodesy.arrays import Floats, Ints, Sparse, Texts, texts
from osnowa.geodesy.solver.dissection import Dissection
from osnowa.geodesy.solver.structure import Structure
from osnowa.geodesy.solver.threads import one_blas_thread


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """The share of a network's own observations stays apart from its prior, so the prior can be widened later."""

    ids: Texts
    coordinates: Floats  # (n, 3), as adjusted
    unknowns: Unknowns
    upper: Sparse  # the upper triangle of AᵀPA
    gradient: Floats  # AᵀP·misclosures
    datum: Datum
    prior: Prior
    blocks: Ints | None = None  # each unknown's Helmert block, which saves dissecting again

    @cached_property
    def index(self) -> dict[str, int]:
        return dict(zip(self.ids.tolist(), range(len(self.ids)), strict=True))

    def block(self, labels: list[Label]) -> Block:
        """Values and covariance of coordinates that are fixed or determined here."""
        points, axes = locate(labels, self.index)
        columns = self.unknowns.columns[points, axes]
        free = columns >= 0
        values, covariance = self.coordinates[points, axes], np.zeros((len(labels), len(labels)))
        if not free.any():
            return Block(tuple(labels), values, covariance, ~free, np.zeros((len(labels), 0)))
        with one_blas_thread():
            system = self.system()
            covariance[np.ix_(free, free)] = system.covariance(columns[free])
            if self.blocks is None:
                values[free] += system.step(self.gradient, self.unknowns.gather(self.coordinates))[columns[free]]
        np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), 0))
        return Block(tuple(labels), values, covariance, ~free, system.motions[columns] * free[:, None])

    def widened(self, wider: Block) -> "NormalEquations":
        """The same equations with a prior on more coordinates, which the observations here never touched.

        Its `block` gives those coordinates as a joint adjustment of both orders would.
        """
        prior, old = Prior.of(wider), self.unknowns
        ids = texts([*self.ids, *(name for name in wider.names if name not in self.index)])
        index = dict(zip(ids.tolist(), range(len(ids)), strict=True))
        coordinates = np.vstack([self.coordinates, np.full((len(ids) - len(self.ids), 3), np.nan)])
        adjusted = np.vstack([old.columns >= 0, np.zeros((len(ids) - len(self.ids), 3), dtype=bool)])
        for (name, axis), value in zip(wider.labels, wider.values, strict=True):
            if not adjusted[index[name], axis]:
                coordinates[index[name], axis] = value
        located = locate(prior.labels, index)
        added = ~adjusted[located]
        adjusted[located] = True
        point, axis_of = np.nonzero(adjusted)
        count = old.coordinate_count
        unknowns = Unknowns(np.append(point, old.point[count:]), np.append(axis_of, old.axis[count:]), len(ids))
        moved = np.append(unknowns.columns[old.point[:count], old.axis[:count]], np.arange(len(point), len(unknowns)))
        embed = sparse.csr_array((np.ones(len(old)), (moved, np.arange(len(old)))), shape=(len(unknowns), len(old)))
        # Motions of a free higher order that the old tie points did not feel, such as that of its heights.
        new_motions = (
            prior.motions @ linalg.null_space(prior.motions[~added], 1e-7) if prior.motions.size else prior.motions
        )
        held = np.append(moved[self.datum.held], unknowns.columns[located][pivot_rows(new_motions)])
        tier = (embed @ self.datum.tier).astype(np.int8)
        datum = Datum(held, moved[self.datum.floating], tier, embed @ self.datum.target)
        upper = (embed @ self.upper @ embed.T).tocsr()
        return NormalEquations(ids, coordinates, unknowns, upper, embed @ self.gradient, datum, prior)

    def system(self) -> System:
        normal = (self.upper + sparse.triu(self.upper, 1).T).tocsr()
        node, tied = self.unknowns.node, self.unknowns.columns[locate(self.prior.labels, self.index)]
        count = int(node.max()) + 1
        member = sparse.csr_array((np.ones(len(node), dtype=bool), node, np.arange(len(node) + 1)), (len(node), count))
        clique = sparse.csr_array((np.ones(len(tied), dtype=bool), (np.zeros_like(tied), node[tied])), (1, count))
        graph = (member.T.tocsr() @ (normal.astype(bool) @ member) + clique.T @ clique).tocsr()
        dissection = None
        if self.blocks is not None:
            of_node = np.empty(count, dtype=np.int64)
            of_node[node] = self.blocks
            dissection = Dissection(of_node, int(of_node.max()) + 1)
        return System(
            Structure(node, graph, dissection=dissection), normal, self.unknowns, self.datum, self.prior, tied
        )
