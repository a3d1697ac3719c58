"""The shifts between two free networks, in the datum of the points that have not moved.

A free network can make some motions G (shifts, turns, a change of scale) without straining an observation. The raw
differences d of two epochs hold an unknown such motion, beside the real displacements and the noise.

1. G is made to span the motions of both epochs.
2. The second epoch is turned onto the first. G describes a turn only to first order, so what is left must be small.
3. The weight W of d is blind to G, so tests of W·d do not depend on the datum. They find the moved points.
4. With Gₛ for G with the rows of the moved points zeroed, the S-transformation S = I − G·(GₛᵀGₛ)⁺·Gₛᵀ gives the
   shifts S·d that are least on the stable points, and their covariance S·K·Sᵀ.

Here K is a dense matrix. sparse_epochs.py takes steps 3 and 4 without it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg, sparse

from osnowa.geodesy.adjustment.defect import similarities
from osnowa.geodesy.adjustment.prior import Block, Label, Prior, locate
from osnowa.geodesy.arrays import Floats, Ints, Sparse, group_members
from osnowa.geodesy.connection.displacement import find_moved, pseudo_inverse
from osnowa.geodesy.reference.similarity import Similarity

# In metres, far below what any survey resolves. A fixed point has no variance, and with this deviation added its
# shift can be tested too.
RESOLUTION = 1e-7

# The same for the covariance of all the shifts together. It is larger, since that matrix is factorised whole.
JOINT_RESOLUTION = 10 * RESOLUTION

# Singular values under these shares of the largest are rounding errors: among the similarity motions, some of which
# vanish or coincide on a flat or small set of points, and among one epoch's motions on the common points.
DEPENDENT_SIMILARITY = 1e-6
DEPENDENT_MOTION = 1e-7

# The two epochs' motions are found at slightly different coordinates. Those within about this angle, in radians, are
# one motion.
SAME_MOTION = 1e-2

# G is orthonormal, so an eigenvalue of GₛᵀGₛ is the share of a motion that falls on stable points. Under this it
# is a rounding error, and they do not hold that motion.
UNHELD_MOTION = 1e-12

# How much of a similarity motion must lie within G for the datum to be free to make it. A shift does not depend on
# the coordinates, so all of it does. A turn or a change of scale does, and the greater part is enough.
WHOLE = 0.999
GREATER_PART = 0.5

# Columns of `similarities`.
_SHIFT_IN_X = 0
_TURN = 3
_SCALE = 6


@dataclass(frozen=True, eq=False)
class Shifts:
    """Each point's shift, with NaN for an axis that it lacks."""

    values: Floats  # (n, 3)
    covariance: Floats  # (n, 3, 3)
    moved: list[int] | None = None  # the points that were kept out of the datum, if one was chosen


@dataclass(frozen=True, eq=False)
class Layout:
    """The point and the axis of each row of the blocks."""

    point: Ints
    axis: Ints
    point_count: int

    @classmethod
    def of(cls, names: list[str], labels: Sequence[Label]) -> "Layout":
        point, axis = locate(labels, {name: row for row, name in enumerate(names)})
        return cls(point, axis, len(names))

    @cached_property
    def row_at(self) -> Ints:
        """(n, 3), with −1 for an axis that a point lacks."""
        return self.by_point(np.arange(len(self.point), dtype=float), lacking=-1).astype(np.int64)

    @property
    def rows_of_points(self) -> list[Ints]:
        return group_members(self.point, self.point_count)

    def by_point(self, values: Floats, lacking: float = np.nan) -> Floats:
        """A value, or a row of them, for each row, as an (n, 3, …) array."""
        spread = np.full((self.point_count, 3, *values.shape[1:]), lacking, dtype=float)
        spread[self.point, self.axis] = values
        return spread

    def blocks_by_point(self, covariance: Floats) -> Floats:
        blocks = np.full((self.point_count, 3, 3), np.nan)
        for point, rows in enumerate(self.rows_of_points):
            axes = self.axis[rows]
            blocks[point][np.ix_(axes, axes)] = covariance[np.ix_(rows, rows)]
        return blocks

    def turning(self, turn: complex) -> Sparse:
        """The matrix that multiplies each x + i·y by `turn`."""
        x_rows = np.flatnonzero(self.axis == 0)
        y_rows = np.flatnonzero(self.axis == 1)
        diagonal = sparse.diags_array(np.where(self.axis < 2, turn.real, 1.0), format="csr")
        across = sparse.csr_array((np.full(len(x_rows), turn.imag), (y_rows, x_rows)), shape=diagonal.shape)
        return diagonal + across - across.T


class _Placed(Protocol):
    """An epoch's coordinates, and its free motions at them."""

    @property
    def values(self) -> Floats: ...

    @property
    def motions(self) -> Floats: ...


class _Transformed(NamedTuple):
    values: Floats
    motions: Floats


class CommonDatum(NamedTuple):
    motions: Floats  # G
    differences: Floats  # d, with the second epoch turned onto the first
    turn: complex  # by which it was turned and scaled


def shifts_on_stable_points(names: list[str], first: Block, second: Block, confidence: float | None) -> Shifts:
    """The blocks hold the same coordinates of the named points. With no `confidence`, all are taken as stable."""
    layout = Layout.of(names, first.labels)
    datum = common_datum(first, second, layout)
    differences = _differences(first, second, datum, layout)

    moved: list[int] = []
    if confidence is not None:
        weight = Prior.of(differences).weight
        _, moved = find_moved(weight @ differences.values, weight, layout.rows_of_points, confidence)
        del weight

    on_stable, gain = stable_fit(datum.motions, layout, moved)
    transformation = np.eye(len(gain)) - gain @ on_stable.T
    shifts = transformation @ differences.values
    covariance = transformation @ differences.covariance @ transformation.T
    return Shifts(layout.by_point(shifts), layout.blocks_by_point(covariance), moved)


def common_datum(first: _Placed, second: _Placed, layout: Layout) -> CommonDatum:
    """Steps 1 and 2."""
    motions = _common_motions(first, second, layout)
    alignment = _alignment(second, first, motions, layout)
    aligned = _transformed(second, alignment, layout)
    return CommonDatum(motions, aligned.values - first.values, alignment.turn)


def stable_fit(motions: Floats, layout: Layout, moved: list[int]) -> tuple[Floats, Floats]:
    """Gₛ, and G·(GₛᵀGₛ)⁺."""
    on_stable = np.where(np.isin(layout.point, moved)[:, None], 0.0, motions)
    inverse, _ = pseudo_inverse(on_stable.T @ on_stable, UNHELD_MOTION)
    return on_stable, motions @ inverse


def _differences(first: Block, second: Block, datum: CommonDatum, layout: Layout) -> Block:
    count = len(first.labels)
    turning = layout.turning(datum.turn)
    covariance = first.covariance + turning @ (turning @ second.covariance).T + np.eye(count) * JOINT_RESOLUTION**2
    return Block(first.labels, datum.differences, covariance, np.zeros(count, dtype=bool), datum.motions)


def _common_motions(first: _Placed, second: _Placed, layout: Layout) -> Floats:
    """Orthonormal motions at the first's coordinates, which span those of both.

    Each epoch's motions belong to its own coordinates. The second's are carried over as the same combinations of
    similarity motions.
    """
    turned = _transformed(second, _fit(second, first, layout), layout)
    combinations, *_ = np.linalg.lstsq(_similarity_motions(turned, layout), turned.motions, rcond=DEPENDENT_SIMILARITY)
    carried = _similarity_motions(first, layout) @ combinations
    bases = [linalg.orth(motions, DEPENDENT_MOTION) for motions in (first.motions, carried) if motions.any()]
    return linalg.orth(np.hstack(bases), SAME_MOTION)


def _alignment(second: _Placed, first: _Placed, motions: Floats, layout: Layout) -> Similarity:
    """What turns and scales the second epoch onto the first, as far as the datum is free to."""
    candidates = _similarity_motions(first, layout)
    may_shift = _lies_within(motions, candidates[:, _SHIFT_IN_X], WHOLE)
    may_turn = _lies_within(motions, candidates[:, _TURN], GREATER_PART)
    may_scale = _lies_within(motions, candidates[:, _SCALE], GREATER_PART)
    if not (may_shift and may_turn):
        return Similarity()
    fit = _fit(second, first, layout)
    turn = fit.turn if may_scale else fit.turn / abs(fit.turn)
    return Similarity(turn, fit.shift)


def _lies_within(motions: Floats, candidate: Floats, share: float) -> bool:
    length = np.linalg.norm(candidate)
    return bool(length > 0 and np.linalg.norm(motions.T @ candidate) > share * length)


def _fit(source: _Placed, target: _Placed, layout: Layout) -> Similarity:
    return Similarity.fit(layout.by_point(source.values), layout.by_point(target.values))


def _similarity_motions(epoch: _Placed, layout: Layout) -> Floats:
    """About the centroid of the epoch's points."""
    coordinates = layout.by_point(epoch.values)
    counts = np.isfinite(coordinates).sum(axis=0)
    centroid = np.nansum(coordinates, axis=0) / np.maximum(counts, 1)
    offsets = np.nan_to_num(coordinates - centroid)
    return similarities(offsets[layout.point], layout.axis, 0.0)


def _transformed(epoch: _Placed, similarity: Similarity, layout: Layout) -> _Transformed:
    coordinates = similarity.apply(layout.by_point(epoch.values))
    return _Transformed(coordinates[layout.point, layout.axis], layout.turning(similarity.turn) @ epoch.motions)
