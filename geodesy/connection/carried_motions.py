"""The free motions of a sum of reduced surveys.

They are not looked for in the summed matrix. Each survey was linearised at slightly other coordinates, so a turn that
none of them notices strains their sum a little, and could not be told from a weak figure. Instead the motions are
carried from survey to survey: each keeps those that it can follow at the coordinates that the earlier ones reached,
and extends them to its own. What it can do besides, while those coordinates stay in place, is a new motion.
"""

from collections.abc import Iterable

import numpy as np
from scipy import linalg

from osnowa.geodesy.adjustment.defect import UNFELT, followed_by
from osnowa.geodesy.arrays import Flags, Floats, Ints


def carried_motions(motions: Floats, reached: Flags, surveys: Iterable[tuple[Floats, Ints]]) -> Floats:
    """Orthogonal columns with entries of order 1, which strain none of the surveys, each given by R and its columns.

    The coordinates that are `reached` from the start can move by `motions` alone.
    """
    reached = reached.copy()
    for design, columns in surveys:
        motions = _carried_through(_own_motions(design), columns, reached[columns], motions)
        reached[columns] = True
    return linalg.orth(motions) * np.sqrt(len(motions)) if motions.size else motions


def _own_motions(design: Floats) -> Floats:
    """R has full row rank, so its null space is the last columns of Q in Rᵀ = Q·U."""
    rank, size = design.shape
    last_columns = np.eye(size, size - rank, -rank)
    if rank in (0, size):
        return last_columns
    (reflectors, factors), _ = linalg.qr(design.T, mode="raw")
    motions: Floats = linalg.lapack.dormqr("L", "N", reflectors, factors, last_columns, lwork=size)[0]
    return motions


def _carried_through(own: Floats, columns: Ints, reached: Flags, motions: Floats) -> Floats:
    at_reached = own[reached]
    shapes, gains, mixtures = np.linalg.svd(at_reached, full_matrices=len(at_reached) < own.shape[1])
    felt = int((gains > UNFELT).sum())
    shapes = shapes[:, :felt]
    if motions[columns[reached]].any():
        motions = motions @ followed_by(shapes, motions[columns[reached]])

    amounts = (mixtures[:felt].T / gains[:felt]) @ (shapes.T @ motions[columns[reached]])
    motions[columns[~reached]] = own[~reached] @ amounts
    new = np.zeros((len(motions), own.shape[1] - felt))
    new[columns[~reached]] = own[~reached] @ mixtures[felt:].T
    return np.hstack([motions, new])
