"""The datum defect: shifts, turns and changes of scale that no observation notices, part by part."""

import numpy as np
from scipy import linalg, sparse

from osnowa.geodesy.adjustment.equations import ORIENTATION, Equations
from osnowa.geodesy.adjustment.prior import Prior, locate
from osnowa.geodesy.arrays import Floats, Ints, Sparse, group_members
from osnowa.geodesy.graphs import connected_parts

UNNOTICED = 1e-9  # rounding leaves about 1e-13; one short azimuth in a vast network gives about 1e-5
SAME_MOTION = 3e-4  # radians: a higher order's motions come from its factor, and are good to about 1e-5

Motions = tuple[Ints, Floats]
"""The unknowns of one connected part, and columns that are its free motions."""


def find_motions(equations: Equations, design: Sparse, coordinates: Floats, prior: Prior) -> list[Motions]:
    """The free motions of each part that has any. Their coordinate entries are of order 1.

    They are tested on A, not on the normal matrix, where a weak datum would drown in rounding.
    """
    unknowns = equations.unknowns
    located = locate(prior.labels, equations.network.points.index)
    tied = unknowns.columns[located]
    count, part = _parts(equations, design, tied)
    candidates, units, centres, extents = _candidates(equations, coordinates, part, count)
    sizes = sparse.csr_array((np.abs(design.data), design.indices, design.indptr), design.shape) @ units
    strains = design @ (candidates * units[:, None])
    strains /= np.maximum(sizes, 1e-300)[:, None]
    noticed = np.flatnonzero(np.einsum("ij,ij->i", strains, strains) > 1e-24)
    row_part = part[design.indices[design.indptr[noticed]]]
    strains = strains[noticed]
    # A higher order's motions belong to its own coordinates, which differ a little from the present ones.
    theirs = coordinates.copy()
    theirs[located] = prior.values
    offsets = np.nan_to_num(theirs[located[0]] - centres[part[tied]]) / extents[part[tied], None]
    at_ties = similarities(offsets, located[1], 0.0)
    found = []
    for members, rows in zip(group_members(part, count), group_members(row_part, count), strict=True):
        _, gains, directions = np.linalg.svd(np.linalg.qr(candidates[members], mode="r"), full_matrices=False)
        independent = gains > 1e-7 * gains[0]
        basis = directions[independent].T / gains[independent] * np.sqrt(len(members))
        _, gains, directions = np.linalg.svd(np.linalg.qr(strains[rows] @ basis, mode="r"))
        free = basis @ directions[(gains > UNNOTICED * max(1.0, np.abs(basis).max() * 1e-2)).sum() :].T
        if free.size and len(tied) and part[members[0]] == part[tied[0]]:
            free = free @ _allowed_by(prior, at_ties @ free)
        if free.size:
            found.append((members, candidates[members] @ free * units[members, None]))
    return found


def _parts(equations: Equations, design: Sparse, tied: Ints) -> tuple[int, Ints]:
    """Positions and heights are separate parts unless an observation or a prior joins them."""
    first = np.repeat(design.indptr[:-1], np.diff(design.indptr))
    columns = equations.unknowns.columns
    x, y = columns[(columns[:, :2] >= 0).all(axis=1), :2].T
    one = np.concatenate([design.indices[first], x, tied[:-1]])
    return connected_parts(design.shape[1], one, np.concatenate([design.indices, y, tied[1:]]))


def _candidates(
    equations: Equations, coordinates: Floats, part: Ints, count: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """Similarities about each part's centre, in units that make an orientation as large as a coordinate."""
    unknowns = equations.unknowns
    places = coordinates[unknowns.point]
    known = np.isfinite(places)
    sums = [np.bincount(part, np.nan_to_num(places[:, axis]), count) for axis in range(3)]
    centres = np.column_stack(sums) / np.maximum([np.bincount(part, known[:, a], count) for a in range(3)], 1).T
    offsets = np.nan_to_num(places - centres[part])
    extents = np.maximum(np.sqrt(np.bincount(part, (offsets**2).sum(axis=1)) / np.bincount(part)), 1.0)
    candidates = similarities(offsets / extents[part, None], unknowns.axis, equations.network.frame.handedness)
    return candidates, np.where(unknowns.axis == ORIENTATION, 1 / extents[part], 1.0), centres, extents


def similarities(offsets: Floats, axis: Ints, handedness: float) -> Floats:
    """How each unknown changes with three shifts, three turns, and the scales of positions and of heights."""
    x, y, z = offsets.T
    on_x, on_y, on_z = (axis == number for number in range(3))
    turn = on_y * x - on_x * y + (axis == ORIENTATION) * handedness
    tilts = (on_z * y - on_y * z, on_x * z - on_z * x)
    return np.column_stack([on_x, on_y, on_z, turn, *tilts, on_x * x + on_y * y, on_z * z])


def _allowed_by(prior: Prior, moved: Floats) -> Floats:
    """The combinations of these shifts of the tie points that the higher order is free to follow."""
    shapes, gains, directions = np.linalg.svd(moved, full_matrices=False)
    felt = gains > 1e-7
    shapes = shapes[:, felt]
    _, sines, mixes = np.linalg.svd(shapes - prior.motions @ (prior.motions.T @ shapes), full_matrices=False)
    return linalg.null_space((mixes[sines > SAME_MOTION] * gains[felt]) @ directions[felt], 1e-9)
