"""A rough least-squares readjustment of some points of a figure, with the others held.

It is one Gauss-Newton step with equal weights. For a sight s, the misfit of a length l is ln(|s| / l), with the
gradient 1 / s̄ by the sight's end; that of a unit direction u is arg(s / u), with the gradient i / s̄.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from osnowa.geodesy.approximate.evidence import BLUNDER
from osnowa.geodesy.approximate.lines import Lines
from osnowa.geodesy.arrays import Complexes, Floats, Ints, Sparse

HELD = -1
# A share of the normal matrix's mean diagonal. It keeps undetermined points still, and hardly brakes the others.
DAMPING = 1e-7
# Keeps the matrix regular when every line is left out as a blunder.
LEAST_DAMPING = 1e-30


@dataclass(frozen=True, eq=False)
class _Sights:
    """The lines at the free points. Their ends are numbered among those points, or are HELD."""

    start: Ints
    end: Ints
    computed: Complexes
    length: Floats
    """As observed; 0 if unknown."""
    direction: Complexes
    """As observed, of unit length; 0 if unknown."""


def relax(
    lines: Lines, placed: dict[int, complex], free: list[int], rotations: dict[int, complex], *, scaled: bool
) -> None:
    """Move the `free` points in `placed` so that their lines' bearings, and lengths if `scaled`, fit better."""
    sights = _sights_at(free, lines, placed, rotations)
    if sights is None:
        return
    design, misfits = _equations(sights, len(free), scaled)
    normal = design.T @ design
    damping = sparse.eye_array(2 * len(free)) * (DAMPING * normal.diagonal().mean() + LEAST_DAMPING)
    step = spsolve((normal + damping).tocsc(), -(design.T @ misfits))
    shifts = step[::2] + 1j * step[1::2]
    for point, shift in zip(free, shifts.tolist(), strict=True):
        placed[point] += shift


def _sights_at(
    free: list[int], lines: Lines, placed: dict[int, complex], rotations: dict[int, complex]
) -> _Sights | None:
    numbers = {point: number for number, point in enumerate(free)}
    rows = []
    for start, point in enumerate(free):
        position = placed[point]
        for other, length, web, unit in lines.links[point]:
            end = numbers.get(other, HELD)
            # A line between two free points is met from both, and taken from the later one.
            if end < start and other in placed and placed[other] != position:
                rows.append((start, end, placed[other] - position, length, unit * rotations.get(web, 0)))
    if not rows:
        return None
    return _Sights(*map(np.array, zip(*rows, strict=True)))


def _equations(sights: _Sights, free_count: int, scaled: bool) -> tuple[Sparse, Floats]:
    """The design matrix, with two columns for each free point, and the misfits. A blunder's row is zero."""
    measured = np.flatnonzero((sights.length > 0) & scaled)
    aimed = np.flatnonzero(sights.direction)
    length_misfits = np.log(np.abs(sights.computed[measured]) / sights.length[measured])
    bearing_misfits = np.angle(sights.computed[aimed] / sights.direction[aimed])
    misfits = np.append(length_misfits, bearing_misfits)
    gradients = np.append(1 / sights.computed[measured].conj(), 1j / sights.computed[aimed].conj())
    gradients[np.abs(misfits) >= BLUNDER] = 0

    sight = np.append(measured, aimed)
    start = sights.start[sight]
    end = sights.end[sight]
    columns = np.column_stack([2 * end, 2 * end + 1, 2 * start, 2 * start + 1])
    values = np.column_stack([gradients.real, gradients.imag, -gradients.real, -gradients.imag])
    is_free = columns >= 0
    rows = np.nonzero(is_free)[0]
    design = sparse.csr_array((values[is_free], (rows, columns[is_free])), shape=(len(sight), 2 * free_count))
    return design, misfits
