"""Positions for a network that has none, so that its graph can be drawn."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from osnowa.geodesy.arrays import Complexes, Ints

PIVOTS = 40
MOST_REFINED = 500  # points


def lay_out(count: int, first: Ints, second: Ints) -> Complexes:
    """Distances on the page follow the number of sights between points: pivot scaling, then stress majorisation."""
    if count < 3:
        return np.arange(count) * 1j
    graph = sparse.csr_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count)).astype(float)
    heads = np.unique(connected_components(graph, directed=False)[1], return_index=True)[1]
    graph = graph + sparse.csr_array((np.full(len(heads) - 1, 2.0), (heads[:-1], heads[1:])), shape=graph.shape)
    rows = [dijkstra(graph, directed=False, indices=0)]
    for _ in range(min(PIVOTS, count) - 1):
        rows.append(dijkstra(graph, directed=False, indices=np.min(rows, axis=0).argmax()))
    squares = np.array(rows).T ** 2
    squares -= squares.mean(axis=0) + squares.mean(axis=1, keepdims=True) - squares.mean()
    vectors, gains, _ = np.linalg.svd(squares, full_matrices=False)
    places = vectors[:, :2] * np.sqrt(gains[:2]) @ np.array([1j, 1])
    if count > MOST_REFINED:
        return places
    places += np.random.default_rng(0).normal(0, 0.02 * np.abs(places).max(), (count, 2)) @ np.array([1, 1j])
    hops = dijkstra(graph, directed=False)
    weights = np.where(hops > 0, 1 / np.maximum(hops, 1) ** 2, 0)
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(100):
        apart = places[:, None] - places
        places = solve @ (weights * hops * apart / np.maximum(np.abs(apart), 1e-9)).sum(axis=1)
    return places * np.exp(0.5j * (np.pi - np.angle((places**2).sum())))  # the long way runs across the page
