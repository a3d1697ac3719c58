"""Positions for a network that has none, so that its graph can be drawn.

Two points should lie as far apart as the number of sights between them, their hops d. Classical scaling finds such
places from the two leading singular vectors of the doubly centred matrix of d². Its columns for a few far-flung
pivots give nearly the same, in linear time (Brandes and Pich, 2006). A small network is then refined by stress
majorisation (Gansner, Koren and North, 2004), which minimises Σ w·(|pᵢ − pⱼ| − d)² with w = 1/d².
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from osnowa.geodesy.arrays import Complexes, Floats, Ints, Sparse

PIVOTS = 40  # each costs one search of the graph, and two dimensions need few
MOST_REFINED = 500  # points; refining holds a matrix of all pairs, and inverts it
REFINING_ROUNDS = 100  # each lowers the stress, and a picture needs no exact minimum
HOPS_BETWEEN_PARTS = 2.0  # so that separate parts lie close, yet visibly apart
JITTER = 0.02  # of the figure's size; it parts points with the same hops to all others, which start in one place
LEAST_DISTANCE = 1e-9  # keeps a point's distance to itself out of the divisor


def lay_out(count: int, first: Ints, second: Ints) -> Complexes:
    """North + i·east, at no scale, for `count` points with sights from `first` to `second`."""
    if count < 3:
        return np.arange(count) * 1j
    graph = _connected_graph(count, first, second)
    places = _scaled_from_pivots(graph)
    if count > MOST_REFINED:
        return places
    return _lengthwise(_refined(_jittered(places), graph))


def _connected_graph(count: int, first: Ints, second: Ints) -> Sparse:
    """Each sight is one hop, however often it is observed. Separate parts are chained by their first points."""
    joined = np.ones(len(first), dtype=bool)
    sights = sparse.csr_array((joined, (first, second)), shape=(count, count)).astype(float)
    _, part = connected_components(sights, directed=False)
    _, heads = np.unique(part, return_index=True)
    gaps = np.full(len(heads) - 1, HOPS_BETWEEN_PARTS)
    return sights + sparse.csr_array((gaps, (heads[:-1], heads[1:])), shape=sights.shape)


def _hops_to_pivots(graph: Sparse) -> Floats:
    """(points, pivots). Each pivot is the point farthest from those before it."""
    columns = [dijkstra(graph, directed=False, indices=0)]
    for _ in range(min(PIVOTS, graph.shape[0]) - 1):
        farthest = np.min(columns, axis=0).argmax()
        columns.append(dijkstra(graph, directed=False, indices=farthest))
    return np.array(columns).T


def _scaled_from_pivots(graph: Sparse) -> Complexes:
    squares = _hops_to_pivots(graph) ** 2
    squares -= squares.mean(axis=0) + squares.mean(axis=1, keepdims=True) - squares.mean()
    vectors, singular_values, _ = np.linalg.svd(squares, full_matrices=False)
    east_north = vectors[:, :2] * np.sqrt(singular_values[:2])
    return east_north @ np.array([1j, 1])


def _jittered(places: Complexes) -> Complexes:
    """With a fixed seed, so that a network is always drawn the same."""
    noise = np.random.default_rng(0).normal(0, JITTER * np.abs(places).max(), (len(places), 2))
    return places + noise @ np.array([1, 1j])


def _refined(places: Complexes, graph: Sparse) -> Complexes:
    """Each round solves L·p = Σⱼ w·d·(pᵢ − pⱼ)/|pᵢ − pⱼ|, where L is the Laplacian of the weights."""
    hops = dijkstra(graph, directed=False)
    weights = np.where(hops > 0, 1 / np.maximum(hops, 1) ** 2, 0)
    laplacian = np.diag(weights.sum(axis=1)) - weights
    inverse = np.linalg.pinv(laplacian)
    for _ in range(REFINING_ROUNDS):
        apart = places[:, np.newaxis] - places
        pulls = weights * hops * apart / np.maximum(np.abs(apart), LEAST_DISTANCE)
        places = inverse @ pulls.sum(axis=1)
    return places


def _lengthwise(places: Complexes) -> Complexes:
    """Turned so that the long way runs across the page. About the centroid, arg Σp² is twice that axis's bearing."""
    long_axis = np.angle((places**2).sum()) / 2
    return places * np.exp(1j * (np.pi / 2 - long_axis))
