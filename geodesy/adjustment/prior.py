"""What one result knows of chosen coordinates, and that knowledge as a term of another adjustment.

A higher order gives its tie points the values x₀, with the covariance K. A lower order touches it at those points
alone. So all its other unknowns can be eliminated, and its whole sum of squares becomes, but for a constant,

    (x − x₀)ᵀ·W·(x − x₀).

With that term added, the lower order gets the coordinates and covariances of a joint adjustment of both.

If the higher order is fixed, W = K⁻¹. If it is free, it knows only the shape of the tie points, and K depends on its
datum. Let G = M·Σ·Vᵀ be its free motions at the tie points, with M orthonormal, and let the *contrasts* C complete
M to an orthonormal basis. No motion changes Cᵀx, so its covariance CᵀKC is the same in every datum, and

    W = C·(CᵀKC)⁻¹·Cᵀ,    which is singular along M.

The datum is then carried over by conditions. Of the error e = x − x₀, the part K·W·e is what the contrasts predict.
The rest, (I − K·W)·e, is uncorrelated with them, and lies along M. Measured in the higher order's own motions, it is

    D·e,    with D = Σ⁻¹·Mᵀ·(I − K·W).

Observations of the shape tell nothing of it, so its estimate stays zero, and its covariance stays D·K·Dᵀ. Hence the
conditions D·(x − x₀) = 0, with that covariance as their noise. It comes from the datum points that are no tie points.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from osnowa.core.codes import Code
from osnowa.core.errors import AdjustmentError, InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.reference.sheet import Sheet

# A motion that moves the tie points this much less than another does is not felt by them, like a turn about the
# only one. It is a ratio of lengths, 0.1 mm to 1 km.
UNFELT_SHARE = 1e-7
# The same where they feel no motion at all, and even the largest is rounding. A real shift moves each point by
# 1/√n for n datum points, which is 1e-3 for a million.
UNFELT_SIZE = 1e-10

Label = tuple[str, int]
"""A coordinate: the point's name and the axis."""


@dataclass(frozen=True, eq=False)
class Block:
    """Coordinates of a result with their a priori covariance K, in that result's datum. Metres and square metres.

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
        """Its points, each once."""
        return list(dict.fromkeys(name for name, _ in self.labels))

    @classmethod
    def none(cls) -> "Block":
        return cls((), np.empty(0), np.empty((0, 0)), np.empty(0, dtype=bool), np.empty((0, 0)))

    @classmethod
    def stated(cls, labels: Sequence[Label], values: Floats, sigmas: Floats) -> "Block":
        """Independent coordinates. Those with a deviation of zero are fixed."""
        return cls(tuple(labels), values, np.diag(sigmas**2), sigmas == 0, np.zeros((len(labels), 0)))

    def take(self, rows: Ints) -> "Block":
        return Block(
            labels=tuple(self.labels[row] for row in rows),
            values=self.values[rows],
            covariance=self.covariance[np.ix_(rows, rows)],
            fixed=self.fixed[rows],
            motions=self.motions[rows],
        )

    def select(self, labels: list[Label]) -> "Block":
        row_of = {label: row for row, label in enumerate(self.labels)}
        return self.take(np.array([row_of[label] for label in labels], dtype=np.int64))

    def scaled(self, factor: float) -> "Block":
        """With all deviations multiplied by `factor`."""
        return replace(self, covariance=self.covariance * factor**2)

    def converted(self, source: Sheet, target: Sheet) -> "Block":
        """On the `target` sheet. Rows keep their places, and their labels change."""
        if source == target:
            return self
        change = source.conversion(self.labels, self.values, target)
        return Block(
            labels=change.labels,
            values=change.values,
            covariance=change.forward @ (change.forward @ self.covariance).T,
            fixed=self.fixed,
            motions=change.forward @ self.motions,
        )

    def in_its_datum(self) -> "Block":
        """Without its motions: where a free result lies is taken as given."""
        return replace(self, motions=self.motions[:, :0])

    @property
    def is_free(self) -> bool:
        """Whether a motion of its result moves any of these coordinates."""
        return bool(np.abs(self.motions).max(initial=0) > UNFELT_SIZE)

    def differences(self, origin: str | None) -> Floats:
        """F, which takes each coordinate less that of the point `origin`, or of the centroid for None.

        Raises InputError if the origin lacks an axis that another point has.
        """
        axes = self.axes
        same_axis = axes[:, None] == axes
        in_origin = np.array([origin is None or name == origin for name, _ in self.labels], dtype=bool)
        averaged = same_axis & in_origin
        if not averaged.any(axis=1).all():
            text = f"the origin {origin} lacks an axis that the other points have; choose another origin"
            raise InputError(Finding(Code.BAD_INPUT, text, points=(str(origin),)))
        return np.eye(len(axes)) - averaged / averaged.sum(axis=1, keepdims=True)

    def relative_covariance(self, origin: str | None) -> Floats:
        """F·K·Fᵀ."""
        differences = self.differences(origin)
        return differences @ self.covariance @ differences.T

    @staticmethod
    def join(blocks: list["Block"]) -> "Block":
        """Blocks that are independent of each other, as one."""
        return Block(
            labels=tuple(label for block in blocks for label in block.labels),
            values=np.concatenate([block.values for block in blocks]),
            covariance=linalg.block_diag(*(block.covariance for block in blocks)),
            fixed=np.concatenate([block.fixed for block in blocks]),
            motions=linalg.block_diag(*(block.motions for block in blocks)),
        )


@dataclass(frozen=True, eq=False)
class Prior:
    """A block's unfixed coordinates as observations of another adjustment."""

    labels: tuple[Label, ...]
    values: Floats  # x₀
    weight: Floats  # W
    motions: Floats  # M
    datum: Floats  # D
    datum_noise: Floats  # D·K·Dᵀ
    pull: Floats | None = None  # what it adds to the right side at x₀, if that is not its minimum (finishing.py)

    @property
    def rank(self) -> int:
        """How many observations it counts as."""
        return len(self.labels) - self.motions.shape[1]

    @classmethod
    def of(cls, block: Block) -> "Prior":
        """Raises AdjustmentError if the covariance is singular beyond the block's free motions."""
        unfixed = block.take(np.flatnonzero(~block.fixed))
        covariance = unfixed.covariance
        basis, gains = _felt_motions(unfixed.motions)
        motions = basis[:, : len(gains)]
        contrasts = basis[:, len(gains) :]
        weight: Floats
        if len(gains):
            weight = contrasts @ _inverse(contrasts.T @ covariance @ contrasts) @ contrasts.T
        else:
            weight = _inverse(covariance)
        datum = (motions.T - motions.T @ covariance @ weight) / gains[:, None]
        return cls(
            labels=unfixed.labels,
            values=unfixed.values,
            weight=(weight + weight.T) / 2,
            motions=motions,
            datum=datum,
            datum_noise=datum @ covariance @ datum.T,
        )

    @classmethod
    def join(cls, priors: Sequence["Prior"]) -> "Prior":
        """Priors on different coordinates, which are independent of each other, as one."""
        if len(priors) < 2:
            return priors[0] if priors else cls.none()
        assert all(prior.pull is None for prior in priors), "a prior that pulls stands for all else"
        return cls(
            labels=tuple(label for prior in priors for label in prior.labels),
            values=np.concatenate([prior.values for prior in priors]),
            weight=linalg.block_diag(*(prior.weight for prior in priors)),
            motions=linalg.block_diag(*(prior.motions for prior in priors)),
            datum=linalg.block_diag(*(prior.datum for prior in priors)),
            datum_noise=linalg.block_diag(*(prior.datum_noise for prior in priors)),
        )

    def converted(self, source: Sheet, target: Sheet) -> "Prior":
        change = source.conversion(self.labels, self.values, target)
        motions = change.forward @ self.motions
        if motions.size and not source.shares_map(target):
            motions = linalg.orth(motions)  # maps differ in scale
        return replace(
            self,
            labels=change.labels,
            values=change.values,
            weight=change.backward.T @ self.weight @ change.backward,
            motions=motions,
            datum=self.datum @ change.backward,
            pull=None if self.pull is None else self.pull @ change.backward,
        )

    @classmethod
    def none(cls) -> "Prior":
        """The prior of a network that stands alone."""
        empty = np.empty((0, 0))
        return cls(labels=(), values=np.empty(0), weight=empty, motions=empty, datum=empty, datum_noise=empty)


def locate(labels: Sequence[Label], index: dict[str, int]) -> tuple[Ints, Ints]:
    """The point and axis of each label, to index an (n, 3) array."""
    points = np.array([index[name] for name, _ in labels], dtype=np.int64)
    axes = np.array([axis for _, axis in labels], dtype=np.int64)
    return points, axes


def _felt_motions(motions: Floats) -> tuple[Floats, Floats]:
    """The basis [M C], and the diagonal of Σ, which has an entry for each column of M."""
    if not motions.size:
        return np.eye(len(motions)), np.empty(0)
    basis, gains, _ = np.linalg.svd(motions)
    felt = gains > max(UNFELT_SHARE * gains[0], UNFELT_SIZE)
    return basis, gains[felt]


def _inverse(covariance: Floats) -> Floats:
    if not len(covariance):
        return covariance
    try:
        return linalg.cho_solve(linalg.cho_factor(covariance), np.eye(len(covariance)))
    except np.linalg.LinAlgError:
        raise AdjustmentError(
            "the covariance of the tie points is singular; leave out tie points that depend wholly on "
            "others, or state their deviations"
        ) from None


def renamed(labels: Sequence[Label], names: Mapping[str, str]) -> tuple[Label, ...]:
    return tuple((names[name], axis) for name, axis in labels)
