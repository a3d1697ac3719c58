"""The two components of a point, which are published, versioned and withdrawn apart."""

from enum import StrEnum

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.tables import Table

NO_SOURCE = -1
"""In a source column of a Table: the component is not in force."""


class Component(StrEnum):
    POSITION = "position"
    HEIGHT = "height"

    @property
    def axes(self) -> str:
        return "xy" if self is Component.POSITION else "z"

    @property
    def value_columns(self) -> tuple[str, ...]:
        """Its coordinates, and then their deviations."""
        return (*self.axes, *(f"s{axis}" for axis in self.axes))

    @property
    def source_column(self) -> str:
        return f"{self}_source_id"

    @property
    def version_column(self) -> str:
        return f"{self}_version"

    def distances(self, one: Table, other: Table) -> Floats:
        """In metres, row by row; NaN where either lacks this component."""
        return np.sqrt(sum((one[axis] - other[axis]) ** 2 for axis in self.axes))
