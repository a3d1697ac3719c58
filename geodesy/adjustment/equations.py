"""A network's observation equations, linearised one type at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.line_unknowns import LineUnknowns
from osnowa.geodesy.adjustment.parameters.base import Parameter
from osnowa.geodesy.adjustment.parameters.terms import Terms
from osnowa.geodesy.adjustment.spaces import Models, Spaces
from osnowa.geodesy.adjustment.unknowns import ORIENTATION, Estimate, Unknowns
from osnowa.geodesy.adjustment.unplaced import Unplaced
from osnowa.geodesy.adjustment.weights import Weights
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse, group_medians, slices, wrap
from osnowa.geodesy.graphs import ones_at
from osnowa.geodesy.network.network import NO_POINT, Network
from osnowa.geodesy.network.wholes import vector_rows

__all__ = ["ORIENTATION", "Equations", "Estimate", "Unknowns", "node_graph"]

# Radians: 0.2 m at 100 m. If all directions of a set agree with their mean so well, it is a good enough start, and
# the sorting for a median is saved.
SET_AGREES = 2e-3
# (rad/m)². It limits a lever to 10,000 km, where an angle does not depend on one of its targets at all.
SMALLEST_SQUARED_SLOPE = 1e-14
# A model takes some 100 bytes a row while it computes, and that beside the factor. Fewer rows at once would make it
# gather the coordinates too often.
ROWS_AT_ONCE = 200_000


class Equations:
    """The equations of the `used` observations in the (n, 3) coordinates that are `adjusted`.

    `rows` gives each equation's observation in the network, and `sets` each orientation's direction set.
    A direction reads its bearing less its set's orientation. The `parameters` are unknowns too; any other that the
    network asks for stays at its assumed value. `vectors` has the (g, 3) equations of baselines and observed positions.
    """

    def __init__(self, network: Network, used: Flags, adjusted: Flags, parameters: Sequence[Parameter] = ()) -> None:
        observations = network.observations if used.all() else network.observations.take(used)
        self.network = network
        self.rows = np.flatnonzero(used)
        self.observations = observations
        self.parameters = parameters
        self.vectors = vector_rows(observations)
        self.weights = Weights(observations.sigma, network.covariances.among(used), self.vectors)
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
        if self._lines:
            stations = np.append(stations, self._lines.points)
        self.unknowns = Unknowns.of(adjusted, np.append(stations, np.full(len(parameters), NO_POINT)))
        self._terms = Terms(parameters, self.rows, self.observed)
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
        others = np.append(self._line_starts, [parameter.value for parameter in self.parameters])
        if not len(self.sets):
            return Estimate(coordinates, others)
        of_set = self._orientation
        bearings, _ = self._spaces.at(coordinates, self._line_starts)(types.DIRECTION, self._directions)
        zeros = bearings - self.observed[self._directions]
        means = np.arctan2(np.bincount(of_set, np.sin(zeros)), np.bincount(of_set, np.cos(zeros)))
        from_mean = wrap(zeros - means[of_set])
        set_disagrees = np.bincount(of_set, np.abs(from_mean) > SET_AGREES) > 0
        scattered = set_disagrees[of_set]
        medians = group_medians(of_set[scattered], from_mean[scattered], len(means))
        return Estimate(coordinates, np.append(means + np.nan_to_num(medians), others))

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

    def of_parameters(self, estimate: Estimate) -> Floats:
        return estimate.orientations[len(self.sets) + len(self._line_starts) :]

    def _of_lines(self, estimate: Estimate) -> Floats:
        return estimate.orientations[len(self.sets) :][: len(self._line_starts)]

    def _linearised(self, estimate: Estimate, models: Models) -> tuple[Sparse, Floats]:
        computed = np.empty(len(self))
        # The slots that no model fills are the orientations', whose derivative is −1.
        entries = np.full(len(self._indices) + 1, -1.0)
        for kind, rows, slots in self._batches():
            model, by_parameters = self._terms.computed(models, kind, rows, self.of_parameters(estimate))
            computed[rows], gradients = model
            if self._lines:
                self._lines.chain(rows, gradients, self._of_lines(estimate))
            derivatives = np.hstack([*gradients, *by_parameters])
            entries[slots[:, : derivatives.shape[1]]] = derivatives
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
        for kind, rows, _ in self._batches():
            if types.ANGULAR[kind]:
                # The metres in a radian of longitude depend on the latitude, which no flat model knows.
                is_place = types.ENDS[kind] == 1
                own_models = self._spaces.at(coordinates, self._line_starts) if is_place else models
                gradients = own_models(kind, rows)[1]
                by_far_ends = gradients[1:] or gradients  # a latitude has only its own point
                squared_slopes = [np.einsum("ij,ij->i", by_end, by_end) for by_end in by_far_ends]
                levers[rows] = 1 / np.sqrt(np.maximum(np.min(squared_slopes, axis=0), SMALLEST_SQUARED_SLOPE))
        return levers

    def incidence(self) -> Sparse:
        """Ones where A may have an entry."""
        return self._matrix(np.ones(len(self._indices), dtype=bool))

    def _batches(self) -> Iterator[tuple[int, Ints, Ints]]:
        """A type, some of its rows, and their slots in A."""
        for kind, rows in self._by_kind.items():
            for part in slices(len(rows), ROWS_AT_ONCE):
                yield kind, rows[part], self._slots[kind][part]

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
        """For each observation of a type, each derivative's unknown, or −1: the ends', parameters, orientation."""
        definition = types.TYPES[kind]
        rows = self._by_kind[kind]
        relevant = self.unknowns.columns[:, self._spaces.axes_of(kind)]
        columns = [relevant[end[rows]] for end in self.observations.ends[: definition.ends]]
        if self._lines:
            self._lines.take_columns(rows, columns, self._first_of_lines)
        columns += self._terms.columns(kind, rows, self.unknowns.first_parameter)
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
