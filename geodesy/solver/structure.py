"""The symbolic work: which unknowns each Helmert block holds and borders on. Done once for all iterations.

An unknown's *rank* is its place in the order of elimination, and a block's *own* unknowns are a run of ranks.
Its *boundary* is the later unknowns that they are joined to, directly or through earlier blocks. Own unknowns and
boundary make its *front*. Its *panel* is its part of the factor: a row for each unknown of the front, and a column
for each of its own. All panels lie one after another in one array.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from osnowa.geodesy.arrays import Flags, Ints, Sparse, distinct, ranges
from osnowa.geodesy.graphs import membership
from osnowa.geodesy.solver.dissection import NO_BLOCK, Dissection, dissect


class Block(NamedTuple):
    """The unknowns of ranks `start` to `stop`, and their place in the tree."""

    start: int
    stop: int
    boundary: Ints
    parent: int  # NO_BLOCK for a root
    in_parent: Ints  # where the boundary stands in the parent's front
    offset: int  # of its panel

    @property
    def own(self) -> slice:
        return slice(self.start, self.stop)

    @property
    def width(self) -> int:
        return self.stop - self.start

    @property
    def front_size(self) -> int:
        return self.stop - self.start + len(self.boundary)

    @property
    def is_root(self) -> bool:
        return self.parent == NO_BLOCK


class Structure:
    """The layout of the factor of any matrix whose entries join only unknowns of equal or adjacent nodes.

    `node` gives each unknown's node in `graph`. The nodes `last` form the final block. A `dissection` of the
    same graph saves making one.
    """

    def __init__(
        self, node: Ints, graph: Sparse, *, last: Flags | None = None, dissection: Dissection | None = None
    ) -> None:
        self.size = len(node)
        self.node = node
        self.graph = graph
        sizes = np.bincount(node, minlength=graph.shape[0])
        self.dissection = dissection or dissect(graph, sizes, last)

        node_order = np.argsort(self.dissection.block, kind="stable")
        node_rank = np.argsort(node_order)
        self.order = np.argsort(node_rank[node], kind="stable")  # the unknown of each rank
        self.rank = np.argsort(self.order)

        spans = _spans(graph[node_order], node_rank, sizes[node_order], self.dissection)
        self.blocks = _place_blocks(spans)
        self.entries = sum(block.front_size * block.width for block in self.blocks)
        self._index_panels()

    def positions(self, rows: Ints, columns: Ints) -> Ints:
        """Where entries stand in the panels. Both are ranks, and rows ≥ columns."""
        block = self._block_of_rank[columns]
        panel_row = np.searchsorted(self._row_keys, block * self.size + rows)
        return self._origins[block] + panel_row * self._widths[block] + columns

    def pattern(self) -> Sparse:
        """Ones wherever the matrix may have an entry."""
        member = _with_short_indices(membership(self.node, self.graph.shape[0]))
        graph = _with_short_indices(self.graph.astype(bool))
        return member @ (graph @ member.T.tocsr())

    def _index_panels(self) -> None:
        """Give the rows of all panels the ascending keys block·size + rank, so that one bisection finds any."""
        numbers = np.arange(len(self.blocks))
        starts = np.array([block.start for block in self.blocks], dtype=np.int64)
        offsets = np.array([block.offset for block in self.blocks], dtype=np.int64)
        heights = np.array([block.front_size for block in self.blocks], dtype=np.int64)
        self._widths = np.array([block.width for block in self.blocks], dtype=np.int64)
        self._block_of_rank = np.repeat(numbers, self._widths)

        fronts: list[Ints] = [np.empty(0, dtype=np.int64)]
        for block in self.blocks:
            fronts += [np.arange(block.start, block.stop), block.boundary]
        self._row_keys = np.concatenate(fronts) + np.repeat(numbers * self.size, heights)

        # An entry stands at offset + (panel row − first row)·width + (column − start).
        first_rows = np.cumsum(heights) - heights
        self._origins = offsets - first_rows * self._widths - starts


def _with_short_indices(matrix: Sparse) -> Sparse:
    """With 32 bits, where they are enough. SciPy widens those of a product only if it must."""
    index_type = sparse.get_index_dtype(maxval=max(matrix.nnz, *matrix.shape))
    parts = (matrix.data, matrix.indices.astype(index_type), matrix.indptr.astype(index_type))
    return sparse.csr_array(parts, shape=matrix.shape)


class _Span(NamedTuple):
    """What is known of a block before its parent is."""

    start: int
    stop: int
    boundary: Ints
    parent: int


def _spans(adjacency: Sparse, node_rank: Ints, sizes: Ints, dissection: Dissection) -> list[_Span]:
    """A block's boundary is its later neighbours, and those parts of its children's boundaries beyond it.

    Its parent is the block of the first of them. `sizes` and the rows of `adjacency` are in the order of elimination.
    """
    neighbours = node_rank[adjacency.indices]
    node_block = np.sort(dissection.block)
    first_node = np.searchsorted(node_block, np.arange(dissection.count + 1)).tolist()
    first_unknown = np.concatenate([[0], np.cumsum(sizes)])
    inherited: list[list[Ints]] = [[] for _ in range(dissection.count)]
    spans = []
    for number in range(dissection.count):
        start, stop = first_node[number : number + 2]
        adjacent = neighbours[adjacency.indptr[start] : adjacency.indptr[stop]]
        reached = np.concatenate([adjacent, *inherited[number]])
        later_nodes = distinct(reached[reached >= stop])
        parent = NO_BLOCK
        if len(later_nodes):
            parent = int(node_block[later_nodes[0]])
            inherited[parent].append(later_nodes)
        boundary = ranges(first_unknown[later_nodes], sizes[later_nodes])
        spans.append(_Span(int(first_unknown[start]), int(first_unknown[stop]), boundary, parent))
    return spans


def _place_blocks(spans: list[_Span]) -> list[Block]:
    blocks = []
    offset = 0
    for span in spans:
        # A root has no boundary, so it does not matter which span NO_BLOCK picks.
        in_parent = _places_in_front(span.boundary, spans[span.parent])
        block = Block(span.start, span.stop, span.boundary, span.parent, in_parent, offset)
        blocks.append(block)
        offset += block.front_size * block.width
    return blocks


def _places_in_front(ranks: Ints, span: _Span) -> Ints:
    among_own = ranks - span.start
    in_boundary = np.searchsorted(span.boundary, ranks) + (span.stop - span.start)
    return np.where(ranks < span.stop, among_own, in_boundary)
