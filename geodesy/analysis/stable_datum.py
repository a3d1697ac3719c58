"""The shifts between two free networks, in the datum of the points that have not moved.

A free network can make some motions G (shifts, turns, a change of scale) without straining an observation. The raw
differences d of two epochs hold an unknown such motion, beside the real displacements and the noise.

1. G is made to span the motions of both epochs.
2. The second epoch is turned onto the first. G describes a turn only to first order, so what is left must be small.
3. The weight W of d is blind to G, so tests of W·d do not depend on the datum. They find the moved points.
4. With Gₛ for G with the rows of the moved points zeroed, the S-transformation S = I − G·(GₛᵀGₛ)⁺·Gₛᵀ gives the
   shifts S·d that are least on the stable points, and their covariance S·K·Sᵀ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from osnowa.core.errors import InputError
from osnowa.geodesy.adjustment.defect import similarities
from osnowa.geodesy.adjustment.prior import Block, Label, Prior, locate
from osnowa.geodesy.arrays import Floats, Ints, group_members
from osnowa.geodesy.connection.displacement import find_moved, pseudo_inverse
from osnowa.geodesy.reference.similarity import Similarity

# The work is on dense matrices, and each of this order takes 288 MB.
MOST_COORDINATES = 6000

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
class _Layout:
    """The point and the axis of each row of the blocks."""

    point: Ints
    axis: Ints
    point_count: int

    @property
    def rows_of_points(self) -> list[Ints]:
        return group_members(self.point, self.point_count)

    def by_point(self, values: Floats) -> Floats:
        """One value for each row, as an (n, 3) array."""
        spread = np.full((self.point_count, 3), np.nan)
        spread[self.point, self.axis] = values
        return spread

    def blocks_by_point(self, covariance: Floats) -> Floats:
        blocks = np.full((self.point_count, 3, 3), np.nan)
        for point, rows in enumerate(self.rows_of_points):
            axes = self.axis[rows]
            blocks[point][np.ix_(axes, axes)] = covariance[np.ix_(rows, rows)]
        return blocks


def require_small_enough(labels: Sequence[Label]) -> None:
    if len(labels) > MOST_COORDINATES:
        raise InputError(
            f"free networks are compared on up to {MOST_COORDINATES} coordinates; fix stable points in both"
        )


def shifts_on_stable_points(names: list[str], first: Block, second: Block, confidence: float | None) -> Shifts:
    """The blocks hold the same coordinates of the named points. With no `confidence`, all are taken as stable."""
    point, axis = locate(first.labels, {name: row for row, name in enumerate(names)})
    layout = _Layout(point, axis, len(names))
    motions = _common_motions(first, second, layout)
    differences = _differences(first, _aligned(second, first, motions, layout), motions)

    moved: list[int] = []
    if confidence is not None:
        weight = Prior.of(differences).weight
        _, moved = find_moved(weight @ differences.values, weight, layout.rows_of_points, confidence)
        del weight

    transformation = _s_transformation(motions, stable_rows=np.flatnonzero(~np.isin(layout.point, moved)))
    shifts = transformation @ differences.values
    covariance = transformation @ differences.covariance @ transformation.T
    return Shifts(layout.by_point(shifts), layout.blocks_by_point(covariance), moved)


def _differences(first: Block, second: Block, motions: Floats) -> Block:
    count = len(first.labels)
    covariance = first.covariance + second.covariance + np.eye(count) * JOINT_RESOLUTION**2
    return Block(first.labels, second.values - first.values, covariance, np.zeros(count, dtype=bool), motions)


def _s_transformation(motions: Floats, stable_rows: Ints) -> Floats:
    on_stable = np.zeros_like(motions)
    on_stable[stable_rows] = motions[stable_rows]
    inverse, _ = pseudo_inverse(on_stable.T @ on_stable, UNHELD_MOTION)
    return np.eye(len(motions)) - motions @ inverse @ on_stable.T


def _common_motions(first: Block, second: Block, layout: _Layout) -> Floats:
    """Orthonormal motions at the first's coordinates, which span those of both.

    Each epoch's motions belong to its own coordinates. The second's are carried over as the same combinations of
    similarity motions.
    """
    turned = _transformed(second, _fit(second, first, layout), layout)
    combinations, *_ = np.linalg.lstsq(_similarity_motions(turned, layout), turned.motions, rcond=DEPENDENT_SIMILARITY)
    carried = _similarity_motions(first, layout) @ combinations
    bases = [linalg.orth(motions, DEPENDENT_MOTION) for motions in (first.motions, carried) if motions.any()]
    return linalg.orth(np.hstack(bases), SAME_MOTION)


def _aligned(second: Block, first: Block, motions: Floats, layout: _Layout) -> Block:
    """The second epoch turned and scaled onto the first, as far as the datum is free to."""
    candidates = _similarity_motions(first, layout)
    may_shift = _lies_within(motions, candidates[:, _SHIFT_IN_X], WHOLE)
    may_turn = _lies_within(motions, candidates[:, _TURN], GREATER_PART)
    may_scale = _lies_within(motions, candidates[:, _SCALE], GREATER_PART)
    if not (may_shift and may_turn):
        return second
    fit = _fit(second, first, layout)
    turn = fit.turn if may_scale else fit.turn / abs(fit.turn)
    return _transformed(second, Similarity(turn, fit.shift), layout)


def _lies_within(motions: Floats, candidate: Floats, share: float) -> bool:
    length = np.linalg.norm(candidate)
    return bool(length > 0 and np.linalg.norm(motions.T @ candidate) > share * length)


def _fit(source: Block, target: Block, layout: _Layout) -> Similarity:
    return Similarity.fit(layout.by_point(source.values), layout.by_point(target.values))


def _similarity_motions(block: Block, layout: _Layout) -> Floats:
    """About the centroid of the block's points."""
    coordinates = layout.by_point(block.values)
    counts = np.isfinite(coordinates).sum(axis=0)
    centroid = np.nansum(coordinates, axis=0) / np.maximum(counts, 1)
    offsets = np.nan_to_num(coordinates - centroid)
    return similarities(offsets[layout.point], layout.axis, 0.0)


def _transformed(block: Block, similarity: Similarity, layout: _Layout) -> Block:
    x_rows = np.flatnonzero(layout.axis == 0)
    y_rows = np.flatnonzero(layout.axis == 1)
    matrix = np.eye(len(block.labels))
    matrix[x_rows, x_rows] = similarity.turn.real
    matrix[x_rows, y_rows] = -similarity.turn.imag
    matrix[y_rows, x_rows] = similarity.turn.imag
    matrix[y_rows, y_rows] = similarity.turn.real
    jacobian = sparse.csr_array(matrix)

    coordinates = similarity.apply(layout.by_point(block.values))
    return replace(
        block,
        values=coordinates[layout.point, layout.axis],
        covariance=jacobian @ (jacobian @ block.covariance).T,
        motions=jacobian @ block.motions,
    )
