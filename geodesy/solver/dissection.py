"""Nested dissection of a graph into a tree of Helmert blocks.

A separator is a set of nodes without which the graph falls apart. If the pieces are eliminated first and the
separator last, no entry ever arises between two pieces, and the same holds again within each piece.

METIS gives such an order node by node. In its elimination tree, a node's parent is the first later node that it is
joined to when its turn comes. A separator shows there as a chain of nodes, and a piece as a subtree. Chains and
small subtrees are merged into blocks, which are large enough for dense arithmetic to pay.
"""

from dataclasses import dataclass

import numpy as np
import pymetis
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from osnowa.geodesy.arrays import Flags, Ints, Sparse

NO_BLOCK = -1  # the parent of a root

# Below this, a block costs less than the Python that handles it.
LEAF_UNKNOWNS = 96
# A leaf is dense, and most of a large one is zeros. From so many unknowns on the factor takes gigabytes, and small
# leaves save a fifth of them. Factoring takes no longer for it, but each solution takes a third more.
MANY_UNKNOWNS = 500_000
LEAF_UNKNOWNS_IF_MANY = 32
# So few unknowns would make only two or three leaves, which do not repay the ordering.
SINGLE_BLOCK_UNKNOWNS = 200


@dataclass(frozen=True)
class Dissection:
    """Each node's block. Blocks are numbered so that a subtree is a run of numbers that ends at its root."""

    block: Ints
    count: int


def dissect(graph: Sparse, sizes: Ints, last: Flags | None = None) -> Dissection:
    """Split a symmetric graph whose nodes hold `sizes` unknowns. The nodes `last` form the final block."""
    if last is not None:
        return _dissect_before(last, graph, sizes)
    node_count = len(sizes)
    if sizes.sum() <= SINGLE_BLOCK_UNKNOWNS:
        return Dissection(np.zeros(node_count, dtype=np.int64), min(node_count, 1))

    edges = sparse.triu(graph, 1, format="coo")
    rank = _elimination_ranks(edges)
    sizes_by_rank = np.empty_like(sizes)
    sizes_by_rank[rank] = sizes
    parents = _elimination_tree(rank[edges.row], rank[edges.col], node_count)
    leaf_size = LEAF_UNKNOWNS if sizes.sum() < MANY_UNKNOWNS else LEAF_UNKNOWNS_IF_MANY
    block_by_rank, block_parents = _merge_into_blocks(parents, sizes_by_rank.tolist(), leaf_size)
    numbers = _postorder(block_parents)
    return Dissection(numbers[block_by_rank[rank]], len(block_parents))


def _dissect_before(last: Flags, graph: Sparse, sizes: Ints) -> Dissection:
    inner = dissect(graph[~last][:, ~last], sizes[~last])
    block = np.full(len(sizes), inner.count)
    block[~last] = inner.block
    return Dissection(block, inner.count + 1)


def _elimination_ranks(edges: Sparse) -> Ints:
    """METIS finds small separators from the graph alone, so hubs and missing coordinates do no harm."""
    if edges.nnz == 0:
        return np.arange(edges.shape[0])
    both_ways = (edges + edges.T).tocsr()
    index_type = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(both_ways.indptr.astype(index_type), both_ways.indices.astype(index_type))
    _, ranks = pymetis.nested_dissection(adjacency)
    return np.asarray(ranks, dtype=np.int64)


def _elimination_tree(one: Ints, other: Ints, count: int) -> list[int]:
    """Each node's parent, by Liu's algorithm. Nodes are known by their ranks, and `count` stands above the roots."""
    parents = [count] * count
    ancestors = [count] * count  # short cuts towards the root of each subtree so far
    for earlier, later in zip(*_spanning_edges(one, other, count), strict=True):
        root = earlier
        while ancestors[root] != count:
            above = ancestors[root]
            ancestors[root] = later
            root = above
        parents[root] = later
        ancestors[root] = later
    return parents


def _spanning_edges(one: Ints, other: Ints, count: int) -> tuple[list[int], list[int]]:
    """The earlier and the later ends of the edges that shape the elimination tree, in the order of the later.

    The tree depends only on which nodes are connected at each step of the elimination, and a spanning tree
    that is minimal in the later end of its edges preserves that. So Python sees one edge for each node, not all.
    """
    # Before SciPy 1.17, minimum_spanning_tree takes only 32-bit indices.
    cost = np.maximum(one, other).astype(np.int32)
    other_end = np.minimum(one, other).astype(np.int32)
    costs = sparse.csr_array((cost.astype(float), (cost, other_end)), shape=(count, count))
    forest = minimum_spanning_tree(costs).tocoo()
    earlier = np.minimum(forest.row, forest.col)
    later = np.maximum(forest.row, forest.col)
    order = np.argsort(later, kind="stable")
    return earlier[order].tolist(), later[order].tolist()


def _merge_into_blocks(parents: list[int], sizes: list[int], leaf_size: int) -> tuple[Ints, list[int]]:
    """Each node's block, and each block's parent.

    Small subtrees become leaves, and a chain of nodes with no large side branch becomes a separator.
    """
    count = len(parents)
    subtree_size, large_children = _measure_subtrees(parents, sizes, leaf_size)
    block = [NO_BLOCK] * (count + 1)
    tree = _BlockTree(leaf_size)
    for node in reversed(range(count)):
        parent = parents[node]
        has_parent = parent < count
        if subtree_size[node] > leaf_size:
            continues_chain = has_parent and large_children[parent] == 1
            block[node] = block[parent] if continues_chain else tree.add_block(block[parent])
        elif has_parent and subtree_size[parent] <= leaf_size:
            block[node] = block[parent]
        else:
            block[node] = tree.place_in_leaf(block[parent], subtree_size[node])
    return np.array(block[:count]), tree.parents


def _measure_subtrees(parents: list[int], sizes: list[int], leaf_size: int) -> tuple[list[int], list[int]]:
    """For each node: the unknowns of its subtree, and how many of its children's subtrees overfill a leaf."""
    subtree_size = [*sizes, 0]
    large_children = [0] * len(subtree_size)
    for node, parent in enumerate(parents):
        subtree_size[parent] += subtree_size[node]
        if subtree_size[node] > leaf_size:
            large_children[parent] += 1
    return subtree_size, large_children


class _BlockTree:
    """Blocks as they are made, from the roots down."""

    def __init__(self, leaf_size: int) -> None:
        self._leaf_size = leaf_size
        self.parents: list[int] = []
        self._open_leaves: dict[int, tuple[int, int]] = {}  # by separator: its newest leaf, and the room left in it

    def add_block(self, parent: int) -> int:
        self.parents.append(parent)
        return len(self.parents) - 1

    def place_in_leaf(self, separator: int, unknowns: int) -> int:
        """The leaf for a small subtree. Those under one separator share a leaf while it has room."""
        leaf, room = self._open_leaves.get(separator, (NO_BLOCK, 0))
        if unknowns > room:
            leaf = self.add_block(separator)
            room = self._leaf_size
        self._open_leaves[separator] = (leaf, room - unknowns)
        return leaf


def _postorder(parents: list[int]) -> Ints:
    """Each block's number: depth first, so that few Schur complements wait for their parents at any time."""
    children: dict[int, list[int]] = {}
    for child, parent in enumerate(parents):
        children.setdefault(parent, []).append(child)
    numbers = np.empty(len(parents), dtype=np.int64)
    stack = children[NO_BLOCK]
    for number in reversed(range(len(parents))):
        block = stack.pop()
        numbers[block] = number
        stack.extend(children.get(block, ()))
    return numbers
