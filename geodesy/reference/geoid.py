"""What a network keeps of a geoid: its values at each point, so that no file is needed again."""

from dataclasses import dataclass, fields

import numpy as np

from osnowa.geodesy.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class GeoidValues:
    """One row for each point, in metres and radians.

    They are sampled at the approximate position. The geoid can rise by 0.1 mm in a metre, so its slope carries the
    height from there to the adjusted position.
    """

    sampled_at: Floats  # (n, 2): x and y; NaN for a point that has no position
    height: Floats  # N, of the geoid above the ellipsoid
    slope: Floats  # (n, 2): ∂N/∂x and ∂N/∂y
    deflection: Floats  # (n, 2): ξ and η, by which the plumb line points north and east of the normal

    @classmethod
    def constant(cls, count: int, height: float = 0.0) -> "GeoidValues":
        return cls(np.full((count, 2), np.nan), np.full(count, height), np.zeros((count, 2)), np.zeros((count, 2)))

    def take(self, rows: Ints | Flags) -> "GeoidValues":
        return GeoidValues(**{column.name: getattr(self, column.name)[rows] for column in fields(self)})

    def heights_at(self, positions: Floats) -> Floats:
        """N, with each point at its row of the (n, 2) `positions`."""
        return self.height + (self.slope * np.nan_to_num(positions - self.sampled_at)).sum(axis=1)
