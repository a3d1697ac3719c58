"""A change of reference frame at one epoch, and the record of it."""

from dataclasses import dataclass

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.quantities import Metres
from osnowa.geodesy.arrays import Floats

Row = tuple[float, float, float]


@dataclass(frozen=True)
class Helmert:
    """X′ = X + shift + strain·X, for geocentric coordinates. The strain holds the small rotation and scale."""

    shift: Row
    strain: tuple[Row, Row, Row]

    @classmethod
    def of(cls, shift: Floats, strain: Floats) -> "Helmert":
        x, y, z = shift.tolist()
        first, second, third = map(tuple, strain.tolist())
        return cls((x, y, z), (first, second, third))

    def inverse(self) -> "Helmert":
        matrix = np.linalg.inv(self.matrix)
        # M⁻¹ − I = −M⁻¹·strain, which keeps the digits that a subtraction would lose.
        return Helmert.of(-matrix @ self.shift, -matrix @ self.strain)

    def apply(self, geocentric: Floats) -> Floats:
        return geocentric + np.array(self.shift) + geocentric @ np.array(self.strain).T

    def undo(self, geocentric: Floats) -> Floats:
        return (geocentric - np.array(self.shift)) @ np.linalg.inv(self.matrix).T

    @property
    def matrix(self) -> Floats:
        """∂X′/∂X."""
        return np.eye(3) + np.array(self.strain)


class FrameChange(TypedDict):
    """A transformation between reference frames or epochs that was applied. It is stored, so no key changes."""

    applied_to: str
    """In words, such as '12 baselines' or 'the result'."""
    source: str
    target: str
    epoch: float | None
    """As a decimal year."""
    operation: str
    accuracy: Metres | None
    """As its publisher states it."""
