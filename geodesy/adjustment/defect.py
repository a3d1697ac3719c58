"""The datum defect: shifts, turns and changes of scale that no observation notices, part by part.

A *motion* is a change g of the unknowns. It strains the observations by A·g, and is *free* if A·g = 0. The free
motions that a datum has to settle move a connected part as a whole, so they are sought among eight candidates.
For a point at (x, y, z) from the part's centre, in units of the part's extent, these are

                         dx    dy    dz    orientation
    three shifts          1     1     1                     (one axis each)
    turn about z         −y     x          ±1 / extent
    tilt about x               −z     y
    tilt about y          z          −x
    scale of positions    x     y
    scale of heights                  z

Let the columns of S be the candidates on a part's unknowns. Then:

1. Some columns vanish or repeat others, as all but two do in a levelling network. The singular value decomposition
   of S gives combinations T for which S·T has orthogonal columns, with entries of order 1.
2. The free motions are S·T·u, with u in the null space of A·S·T. Each row of A is first divided by the sum of its
   magnitudes, so that a strain is a pure number whatever the observation's unit. Weights play no part.
3. If a prior ties the part to a higher order, a motion stays free only if it moves the tie points as a free motion
   of that order does.

The test is made on A and not on AᵀPA, where strains are squared and a weak datum would drown in rounding.
What is loose within a part, such as a hinge, is no similarity: loose.py finds it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from osnowa.geodesy.adjustment.equations import ORIENTATION, Equations, Unknowns
from osnowa.geodesy.adjustment.prior import Prior, locate
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse, group_members
from osnowa.geodesy.graphs import connected_parts

# The strain of a free motion. Rounding leaves about 1e-13; one short azimuth in a vast network gives about 1e-5.
UNNOTICED = 1e-9
# T magnifies rounding by its largest entry. Up to a hundredfold that stays well under UNNOTICED; beyond it, the
# limit grows by this share of the magnification.
MAGNIFIED_SHARE = 1e-2
# A row whose squared strains sum to less holds only rounding, of under 1e-12. Such rows are dropped, as a million
# of them could add up to UNNOTICED.
UNSTRAINED_ROW = 1e-24
# A combination of candidates this much smaller than the largest is taken as none. The ratio is one of lengths,
# 0.1 mm to 1 km, so real relief, or a real offset from a line, still counts.
DEPENDENT = 1e-7
# A motion of order 1 that moves the tie points by less leaves them in place, as a turn about the only one does.
UNFELT = 1e-7
# Radians between two motions. Those of a higher order come from its factor, and are good to about 1e-5.
SAME_MOTION = 3e-4
# The rank limit among forbidden motions. It lies below UNFELT, so that one which is barely felt stays forbidden.
FORBIDDEN_RANK = 1e-9
# Metres. A part of one point has no extent to divide by.
SMALLEST_EXTENT = 1.0
# Stands for the size of a row that has no unknowns, which is divided by.
SMALLEST_ROW = 1e-300


@dataclass(frozen=True, eq=False)
class Motions:
    """The free motions of one connected part."""

    unknowns: Ints
    columns: Floats  # (unknowns, motions); the entries of coordinates are of order 1


def find_motions(equations: Equations, design: Sparse, coordinates: Floats, prior: Prior) -> list[Motions]:
    """The free motions of each connected part that has any."""
    ties = locate(prior.labels, equations.network.points.index)
    tied = equations.unknowns.columns[ties]
    parts = _find_parts(equations.unknowns, design, tied)
    candidates = _similarity_motions(equations, coordinates, parts)
    strains = _strains_by_part(design, candidates, parts)

    found = []
    for part, members in enumerate(parts.members):
        independent = _independent_combinations(candidates.columns[members])
        free = _unnoticed(independent, strains[part])
        if free.size and parts.holds(part, tied):
            at_ties = candidates.at_ties(part, prior, ties, coordinates)
            free = free @ followed_by(prior.motions, at_ties @ free)
        if free.size:
            found.append(Motions(members, candidates.combined(members, free)))
    return found


def similarities(offsets: Floats, axis: Ints, handedness: float) -> Floats:
    """How each unknown changes with the eight candidates, given its point's (x, y, z) and its own `axis`."""
    x, y, z = offsets.T
    on_x = axis == 0
    on_y = axis == 1
    on_z = axis == 2
    on_orientation = axis == ORIENTATION
    turn_about_z = on_y * x - on_x * y + on_orientation * handedness
    tilt_about_x = on_z * y - on_y * z
    tilt_about_y = on_x * z - on_z * x
    scale_of_positions = on_x * x + on_y * y
    scale_of_heights = on_z * z
    return np.column_stack(
        [on_x, on_y, on_z, turn_about_z, tilt_about_x, tilt_about_y, scale_of_positions, scale_of_heights]
    )


@dataclass(frozen=True, eq=False)
class _Parts:
    """The connected parts of the unknowns."""

    count: int
    of_unknown: Ints
    members: list[Ints]

    def holds(self, part: int, tied: Ints) -> bool:
        """Whether the `tied` unknowns, which are all in one part, are in this one."""
        return len(tied) > 0 and self.of_unknown[tied[0]] == part

    def sums(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.of_unknown, values, self.count).astype(float)


@dataclass(frozen=True, eq=False)
class _Candidates:
    """S for all parts at once, in units that make an orientation's entry as large as a coordinate's."""

    columns: Floats  # (unknowns, 8)
    units: Floats  # metres or radians, for each unknown
    centres: Floats  # (parts, 3)
    extents: Floats  # the root mean square distance of each part from its centre

    def combined(self, members: Ints, combinations: Floats) -> Floats:
        """These combinations of the candidates as motions of the unknowns `members`, in metres and radians."""
        return self.columns[members] @ combinations * self.units[members, None]

    def at_ties(self, part: int, prior: Prior, ties: tuple[Ints, Ints], coordinates: Floats) -> Floats:
        """The rows of S for the prior's labels, whose points and axes are `ties`.

        A higher order's motions belong to its own coordinates, which differ a little from the present ones.
        """
        points, axes = ties
        theirs = coordinates.copy()
        theirs[points, axes] = prior.values
        offsets = np.nan_to_num(theirs[points] - self.centres[part]) / self.extents[part]
        return similarities(offsets, axes, handedness=0.0)


def _find_parts(unknowns: Unknowns, design: Sparse, tied: Ints) -> _Parts:
    """Unknowns are joined by an observation, by being one point's x and y, or by the prior.

    So positions and heights are separate parts, unless an observation or the prior joins them.
    """
    first_in_row = design.indices[np.repeat(design.indptr[:-1], np.diff(design.indptr))]
    positions = unknowns.columns[:, :2]
    x, y = positions[(positions >= 0).all(axis=1)].T
    one = np.concatenate([first_in_row, x, tied[:-1]])
    other = np.concatenate([design.indices, y, tied[1:]])
    count, of_unknown = connected_parts(len(unknowns), one, other)
    return _Parts(count, of_unknown, group_members(of_unknown, count))


def _similarity_motions(equations: Equations, coordinates: Floats, parts: _Parts) -> _Candidates:
    unknowns = equations.unknowns
    part = parts.of_unknown
    places = coordinates[unknowns.point]
    centres = _centres(places, parts)
    offsets = np.nan_to_num(places - centres[part])
    mean_squares = parts.sums((offsets**2).sum(axis=1)) / np.bincount(part)
    extents = np.maximum(np.sqrt(mean_squares), SMALLEST_EXTENT)
    columns = similarities(offsets / extents[part, None], unknowns.axis, equations.network.frame.handedness)
    columns[equations.line_lengths] = 0
    units = np.where(unknowns.axis == ORIENTATION, 1 / extents[part], 1.0)
    return _Candidates(columns, units, centres, extents)


def _centres(places: Floats, parts: _Parts) -> Floats:
    """The mean place of each part's unknowns; zero on an axis that none of its points has."""
    centres = np.empty((parts.count, 3))
    for axis, values in enumerate(places.T):
        known = parts.sums(np.isfinite(values))
        centres[:, axis] = parts.sums(np.nan_to_num(values)) / np.maximum(known, 1)
    return centres


def _strains_by_part(design: Sparse, candidates: _Candidates, parts: _Parts) -> list[Floats]:
    """For each part, the scaled rows of A·S that notice some candidate."""
    # Not abs(design), which would sort in place the indices that all design matrices share.
    magnitudes = sparse.csr_array((np.abs(design.data), design.indices, design.indptr), design.shape)
    row_sizes = np.maximum(magnitudes @ candidates.units, SMALLEST_ROW)
    del magnitudes
    strains = design @ (candidates.columns * candidates.units[:, None])
    strains /= row_sizes[:, None]
    strained = np.flatnonzero(np.einsum("ij,ij->i", strains, strains) > UNSTRAINED_ROW)
    part_of_row = parts.of_unknown[design.indices[design.indptr[strained]]]
    return [strains[strained[rows]] for rows in group_members(part_of_row, parts.count)]


def _independent_combinations(candidates: Floats) -> Floats:
    """T of step 1. The triangle of a QR decomposition has the singular values of the tall matrix, and is tiny."""
    _, gains, directions = np.linalg.svd(np.linalg.qr(candidates, mode="r"), full_matrices=False)
    independent = gains > DEPENDENT * gains[0]
    return directions[independent].T / gains[independent] * np.sqrt(len(candidates))


def _unnoticed(combinations: Floats, strains: Floats) -> Floats:
    """T·u of step 2: the mixtures of these combinations that strain nothing."""
    _, gains, directions = np.linalg.svd(np.linalg.qr(strains @ combinations, mode="r"))
    limit = UNNOTICED * max(1.0, np.abs(combinations).max(initial=0) * MAGNIFIED_SHARE)
    noticed_count = (gains > limit).sum()
    return combinations @ directions[noticed_count:].T


def followed_by(motions: Floats, tie_shifts: Floats) -> Floats:
    """Step 3: the mixtures of these shifts of the tie points that the orthonormal `motions` can follow.

    What an orthonormal basis of the shifts keeps outside those motions has as singular values the sines of
    the angles between the two spaces. A mixture is allowed if it has no share in a direction with a real angle.
    """
    basis, gains, directions = np.linalg.svd(tie_shifts, full_matrices=False)
    felt = gains > UNFELT
    shapes = basis[:, felt]
    outside = shapes - motions @ (motions.T @ shapes)
    _, sines, mixtures = np.linalg.svd(outside, full_matrices=False)
    forbidden = (mixtures[sines > SAME_MOTION] * gains[felt]) @ directions[felt]
    return linalg.null_space(forbidden, FORBIDDEN_RANK)
