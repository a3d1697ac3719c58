"""The unknowns of a network, and their values."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import NO_POINT

Scalar = TypeVar("Scalar", bound=np.generic)

ORIENTATION = 3  # in `Unknowns.axis`

# The solver treats a node as dense, though a station's orientations are not joined to each other. For a few sets
# that costs less than more nodes would; for many it grows with the square of their number.
SETS_IN_A_NODE = 4


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Coordinates first, point by point, then one orientation for each direction set in use.

    The unknowns of lines (line_unknowns.py) follow, and the parameters come last. Like orientations they are no
    coordinates, and count as such.
    """

    point: Ints  # an orientation's point is its station, and a parameter has NO_POINT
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

    @cached_property
    def first_parameter(self) -> int:
        return int((self.point != NO_POINT).sum())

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
        set_counts = np.bincount(self.point[self.coordinate_count : self.first_parameter], minlength=self.point_count)
        busy = np.append(set_counts > SETS_IN_A_NODE, True)  # NO_POINT picks the last
        stands_alone = (self.axis == ORIENTATION) & busy[self.point]
        labels = np.where(stands_alone, self.point_count + np.arange(len(self)), self.point)
        _, node = np.unique(labels, return_inverse=True)
        return node

    @property
    def last_nodes(self) -> Flags | None:
        """Those of the parameters, if any. Each joins a whole survey, and causes no fill if it is eliminated last."""
        if self.first_parameter == len(self):
            return None
        return np.arange(self.node.max() + 1) >= self.node[self.first_parameter]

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
    orientations: Floats  # and the other unknowns that are no coordinates

    def moved(self, unknowns: Unknowns, step: Floats) -> "Estimate":
        coordinates = self.coordinates.copy()
        coordinates[unknowns.columns >= 0] += step[: unknowns.coordinate_count]
        return Estimate(coordinates, self.orientations + step[unknowns.coordinate_count :])
