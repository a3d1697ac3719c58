"""A rough least-squares readjustment of some points of a figure, with the others held."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from osnowa.geodesy.approximate.lines import Lines
from osnowa.geodesy.approximate.loci import BLUNDER


def relax(
    lines: Lines, placed: dict[int, complex], free: list[int], rotations: dict[int, complex], scaled: bool
) -> None:
    """Move the `free` points in `placed` so that the lengths and bearings of their lines fit better."""
    column = {point: number for number, point in enumerate(free)}
    rows = [
        (number, column.get(other, -1), placed[other] - placed[point], length * scaled, unit * rotations.get(web, 0))
        for number, point in enumerate(free)
        for other, length, web, unit in lines.links[point]
        if other in placed and column.get(other, -1) < number and placed[other] != placed[point]
    ]
    if not rows:
        return
    start, end, sight, length, direction = map(np.array, zip(*rows, strict=True))
    measured, aimed = length > 0, direction != 0
    errors = np.append(np.log(np.abs(sight[measured]) / length[measured]), np.angle(sight[aimed] / direction[aimed]))
    gradients = np.append(1 / sight[measured].conj(), 1j / sight[aimed].conj()) * (np.abs(errors) < BLUNDER)
    line = np.append(np.flatnonzero(measured), np.flatnonzero(aimed))
    columns = np.column_stack([2 * end[line], 2 * end[line] + 1, 2 * start[line], 2 * start[line] + 1])
    values = np.column_stack([gradients.real, gradients.imag, -gradients.real, -gradients.imag])
    present = columns >= 0
    design = sparse.csr_array((values[present], (np.nonzero(present)[0], columns[present])), (len(line), 2 * len(free)))
    normal = design.T @ design
    damping = sparse.eye_array(2 * len(free)) * (1e-7 * normal.diagonal().mean() + 1e-30)
    step = spsolve((normal + damping).tocsc(), -(design.T @ errors))
    for point, shift in zip(free, (step[::2] + 1j * step[1::2]).tolist(), strict=True):
        placed[point] += shift
