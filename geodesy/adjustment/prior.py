"""What one result knows of chosen coordinates, and that knowledge as a term of another adjustment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from osnowa.core.errors import AdjustmentError, InputError
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.reference.frame import Frame

Label = tuple[str, int]
"""A coordinate: the point's name and the axis."""


@dataclass(frozen=True, eq=False)
class Block:
    """Coordinates of a result with their a priori covariance K, in that result's datum.

    `motions` are the ways in which a free result can move without straining an observation, scaled so that
    they are orthonormal on its datum coordinates. K cannot show them: it may be singular or not either way.
    """

    labels: tuple[Label, ...]
    values: Floats
    covariance: Floats
    fixed: Flags
    motions: Floats  # (labels, defect)

    @property
    def axes(self) -> Ints:
        return np.array([axis for _, axis in self.labels], dtype=np.int64)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self.labels))

    def take(self, rows: Ints) -> "Block":
        labels = tuple(self.labels[row] for row in rows)
        return Block(
            labels, self.values[rows], self.covariance[np.ix_(rows, rows)], self.fixed[rows], self.motions[rows]
        )

    def select(self, labels: list[Label]) -> "Block":
        row = {label: number for number, label in enumerate(self.labels)}
        return self.take(np.array([row[label] for label in labels], dtype=np.int64))

    def scaled(self, factor: float) -> "Block":
        """With all deviations multiplied by `factor`."""
        return replace(self, covariance=self.covariance * factor**2)

    def converted(self, source: Frame, target: Frame) -> "Block":
        axes, signs = source.axes_in(target)
        sign = np.array(signs)[self.axes]
        labels = tuple((name, axes[axis]) for name, axis in self.labels)
        covariance = self.covariance * np.outer(sign, sign)
        return Block(labels, self.values * sign, covariance, self.fixed, self.motions * sign[:, None])

    def differences(self, origin: str | None) -> Floats:
        """F, which takes each coordinate less that of the point `origin`, or of the centroid for None."""
        axes = self.axes
        at_origin = np.array([origin is None or name == origin for name, _ in self.labels], dtype=bool)
        means = (axes[:, None] == axes) & at_origin
        if not means.any(axis=1).all():
            raise InputError(f"the origin {origin} lacks an axis that the other points have; choose another origin")
        return np.eye(len(axes)) - means / means.sum(axis=1, keepdims=True)

    def relative_covariance(self, origin: str | None) -> Floats:
        """F·K·Fᵀ."""
        differences = self.differences(origin)
        return differences @ self.covariance @ differences.T

    @staticmethod
    def join(blocks: list["Block"]) -> "Block":
        """Blocks that are independent of each other, as one."""
        return Block(
            tuple(label for block in blocks for label in block.labels),
            np.concatenate([block.values for block in blocks]),
            linalg.block_diag(*(block.covariance for block in blocks)),
            np.concatenate([block.fixed for block in blocks]),
            linalg.block_diag(*(block.motions for block in blocks)),
        )


@dataclass(frozen=True, eq=False)
class Prior:
    """A block's unfixed coordinates x as observations: (x − values)ᵀ·weight·(x − values), with `rank` rows.

    `weight` is the higher order's normal matrix reduced to these coordinates, singular along `motions` if
    that order is free. Its datum then carries over as the condition that `datum`·(x − values) be least,
    which holds up to an error of covariance `datum_noise`, from the datum points that are not here.
    """

    labels: tuple[Label, ...]
    values: Floats
    weight: Floats
    motions: Floats  # orthonormal
    datum: Floats
    datum_noise: Floats

    @property
    def rank(self) -> int:
        return len(self.labels) - self.motions.shape[1]

    @classmethod
    def of(cls, block: Block) -> "Prior":
        block = block.take(np.flatnonzero(~block.fixed))
        basis, gains = np.eye(len(block.labels)), np.empty(0)
        if block.motions.size:
            basis, gains, _ = np.linalg.svd(block.motions)
            gains = gains[gains > max(1e-7 * gains[0], 1e-10)]
        motions, contrasts = basis[:, : len(gains)], basis[:, len(gains) :]
        shape = contrasts.T @ block.covariance @ contrasts if len(gains) else block.covariance
        try:
            inverse = linalg.cho_solve(linalg.cho_factor(shape), np.eye(len(shape))) if len(shape) else shape
        except np.linalg.LinAlgError:
            raise AdjustmentError(
                "the covariance of the tie points is singular; leave out tie points that depend wholly on "
                "others, or state their deviations"
            ) from None
        weight = contrasts @ inverse @ contrasts.T if len(gains) else inverse
        datum = (motions.T - motions.T @ block.covariance @ weight) / gains[:, None]
        return cls(
            block.labels, block.values, (weight + weight.T) / 2, motions, datum, datum @ block.covariance @ datum.T
        )

    @classmethod
    def none(cls) -> "Prior":
        empty = np.empty((0, 0))
        return cls((), np.empty(0), empty, empty, empty, empty)


def locate(labels: Sequence[Label], index: dict[str, int]) -> tuple[Ints, Ints]:
    """The point and axis of each label, to index an (n, 3) array."""
    pairs = np.array([(index[name], axis) for name, axis in labels], dtype=np.int64).reshape(-1, 2)
    return pairs[:, 0], pairs[:, 1]
