"""The symbolic work: which unknowns each Helmert block holds and borders on. Done once for all iterations."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from osnowa.geodesy.arrays import Flags, Ints, Sparse, distinct, ranges
from osnowa.geodesy.solver.dissection import Dissection, dissect


class Block(NamedTuple):
    """Unknowns start to stop in elimination order. Its front is these followed by its boundary."""

    start: int
    stop: int
    boundary: Ints
    parent: int  # −1 for a root
    in_parent: Ints  # where the boundary stands in the parent's front
    offset: int  # of its panel, the (front × own) columns of the factor


class Structure:
    """The layout of the factor of any matrix whose entries join only unknowns of equal or adjacent nodes.

    `node` gives each unknown's node in `graph`. The nodes `last` form the final block.
    """

    def __init__(
        self, node: Ints, graph: Sparse, *, last: Flags | None = None, dissection: Dissection | None = None
    ) -> None:
        self.size = len(node)
        self.node, self.graph = node, graph
        sizes = np.bincount(node, minlength=graph.shape[0])
        self.dissection = dissection or dissect(graph, sizes, last)
        node_order = np.argsort(self.dissection.block, kind="stable")
        node_rank = np.argsort(node_order)
        self.order = np.argsort(node_rank[node], kind="stable")
        self.rank = np.argsort(self.order)
        self.blocks = _blocks(graph[node_order], node_rank, sizes[node_order], self.dissection)
        starts, stops, offsets = np.array([(b.start, b.stop, b.offset) for b in self.blocks], int).reshape(-1, 3).T
        fronts = [np.concatenate([np.arange(b.start, b.stop), b.boundary]) for b in self.blocks]
        heights = np.array([len(front) for front in fronts], dtype=np.int64)
        self.entries = int((heights * (stops - starts)).sum())
        self._block = np.repeat(np.arange(len(self.blocks)), stops - starts)
        self._keys = np.concatenate([np.empty(0, np.int64), *fronts]) + np.repeat(
            self._block[starts] * self.size, heights
        )
        self._width = stops - starts
        self._base = offsets - (np.cumsum(heights) - heights) * self._width - starts

    def positions(self, rows: Ints, columns: Ints) -> Ints:
        """Where entries stand in the panels. Both are ranks in elimination order, and rows ≥ columns."""
        block = self._block[columns]
        found = np.searchsorted(self._keys, block * self.size + rows)
        return self._base[block] + found * self._width[block] + columns

    def pattern(self) -> Sparse:
        """Ones wherever the matrix may have an entry."""
        ones = np.ones(self.size, dtype=bool)
        member = sparse.csr_array((ones, self.node, np.arange(self.size + 1)), shape=(self.size, self.graph.shape[0]))
        return member @ (self.graph.astype(bool) @ member.T.tocsr())


def _blocks(adjacency: Sparse, node_rank: Ints, sizes: Ints, dissection: Dissection) -> list[Block]:
    """A block's boundary is its later neighbours, and those parts of its children's boundaries beyond it."""
    neighbours, pointers = node_rank[adjacency.indices], adjacency.indptr
    node_block = np.sort(dissection.block)
    node_starts = np.searchsorted(node_block, np.arange(dissection.count + 1)).tolist()
    first_unknown = np.concatenate([[0], np.cumsum(sizes)])
    inherited: list[list[Ints]] = [[] for _ in range(dissection.count)]
    spans = []
    for number in range(dissection.count):
        start, stop = node_starts[number], node_starts[number + 1]
        reached = np.concatenate([neighbours[pointers[start] : pointers[stop]], *inherited[number]])
        boundary = distinct(reached[reached >= stop])
        parent = int(node_block[boundary[0]]) if len(boundary) else -1
        if parent >= 0:
            inherited[parent].append(boundary)
        unknowns = ranges(first_unknown[boundary], sizes[boundary])
        spans.append((int(first_unknown[start]), int(first_unknown[stop]), unknowns, parent))
    blocks, offset = [], 0
    for start, stop, boundary, parent in spans:
        above_start, above_stop, above_boundary, _ = spans[parent]
        beyond = np.searchsorted(above_boundary, boundary) + (above_stop - above_start)
        in_parent = np.where(boundary < above_stop, boundary - above_start, beyond)
        blocks.append(Block(start, stop, boundary, parent, in_parent, offset))
        offset += (stop - start + len(boundary)) * (stop - start)
    return blocks
