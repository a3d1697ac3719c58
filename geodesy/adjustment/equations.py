"""The unknowns of a network, and its observation equations linearised one type at a time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.weights import Weights
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse, group_medians, wrap
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.observations.base import Model, Sights

ORIENTATION = 3  # in `Unknowns.axis`
SETS_IN_A_NODE = 4
STEEPEST_REDUCTION = 0.5  # a sight raised by more than this share of its length is too unlike that between the marks


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Coordinates first, point by point, then one orientation for each direction set in use."""

    point: Ints  # an orientation's point is its station
    axis: Ints
    point_count: int

    def __len__(self) -> int:
        return len(self.point)

    @cached_property
    def coordinate_count(self) -> int:
        return int((self.axis != ORIENTATION).sum())

    @cached_property
    def columns(self) -> Ints:
        """(n, 3): the unknown of each coordinate, or −1."""
        columns = np.full((self.point_count, 3), -1, dtype=np.int32)
        count = self.coordinate_count
        columns[self.point[:count], self.axis[:count]] = np.arange(count)
        return columns

    @cached_property
    def node(self) -> Ints:
        """The solver keeps a point's coordinates and orientations together, unless it has very many sets."""
        oriented = self.axis == ORIENTATION
        busy = np.bincount(self.point[oriented], minlength=self.point_count) > SETS_IN_A_NODE
        labels = np.where(oriented & busy[self.point], self.point_count + np.arange(len(self)), self.point)
        return np.unique(labels, return_inverse=True)[1]

    def gather(self, coordinates: Floats) -> Floats:
        """Per unknown, the value of an (n, 3) array; zero for orientations."""
        values = np.zeros(len(self), dtype=coordinates.dtype)
        values[: self.coordinate_count] = coordinates[self.columns >= 0]
        return values

    def flagged(self, unknowns: Flags) -> Flags:
        """(n, 3): the coordinates among the flagged unknowns."""
        return np.append(unknowns, False)[self.columns]


@dataclass(frozen=True, eq=False)
class Estimate:
    coordinates: Floats  # (n, 3)
    orientations: Floats

    def moved(self, unknowns: Unknowns, step: Floats) -> "Estimate":
        coordinates = self.coordinates.copy()
        coordinates[unknowns.columns >= 0] += step[: unknowns.coordinate_count]
        return Estimate(coordinates, self.orientations + step[unknowns.coordinate_count :])


class Equations:
    """The equations of the `used` observations in the (n, 3) coordinates that are `adjusted`."""

    def __init__(self, network: Network, used: Flags, adjusted: Flags) -> None:
        self.network = network
        self.rows = np.flatnonzero(used)
        observations = self.observations = network.observations if used.all() else network.observations.take(used)
        self.weights = Weights(observations.sigma, network.covariances.among(used))
        self.observed = observations.value
        self.angular = types.ANGULAR[observations.kind]
        self._by_kind = {kind: np.flatnonzero(observations.kind == kind) for kind in np.unique(observations.kind)}
        self._directions = np.flatnonzero(observations.kind == types.DIRECTION)
        self.sets, first, self._orientation = np.unique(
            observations.direction_set[self._directions], return_index=True, return_inverse=True
        )
        point, axis = np.nonzero(adjusted)
        self.unknowns = Unknowns(
            np.concatenate([point, observations.station[self._directions[first]]]),
            np.concatenate([axis, np.full(len(self.sets), ORIENTATION)]),
            len(network.points),
        )
        self._lay_out()

    def __len__(self) -> int:
        return len(self.rows)

    def start(self, coordinates: Floats) -> Estimate:
        """The estimate with each set oriented by its median, which a blunder does not turn."""
        if not len(self.sets):
            return Estimate(coordinates, np.empty(0))
        offsets = self._model(types.DIRECTION, coordinates)[0] - self.observed[self._directions]
        mean = np.arctan2(*(np.bincount(self._orientation, part(offsets)) for part in (np.sin, np.cos)))
        spread = wrap(offsets - mean[self._orientation])
        scattered = (np.bincount(self._orientation, np.abs(spread) > 2e-3) > 0)[self._orientation]
        medians = group_medians(self._orientation[scattered], spread[scattered], len(mean))
        return Estimate(coordinates, mean + np.nan_to_num(medians))

    def linearise(self, estimate: Estimate) -> tuple[Sparse, Floats]:
        """The design matrix A, and the misclosures: observed less computed."""
        computed, data = np.empty(len(self)), np.full(len(self._indices) + 1, -1.0)
        for kind, rows in self._by_kind.items():
            computed[rows], gradients = self._model(kind, estimate.coordinates)
            derivatives = np.hstack(gradients)
            data[self._slots[kind][:, : derivatives.shape[1]]] = derivatives
        computed[self._directions] -= estimate.orientations[self._orientation]
        misclosures = self.observed - computed
        misclosures[self.angular] = wrap(misclosures[self.angular])
        return self._matrix(data[:-1]), misclosures

    def computed(self, coordinates: Floats) -> Floats:
        """What error-free observations would read, with every set oriented to north."""
        values = np.empty(len(self))
        for kind, rows in self._by_kind.items():
            values[rows] = self._model(kind, coordinates)[0]
        return values

    def levers(self, coordinates: Floats) -> Floats:
        """Metres per unit of each observation: the length of the sight for an angle, otherwise 1."""
        levers = np.ones(len(self))
        for kind, rows in self._by_kind.items():
            if types.ANGULAR[kind]:
                slopes = [np.einsum("ij,ij->i", end, end) for end in self._model(kind, coordinates)[1][1:]]
                levers[rows] = 1 / np.sqrt(np.maximum(np.min(slopes, axis=0), 1e-14))
        return levers

    def incidence(self) -> Sparse:
        """Ones where A may have an entry."""
        return self._matrix(np.ones(len(self._indices), dtype=bool))

    def _matrix(self, data: Floats | Flags) -> Sparse:
        return sparse.csr_array((data, self._indices, self._pointers), shape=(len(self), len(self.unknowns)))

    def _model(self, kind: int, coordinates: Floats) -> Model:
        definition, rows, observations = types.TYPES[kind], self._by_kind[kind], self.observations
        relevant = np.ascontiguousarray(coordinates[:, definition.axes])
        ends = [relevant.take(end[rows], axis=0) for end in observations.ends[: definition.ends]]
        sights = Sights(self.network.frame, ends, self.observed[rows])
        if not definition.raised:
            return definition.model(sights)
        lift = np.zeros_like(ends[1])
        lift[:, -1] = observations.target_height[rows] - observations.station_height[rows]
        values, gradients = definition.model(replace(sights, ends=[ends[0], ends[1] + lift]))
        if self.network.settings.reduce_to_marks and lift.any():
            lift[np.abs(lift[:, -1]) < STEEPEST_REDUCTION * np.linalg.norm(ends[1] - ends[0], axis=1)] = 0
            gradients = definition.model(replace(sights, ends=[ends[0], ends[1] + lift]))[1]
        return values, gradients

    def _lay_out(self) -> None:
        """Find the slot in A of every derivative. Those of fixed coordinates all go to a spare last slot."""
        columns: dict[int, Ints] = {}
        counts = np.zeros(len(self) + 1, dtype=np.int64)
        for kind, rows in self._by_kind.items():
            definition = types.TYPES[kind]
            relevant = self.unknowns.columns[:, definition.axes]
            parts = [relevant[end[rows]] for end in self.observations.ends[: definition.ends]]
            if kind == types.DIRECTION:
                parts.append((self.unknowns.coordinate_count + self._orientation).astype(np.int32)[:, None])
            columns[kind] = np.hstack(parts)
            counts[rows + 1] = (columns[kind] >= 0).sum(axis=1)
        self._pointers = np.cumsum(counts).astype(np.int32)
        indices = np.empty(self._pointers[-1] + 1, dtype=np.int32)
        self._slots = {}
        for kind, rows in self._by_kind.items():
            present = columns[kind] >= 0
            slots = self._pointers[rows, None] + np.cumsum(present, axis=1, dtype=np.int32) - 1
            self._slots[kind] = np.where(present, slots, self._pointers[-1])
            indices[self._slots[kind]] = columns[kind]
        self._indices = indices[:-1]


def node_graph(equations: Equations, clique: Ints) -> Sparse:
    """Nodes are adjacent if they share an observation or a correlated group, or are both in `clique`."""
    node = equations.unknowns.node
    count = int(node.max(initial=-1)) + 1
    incidence = equations.incidence()
    edge = np.arange(len(equations))
    for members in equations.weights.groups:
        edge[members] = members[:, :1]
    edges = np.concatenate([np.repeat(edge, np.diff(incidence.indptr)), np.full(len(clique), len(equations))])
    nodes = node[np.concatenate([incidence.indices, clique])]
    joined = sparse.csr_array((np.ones(len(edges), dtype=bool), (edges, nodes)), shape=(len(equations) + 1, count))
    return (joined.T.tocsr() @ joined + sparse.eye_array(count, dtype=bool)).tocsr()
