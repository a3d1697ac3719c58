"""The order in which the junction coordinates of many surveys are eliminated: nested dissection of the surveys.

A *node* sums some surveys, and eliminates the coordinates that nothing outside it has. Its matrix is dense, so its
cost is the cube of the coordinates that its children bring, and a good tree has short borders between siblings.

The surveys are a graph, in which two are joined by the number of coordinates that they share. With L its Laplacian,
the border of a set with the indicator u is uᵀ·L·u, so the eigenvectors of the least eigenvalues order the surveys
along the graph's long axes (Fiedler). A square has two axes of one length, and the eigenvectors are then any mixture
of them. So several mixtures are tried, and the one with the shortest border is cut near its middle.

Fixed and datum coordinates are never eliminated, since only the top knows which motions are left for them to settle.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from osnowa.geodesy.adjustment.prior import Label
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.connection.reduced import Outline, refuse_many_datum_points
from osnowa.geodesy.graphs import ones_at

# So many coordinates are summed in one matrix. It takes 70 MB and a second to factor, about what a job costs anyway.
LARGEST_TOP = 3000
# Directions of the cut in the plane of two eigenvectors. One is then within 4° of the best.
DIRECTIONS = 24
# The lesser side of a cut has this share of the surveys at least, which keeps the tree's depth logarithmic.
LEAST_SHARE = 1 / 3


@dataclass(frozen=True)
class Node:
    """Children are numbered as the surveys are, and then on through the tree's nodes."""

    children: tuple[int, ...]
    kept: tuple[Label, ...]


@dataclass(frozen=True)
class Tree:
    nodes: tuple[Node, ...]  # children before their parents
    top: tuple[int, ...]  # the children of the top
    pins: dict[Label, float]  # where the first survey to fix a coordinate has it
    targets: dict[Label, float]  # likewise for datum coordinates


def plan_tree(outlines: Sequence[Outline], rooted: Collection[Label] = (), limit: int = LARGEST_TOP) -> Tree:
    """The surveys come from the highest order down. `rooted` are the labels that the top has from its roots.

    Surveys with no more than `limit` labels in all are summed at once. Raises InputError for too many datum points.
    """
    pins: dict[Label, float] = {}
    targets: dict[Label, float] = {}
    for outline in reversed(outlines):
        pins |= {outline.labels[row]: float(outline.values[row]) for row in np.flatnonzero(outline.fixed)}
        datum_rows = np.flatnonzero(np.isfinite(outline.targets))
        targets |= {outline.labels[row]: float(outline.targets[row]) for row in datum_rows}
    refuse_many_datum_points(len(targets))

    dissection = _Dissection(outlines, {*pins, *targets, *rooted}, limit)
    joined = np.flatnonzero([len(outline.labels) for outline in outlines])
    apart = [number for number, outline in enumerate(outlines) if not outline.labels]
    top = (*dissection.children_of(joined), *apart)
    return Tree(tuple(dissection.nodes), top, pins, targets)


class _Dissection:
    def __init__(self, outlines: Sequence[Outline], for_top: set[Label], limit: int) -> None:
        index: dict[Label, int] = {}
        columns = [index.setdefault(label, len(index)) for outline in outlines for label in outline.labels]
        rows = np.repeat(np.arange(len(outlines)), [len(outline.labels) for outline in outlines])
        self._labels = list(index)
        self._has = ones_at(rows, np.array(columns, dtype=np.int64), (len(outlines), len(index))).astype(np.int64)
        self._holders = self._has.sum(axis=0) + np.array([label in for_top for label in index], dtype=np.int64)
        self._limit = limit
        self.nodes: list[Node] = []

    def children_of(self, surveys: Ints) -> tuple[int, ...]:
        has = self._has[surveys]
        if len(surveys) <= 2 or np.count_nonzero(has.sum(axis=0)) <= self._limit:
            return tuple(surveys.tolist())
        return tuple(self._child_for(surveys[side]) for side in _halves(has @ has.T))

    def _child_for(self, surveys: Ints) -> int:
        if len(surveys) == 1:
            return int(surveys[0])
        children = self.children_of(surveys)
        inside = self._has[surveys].sum(axis=0)
        kept = np.flatnonzero((inside > 0) & (inside < self._holders))
        self.nodes.append(Node(children, tuple(self._labels[column] for column in kept)))
        return int(self._has.shape[0]) + len(self.nodes) - 1


def _halves(shared: sparse.csr_array) -> list[Ints]:
    """Two sides with a short border, each in order. `shared` counts the coordinates that each two surveys share."""
    weights = shared.toarray().astype(float)
    laplacian = np.diag(weights.sum(axis=1)) - weights
    # Adding a constant to every entry lifts the constant vector, which orders nothing, above all others.
    _, axes = linalg.eigh(laplacian + laplacian.diagonal().max() + 1, subset_by_index=(0, 1))
    angles = np.arange(DIRECTIONS) * np.pi / DIRECTIONS
    orders = [np.argsort(axes @ [np.cos(angle), np.sin(angle)], kind="stable") for angle in angles]
    costs = np.array([_costs_of_cuts(laplacian, order) for order in orders])
    best, count = np.unravel_index(costs.argmin(), costs.shape)
    return [np.sort(side) for side in np.split(orders[best], [count])]


def _costs_of_cuts(laplacian: Floats, order: Ints) -> Floats:
    """For each number of surveys before the cut: its border, over the product of its sides' sizes."""
    ordered = laplacian[np.ix_(order, order)]
    growth = 2 * np.tril(ordered).sum(axis=1) - ordered.diagonal()
    borders = np.cumsum(growth) - growth
    before = np.arange(len(order))
    after = len(order) - before
    balanced = np.minimum(before, after) >= LEAST_SHARE * len(order)
    # The 1 prefers the middle among cuts that have no border at all.
    return np.where(balanced, (borders + 1) / np.maximum(before * after, 1), np.inf)
