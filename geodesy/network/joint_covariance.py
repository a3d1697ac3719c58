"""The covariance of a list of points, with the correlations between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from osnowa.geodesy.arrays import Floats, Sparse, Texts
from osnowa.geodesy.reference.sheet import Sheet


@dataclass(frozen=True, eq=False)
class JointCovariance:
    ids: Texts
    matrix: Sparse  # (3n, 3n), in square metres: x, y and z of each point in turn
    sheet: Sheet

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.ids.tolist())}

    def of_each_point(self) -> Floats:
        """(n, 3, 3)."""
        rows, columns = 3 * np.arange(len(self.ids))[:, None] + np.indices((3, 3)).reshape(2, 1, 9)
        return np.asarray(self.matrix[rows.ravel(), columns.ravel()]).reshape(-1, 3, 3)

    def among(self, labels: Sequence[tuple[str, int]]) -> Sparse:
        """Of these coordinates, each a point's name and an axis."""
        rows = [3 * self.index[name] + axis for name, axis in labels]
        return self.matrix[rows][:, rows]

    def converted(self, coordinates: Floats, other: Sheet) -> "JointCovariance":
        """On the `other` sheet, for points that have these (n, 3) coordinates on its own."""
        change = self.sheet.conversion(self.labels, coordinates.ravel(), other)
        turned = [3 * self.index[name] + axis for name, axis in change.labels]
        forward = change.forward.tocsr()[np.argsort(turned)]
        return JointCovariance(self.ids, forward @ self.matrix @ forward.T, other)

    @property
    def labels(self) -> tuple[tuple[str, int], ...]:
        return tuple((name, axis) for name in self.ids.tolist() for axis in range(3))
