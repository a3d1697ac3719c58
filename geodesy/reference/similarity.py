"""The similarity transformation of positions (Helmert's), with a shift of heights.

With positions as complex numbers, it is q = turn·p + shift: |turn| is the scale, and its argument the rotation.
Least squares takes the centroid p̄ onto q̄, and then

    turn = Σ conj(p − p̄)·(q − q̄) / Σ |p − p̄|².
"""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.arrays import Complexes, Floats


@dataclass(frozen=True)
class Similarity:
    """x' + i·y' = turn·(x + i·y) + shift, and z' = z + lift."""

    turn: complex = 1
    shift: complex = 0
    lift: float = 0.0

    @classmethod
    def fit(cls, source: Floats, target: Floats) -> "Similarity":
        """By least squares over the (n, 3) coordinates that are NaN in neither. One position gives only a shift."""
        differences = target - source
        lifts = differences[:, 2]
        lift = float(np.nanmean(lifts)) if np.isfinite(lifts).any() else 0.0

        common = np.isfinite(differences[:, :2]).all(axis=1)
        if not common.any():
            return cls(lift=lift)
        old = _positions(source[common])
        new = _positions(target[common])
        turn = _best_turn(old - old.mean(), new - new.mean())
        shift = complex(new.mean() - turn * old.mean())
        return cls(turn, shift, lift)

    @property
    def scale(self) -> float:
        return abs(self.turn)

    @property
    def rotation(self) -> float:
        """In radians, from x towards y."""
        return float(np.angle(self.turn))

    def apply(self, coordinates: Floats) -> Floats:
        """The images of (n, 3) coordinates."""
        moved = self.turn * _positions(coordinates) + self.shift
        return np.column_stack([moved.real, moved.imag, coordinates[:, 2] + self.lift])


def _positions(coordinates: Floats) -> Complexes:
    return coordinates[:, 0] + 1j * coordinates[:, 1]


def _best_turn(old_arms: Complexes, new_arms: Complexes) -> complex:
    """The arms run from the centroid to each point."""
    if not old_arms.any():
        return 1
    return complex(np.vdot(old_arms, new_arms) / np.vdot(old_arms, old_arms))
