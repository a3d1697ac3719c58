"""The similarity transformation of positions, with a shift of heights."""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.arrays import Floats


@dataclass(frozen=True)
class Similarity:
    """x' + i·y' = turn·(x + i·y) + shift, and z' = z + lift."""

    turn: complex = 1
    shift: complex = 0
    lift: float = 0.0

    @classmethod
    def fit(cls, source: Floats, target: Floats) -> "Similarity":
        """By least squares over the (n, 3) coordinates that both have. One position gives only a shift."""
        lifts = (target - source)[:, 2]
        lift = float(np.nanmean(lifts)) if np.isfinite(lifts).any() else 0.0
        both = np.isfinite(target - source)[:, :2].all(axis=1)
        if not both.any():
            return cls(lift=lift)
        old, new = (points[both, 0] + 1j * points[both, 1] for points in (source, target))
        arms = old - old.mean()
        turn = complex(np.vdot(arms, new - new.mean()) / np.vdot(arms, arms)) if np.abs(arms).max() > 0 else 1
        return cls(turn, complex(new.mean() - turn * old.mean()), lift)

    def apply(self, coordinates: Floats) -> Floats:
        moved = self.turn * (coordinates[:, 0] + 1j * coordinates[:, 1]) + self.shift
        return np.column_stack([moved.real, moved.imag, coordinates[:, 2] + self.lift])
