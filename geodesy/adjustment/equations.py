"""The unknowns of a network, and its observation equations linearised one type at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.line_unknowns import LineUnknowns
from osnowa.geodesy.adjustment.spaces import Models, Spaces
from osnowa.geodesy.adjustment.unplaced import Unplaced
from osnowa.geodesy.adjustment.weights import Weights
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse, group_medians, wrap
from osnowa.geodesy.graphs import ones_at
from osnowa.geodesy.network.network import Network

Scalar = TypeVar("Scalar", bound=np.generic)

ORIENTATION = 3  # in `Unknowns.axis`

# The solver treats a node as dense, though a station's orientations are not joined to each other. For a few sets
# that costs less than more nodes would; for many it grows with the square of their number.
SETS_IN_A_NODE = 4
# Radians: 0.2 m at 100 m. If all directions of a set agree with their mean so well, it is a good enough start, and
# the sorting for a median is saved.
SET_AGREES = 2e-3
# (rad/m)². It limits a lever to 10,000 km, where an angle does not depend on one of its targets at all.
SMALLEST_SQUARED_SLOPE = 1e-14


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Coordinates first, point by point, then one orientation for each direction set in use.

    The unknowns of lines (line_unknowns.py) come last. Like orientations they are no coordinates, and count as such.
    """

    point: Ints  # an orientation's point is its station
    axis: Ints
    point_count: int

    @classmethod
    def of(cls, adjusted: Flags, stations: Ints) -> "Unknowns":
        """The `adjusted` coordinates (n, 3), and an orientation at each of the `stations`."""
        point, axis = np.nonzero(adjusted)
        return cls(
            point=np.concatenate([point, stations]),
            axis=np.concatenate([axis, np.full(len(stations), ORIENTATION)]),
            point_count=len(adjusted),
        )

    def __len__(self) -> int:
        return len(self.point)

    @cached_property
    def coordinate_count(self) -> int:
        return int((self.axis != ORIENTATION).sum())

    @property
    def stations(self) -> Ints:
        """The point of each orientation."""
        return self.point[self.coordinate_count :]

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
        busy = np.bincount(self.stations, minlength=self.point_count) > SETS_IN_A_NODE
        stands_alone = (self.axis == ORIENTATION) & busy[self.point]
        labels = np.where(stands_alone, self.point_count + np.arange(len(self)), self.point)
        _, node = np.unique(labels, return_inverse=True)
        return node

    def gather(self, coordinates: NDArray[Scalar]) -> NDArray[Scalar]:
        """Per unknown, the value of an (n, 3) array; zero for orientations."""
        values = np.zeros(len(self), dtype=coordinates.dtype)
        values[: self.coordinate_count] = coordinates[self.columns >= 0]
        return values

    def flagged(self, unknowns: Flags) -> Flags:
        """(n, 3): the coordinates among the flagged unknowns."""
        padded = np.append(unknowns, False)  # a column of −1 picks the last
        return padded[self.columns]


@dataclass(frozen=True, eq=False)
class Estimate:
    """Values of the unknowns, among the coordinates that stay as they are."""

    coordinates: Floats  # (n, 3)
    orientations: Floats

    def moved(self, unknowns: Unknowns, step: Floats) -> "Estimate":
        coordinates = self.coordinates.copy()
        coordinates[unknowns.columns >= 0] += step[: unknowns.coordinate_count]
        return Estimate(coordinates, self.orientations + step[unknowns.coordinate_count :])


class Equations:
    """The equations of the `used` observations in the (n, 3) coordinates that are `adjusted`.

    `rows` gives each equation's observation in the network, and `sets` each orientation's direction set.
    A direction reads its bearing less its set's orientation.
    """

    def __init__(self, network: Network, used: Flags, adjusted: Flags) -> None:
        observations = network.observations if used.all() else network.observations.take(used)
        self.network = network
        self.rows = np.flatnonzero(used)
        self.observations = observations
        self.weights = Weights(observations.sigma, network.covariances.among(used))
        self.observed = observations.value
        self.angular = types.ANGULAR[observations.kind]
        self._by_kind = {kind: np.flatnonzero(observations.kind == kind) for kind in np.unique(observations.kind)}

        self._directions = np.flatnonzero(observations.kind == types.DIRECTION)
        self.sets, first_of_set, self._orientation = np.unique(
            observations.direction_set[self._directions], return_index=True, return_inverse=True
        )
        stations = observations.station[self._directions[first_of_set]]
        unplaced = Unplaced.of(network, used, placed=adjusted[:, 0])
        self._lines = LineUnknowns(unplaced, self.rows, observations) if unplaced.points.any() else None
        self.unknowns = Unknowns.of(adjusted, np.append(stations, self._lines.points) if self._lines else stations)
        self._spaces = Spaces(network, self.rows, observations, self._lines)
        self._lay_out()

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def line_lengths(self) -> Ints:
        """The unknowns that are no coordinates, yet are in metres."""
        return self._first_of_lines + self._lines.lengths if self._lines else np.empty(0, dtype=np.int64)

    @property
    def _first_of_lines(self) -> int:
        return self.unknowns.coordinate_count + len(self.sets)

    @property
    def _line_starts(self) -> Floats:
        return self._lines.start if self._lines else np.empty(0)

    def start(self, coordinates: Floats) -> Estimate:
        """The estimate with each set oriented by its median, which a blunder does not turn."""
        if not len(self.sets):
            return Estimate(coordinates, self._line_starts)
        of_set = self._orientation
        bearings, _ = self._spaces.at(coordinates, self._line_starts)(types.DIRECTION, self._directions)
        zeros = bearings - self.observed[self._directions]
        means = np.arctan2(np.bincount(of_set, np.sin(zeros)), np.bincount(of_set, np.cos(zeros)))
        from_mean = wrap(zeros - means[of_set])
        set_disagrees = np.bincount(of_set, np.abs(from_mean) > SET_AGREES) > 0
        scattered = set_disagrees[of_set]
        medians = group_medians(of_set[scattered], from_mean[scattered], len(means))
        return Estimate(coordinates, np.append(means + np.nan_to_num(medians), self._line_starts))

    def linearise(self, estimate: Estimate) -> tuple[Sparse, Floats]:
        """The design matrix A, and the misclosures: observed less computed."""
        return self._linearised(estimate, self._spaces.at(estimate.coordinates, self._of_lines(estimate)))

    def flat_design(self, estimate: Estimate, design: Sparse) -> Sparse:
        """The `design` matrix as it would be if the map were the Earth: what the datum defect is found in.

        The curvature alone would position a levelled GNSS network, but only to within metres. Such a motion is free.
        """
        if self._spaces.is_flat:
            return design
        return self._linearised(estimate, self._spaces.flat_at(estimate.coordinates, self._of_lines(estimate)))[0]

    def _of_lines(self, estimate: Estimate) -> Floats:
        return estimate.orientations[len(self.sets) :]

    def _linearised(self, estimate: Estimate, models: Models) -> tuple[Sparse, Floats]:
        computed = np.empty(len(self))
        # The slots that no model fills are the orientations', whose derivative is −1.
        entries = np.full(len(self._indices) + 1, -1.0)
        for kind, rows in self._by_kind.items():
            computed[rows], gradients = models(kind, rows)
            if self._lines:
                self._lines.chain(rows, gradients, self._of_lines(estimate))
            derivatives = np.hstack(gradients)
            entries[self._slots[kind][:, : derivatives.shape[1]]] = derivatives
        computed[self._directions] -= estimate.orientations[self._orientation]
        misclosures = self.observed - computed
        misclosures[self.angular] = wrap(misclosures[self.angular])
        return self._matrix(entries[:-1]), misclosures

    def computed(self, coordinates: Floats) -> Floats:
        """What error-free observations would read, with every set oriented to north."""
        values = np.empty(len(self))
        models = self._spaces.at(coordinates, self._line_starts)
        for kind, rows in self._by_kind.items():
            values[rows], _ = models(kind, rows)
        return values

    def levers(self, coordinates: Floats) -> Floats:
        """Metres per unit of each observation: the length of the (longer) sight for an angle, otherwise 1."""
        levers = np.ones(len(self))
        models = self._spaces.flat_at(coordinates, self._line_starts)
        for kind, rows in self._by_kind.items():
            if types.ANGULAR[kind]:
                # The metres in a radian of longitude depend on the latitude, which no flat model knows.
                is_place = types.ENDS[kind] == 1
                _, gradients = (self._spaces.at(coordinates, self._line_starts) if is_place else models)(kind, rows)
                by_far_ends = gradients[1:] or gradients  # a latitude has only its own point
                squared_slopes = [np.einsum("ij,ij->i", by_end, by_end) for by_end in by_far_ends]
                levers[rows] = 1 / np.sqrt(np.maximum(np.min(squared_slopes, axis=0), SMALLEST_SQUARED_SLOPE))
        return levers

    def incidence(self) -> Sparse:
        """Ones where A may have an entry."""
        return self._matrix(np.ones(len(self._indices), dtype=bool))

    def _matrix(self, entries: Floats | Flags) -> Sparse:
        return sparse.csr_array((entries, self._indices, self._pointers), shape=(len(self), len(self.unknowns)))

    def _lay_out(self) -> None:
        """Find the slot in A of every derivative. Those of fixed coordinates all go to a spare last slot."""
        columns = {kind: self._columns_of(kind) for kind in self._by_kind}
        row_lengths = np.zeros(len(self) + 1, dtype=np.int64)
        for kind, rows in self._by_kind.items():
            row_lengths[rows + 1] = (columns[kind] >= 0).sum(axis=1)
        self._pointers = np.cumsum(row_lengths).astype(np.int32)

        spare = self._pointers[-1]
        indices = np.empty(spare + 1, dtype=np.int32)
        self._slots: dict[int, Ints] = {}
        for kind, rows in self._by_kind.items():
            present = columns[kind] >= 0
            slots = self._pointers[rows, None] + np.cumsum(present, axis=1, dtype=np.int32) - 1
            self._slots[kind] = np.where(present, slots, spare)
            indices[self._slots[kind]] = columns[kind]
        self._indices = indices[:-1]

    def _columns_of(self, kind: int) -> Ints:
        """For each observation of a type, the unknown of each derivative, or −1: end by end, then the orientation."""
        definition = types.TYPES[kind]
        rows = self._by_kind[kind]
        relevant = self.unknowns.columns[:, self._spaces.axes_of(kind)]
        columns = [relevant[end[rows]] for end in self.observations.ends[: definition.ends]]
        if self._lines:
            self._lines.take_columns(rows, columns, self._first_of_lines)
        if kind == types.DIRECTION:
            orientations = self.unknowns.coordinate_count + self._orientation
            columns.append(orientations.astype(np.int32)[:, None])
        return np.hstack(columns)


def node_graph(equations: Equations, clique: Ints) -> Sparse:
    """Nodes are adjacent if they share an observation or a correlated group, or both hold unknowns of `clique`."""
    node = equations.unknowns.node
    node_count = int(node.max(initial=-1)) + 1
    incidence = equations.incidence()

    # A link joins all its nodes. A correlated group is the link of its first row, and the clique is one more.
    link_of_row = np.arange(len(equations))
    for members in equations.weights.groups:
        link_of_row[members] = members[:, :1]
    clique_link = len(equations)
    links = np.concatenate([np.repeat(link_of_row, np.diff(incidence.indptr)), np.full(len(clique), clique_link)])
    nodes = node[np.concatenate([incidence.indices, clique])]
    linked = ones_at(links, nodes, (clique_link + 1, node_count))
    return (linked.T.tocsr() @ linked + sparse.eye_array(node_count, dtype=bool)).tocsr()
