"""What x and y mean, and the one conversion between two such meanings.

Between axes alone, x and y only change places and signs. Between the maps of one reference frame, a position goes by
way of its latitude and longitude (charts.py), and the small changes about it go by the Jacobian J of that:

    covariance  J·K·Jᵀ,    motions  J·G,    design  A·J⁻¹,    weight  J⁻ᵀ·W·J⁻¹.

J changes by about 1e-7 in a metre, so it is the same at any estimate of a mark. Heights are the same on every map.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from osnowa.core.errors import InputError
from osnowa.geodesy.arrays import Floats, Ints, Sparse
from osnowa.geodesy.reference.charts import Chart, inverted, is_own_map, reprojected
from osnowa.geodesy.reference.ellipsoid import propagated
from osnowa.geodesy.reference.frame import Frame

Labels = tuple[tuple[str, int], ...]
"""Coordinates, each as its point's name and its axis."""


@dataclass(frozen=True)
class Sheet:
    """Axes on a map. One that names no map is taken to be on that of whatever it meets."""

    axes: str = "ne"
    crs: str | None = None

    @property
    def map_name(self) -> str:
        """For messages."""
        return "latitudes and longitudes" if is_own_map(self.crs) else self.crs or "an unnamed local system"

    def shares_map(self, other: "Sheet") -> bool:
        return self.crs is None or other.crs is None or self.crs == other.crs

    def convert(self, coordinates: Floats, other: "Sheet") -> Floats:
        """Coordinates (n, 3) of this sheet on the `other`. A position that lies off a map becomes NaN."""
        turned = Frame(self.axes).convert(coordinates, Frame(other.axes))
        if not self.shares_map(other):
            turned[:, :2], _ = reprojected(turned[:, :2], *self._charts(other))
        return turned

    def carry(self, coordinates: Floats, covariances: Floats, other: "Sheet") -> tuple[Floats, Floats]:
        """As `convert`, with each point's (3, 3) covariance. Raises InputError if a point lies off a map."""
        axes, signs = Frame(self.axes).axes_in(Frame(other.axes))
        order = np.argsort(axes)
        turned = Frame(self.axes).convert(coordinates, Frame(other.axes))
        carried = (covariances * np.outer(signs, signs))[:, order][:, :, order]
        if not self.shares_map(other):
            turned[:, :2], jacobians = self._reprojected(turned[:, :2], other)
            carried[:, :2, :2] = propagated(jacobians, carried[:, :2, :2])
            carried[:, :2, 2:] = jacobians @ carried[:, :2, 2:]
            carried[:, 2, :2] = carried[:, :2, 2]
        return turned, carried

    def conversion(self, labels: Labels, values: Floats, other: "Sheet") -> "Conversion":
        """Of labelled coordinates, whose rows keep their places. Between maps, each x must come with its y."""
        new_labels, signs = turned_labels(labels, Frame(self.axes), Frame(other.axes))
        turn = sparse.diags_array(signs, format="csr", shape=(len(signs), len(signs)))
        new_values = values * signs
        if self.shares_map(other):
            return Conversion(new_labels, new_values, turn, turn)
        rows = _rows_of_positions(new_labels)
        new_values[rows], jacobians = self._reprojected(new_values[rows], other)
        forward = _spread(jacobians, rows, len(labels)) @ turn
        backward = turn @ _spread(inverted(jacobians), rows, len(labels))
        return Conversion(new_labels, new_values, forward, backward)

    def _reprojected(self, positions: Floats, other: "Sheet") -> tuple[Floats, Floats]:
        moved, jacobians = reprojected(positions, *self._charts(other))
        if (np.isfinite(positions) & ~np.isfinite(moved)).any():
            raise InputError(
                f"some points in {self.map_name} have no place in {other.map_name}; check both coordinate systems, "
                "and that x and y are not swapped"
            )
        return moved, jacobians

    def _charts(self, other: "Sheet") -> tuple[Chart, Chart]:
        """Both maps in the axes of `other`, as the axes are turned first."""
        return Chart(str(self.crs), other.axes), Chart(str(other.crs), other.axes)


@dataclass(frozen=True, eq=False)
class Conversion:
    """Labelled coordinates on another sheet."""

    labels: Labels
    values: Floats
    forward: Sparse  # J
    backward: Sparse  # J⁻¹


def turned_labels(labels: Sequence[tuple[str, int]], source: Frame, target: Frame) -> tuple[Labels, Floats]:
    """Each label in the axes of `target`, and the sign that its value takes there."""
    axes, signs = source.axes_in(target)
    return tuple((name, axes[axis]) for name, axis in labels), np.array([signs[axis] for _, axis in labels])


def _rows_of_positions(labels: Labels) -> Ints:
    """(points, 2): the rows of each x and y."""
    row_of = {label: row for row, label in enumerate(labels)}
    names = list(dict.fromkeys(name for name, axis in labels if axis < 2))
    if halved := [name for name in names if (name, 0) not in row_of or (name, 1) not in row_of]:
        raise InputError(f"{halved[0]} is held on one axis alone, which another map cannot show; choose another method")
    return np.array([(row_of[name, 0], row_of[name, 1]) for name in names], dtype=np.int64).reshape(-1, 2)


def _spread(matrices: Floats, rows: Ints, size: int) -> Sparse:
    """The identity, with each of the (points, 2, 2) matrices at its two rows and columns."""
    heights = np.setdiff1d(np.arange(size), rows)
    entries = np.append(matrices, np.ones(len(heights)))
    places = np.append(np.repeat(rows, 2, axis=1), heights), np.append(np.tile(rows, 2), heights)
    return sparse.csr_array((entries, places), shape=(size, size))
