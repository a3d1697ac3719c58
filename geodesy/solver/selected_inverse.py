"""The entries of Z = N⁻¹ that lie in the panels of its factor, from the root down (Takahashi's equations).

In the terms of factor.py, a block's own unknowns follow from those of its boundary:

    x_i = N_ii⁻¹·r_i − Yᵀ·x_b,    with Y = N_bi·N_ii⁻¹ = W·L⁻¹.

Z is the covariance of x if N is that of the right-hand side. Elimination leaves r_i with the covariance N_ii, and
uncorrelated with the later right-hand sides, from which alone x_b follows. So the law of propagation gives

    Z_bi = −Z_bb·Y,
    Z_ii = N_ii⁻¹ + Yᵀ·Z_bb·Y = L⁻ᵀ·L⁻¹ − Yᵀ·Z_bi.

A boundary lies within the parent's front, so Z_bb is known once the parent is done, and a root needs none. No entry
outside the panels is ever needed, and Z_ii and Z_bi take the places of L⁻¹ and W.
"""

from collections import Counter

import numpy as np
from scipy.linalg import blas

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.solver.panels import Panels
from osnowa.geodesy.solver.threads import blas_threads_for


def invert_in_place(panels: Panels) -> None:
    """Replace the factor in `panels` by the same entries of the inverse."""
    blocks = panels.structure.blocks
    children_left = Counter(block.parent for block in blocks)
    fronts: dict[int, Floats] = {}  # Z on the whole front of each block that a child still needs
    for number in reversed(range(len(blocks))):
        block = blocks[number]
        own, coupling = panels.of(block)
        if block.is_root:
            boundary: Floats = np.empty((0, 0))
            own[...] = _own_inverse(own)
        else:
            boundary = fronts[block.parent].take(block.in_parent, axis=0).take(block.in_parent, axis=1)
            children_left[block.parent] -= 1
            if not children_left[block.parent]:
                del fronts[block.parent]
            _propagate(boundary, own, coupling)
        if children_left[number]:
            fronts[number] = _whole_front(own, coupling, boundary)


def _own_inverse(inverse_factor: Floats) -> Floats:
    """N_ii⁻¹ = L⁻ᵀ·L⁻¹."""
    return blas.dtrmm(1.0, inverse_factor.T, inverse_factor.T, side=1, trans_a=1).T


def _propagate(boundary: Floats, own: Floats, coupling: Floats) -> None:
    """Given Z_bb, turn `own` from L⁻¹ into Z_ii, and `coupling` from W into Z_bi."""
    own_inverse = _own_inverse(own)
    with blas_threads_for(coupling.size * len(coupling)):
        gain = blas.dtrmm(1.0, own.T, coupling.T)  # Yᵀ
        coupling[...] = blas.dgemm(-1.0, gain, boundary.T).T
        own[...] = blas.dgemm(-1.0, gain, coupling.T, beta=1.0, c=own_inverse.T, trans_b=1, overwrite_c=1).T


def _whole_front(own: Floats, coupling: Floats, boundary: Floats) -> Floats:
    width = len(own)
    size = width + len(boundary)
    front = np.empty((size, size))
    front[:width, :width] = own
    front[width:, :width] = coupling
    front[:width, width:] = coupling.T
    front[width:, width:] = boundary
    return front
