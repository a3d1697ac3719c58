"""Nested dissection of a graph into a tree of Helmert blocks."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from osnowa.geodesy.arrays import Flags, Ints, Sparse

LEAF_UNKNOWNS = 96  # below this, a block costs less than the Python that handles it
SINGLE_BLOCK_UNKNOWNS = 200


@dataclass(frozen=True)
class Dissection:
    """Each node's block. Blocks are numbered so that a subtree is a run of numbers that ends at its root."""

    block: Ints
    count: int


def dissect(graph: Sparse, sizes: Ints, last: Flags | None = None) -> Dissection:
    """Split a symmetric graph whose nodes hold `sizes` unknowns. The nodes `last` form the final block."""
    if last is not None:
        inner = dissect(graph[~last][:, ~last], sizes[~last])
        block = np.full(len(sizes), inner.count)
        block[~last] = inner.block
        return Dissection(block, inner.count + 1)
    if sizes.sum() <= SINGLE_BLOCK_UNKNOWNS:
        return Dissection(np.zeros(len(sizes), dtype=np.int64), min(len(sizes), 1))
    edges = sparse.triu(graph, 1, format="coo")
    rank = _elimination_ranks(edges)
    ordered_sizes = np.empty_like(sizes)
    ordered_sizes[rank] = sizes
    parents = _elimination_tree(rank[edges.row], rank[edges.col], len(sizes))
    block, block_parents = _merge_into_blocks(parents, ordered_sizes.tolist())
    return Dissection(_postorder(block_parents)[block][rank], len(block_parents))


def _elimination_ranks(edges: Sparse) -> Ints:
    """METIS finds small separators from the graph alone, so hubs and missing coordinates do no harm."""
    import pymetis

    if edges.nnz == 0:
        return np.arange(edges.shape[0])
    both = (edges + edges.T).tocsr()
    index = pymetis.zero_copy_dtype()
    _, ranks = pymetis.nested_dissection(pymetis.CSRAdjacency(both.indptr.astype(index), both.indices.astype(index)))
    return np.asarray(ranks, dtype=np.int64)


def _elimination_tree(one: Ints, other: Ints, count: int) -> list[int]:
    """Each node's parent, by Liu's algorithm; `count` stands above the roots.

    The tree depends only on which nodes are connected at each step of the elimination, and a spanning tree
    that is minimal in the later end of its edges preserves that. So the loop sees n edges, not all.
    """
    early, late = np.minimum(one, other), np.maximum(one, other)
    forest = minimum_spanning_tree(sparse.csr_array((late.astype(float), (late, early)), shape=(count, count))).tocoo()
    early, late = np.minimum(forest.row, forest.col), np.maximum(forest.row, forest.col)
    order = np.argsort(late, kind="stable")
    parents = [count] * count
    ancestors = [count] * count
    for node, later in zip(early[order].tolist(), late[order].tolist(), strict=True):
        while (above := ancestors[node]) != count:
            ancestors[node] = later
            node = above
        parents[node] = ancestors[node] = later
    return parents


def _merge_into_blocks(parents: list[int], sizes: list[int]) -> tuple[Ints, list[int]]:
    """Small subtrees become leaves, and a chain of nodes with no large side branch becomes a separator."""
    count = len(parents)
    below = [*sizes, 0]
    large_children = [0] * (count + 1)
    for node, parent in enumerate(parents):
        below[parent] += below[node]
        large_children[parent] += below[node] > LEAF_UNKNOWNS
    block = [-1] * (count + 1)
    block_parents: list[int] = []
    open_leaf: dict[int, tuple[int, int]] = {}  # by separator: its newest leaf, and the room left in it
    for node in range(count - 1, -1, -1):
        parent = parents[node]
        above = block[parent]
        large = below[node] > LEAF_UNKNOWNS
        if parent < count and (large_children[parent] == 1 if large else below[parent] <= LEAF_UNKNOWNS):
            block[node] = above
            continue
        leaf, room = open_leaf.get(above, (-1, 0))
        if below[node] > room:
            leaf, room = len(block_parents), LEAF_UNKNOWNS
            block_parents.append(above)
        if not large:
            open_leaf[above] = (leaf, room - below[node])
        block[node] = leaf
    return np.array(block[:count]), block_parents


def _postorder(parents: list[int]) -> Ints:
    """Depth first, so that few Schur complements wait for their parents at any time."""
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for block, parent in enumerate(parents):
        children[parent].append(block)
    numbers = np.empty(len(parents), dtype=np.int64)
    stack = children[-1]
    for number in range(len(parents) - 1, -1, -1):
        block = stack.pop()
        numbers[block] = number
        stack.extend(children[block])
    return numbers
