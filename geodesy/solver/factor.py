"""Cholesky factorisation by Helmert blocks, from the leaves up.

When a block's turn comes, all earlier unknowns are eliminated. With i for its own unknowns and b for its boundary,
the equations that hold its own unknowns are then

    N_ii·x_i + N_ib·x_b = r_i.

Let N_ii = L·Lᵀ, W = N_bi·L⁻ᵀ and y = L⁻¹·r_i. Then

    x_i = L⁻ᵀ·(y − Wᵀ·x_b),                                  (1)

and putting that into the boundary's equations leaves

    (N_bb − W·Wᵀ)·x_b = r_b − W·y.                           (2)

So the block hands −W·Wᵀ to its parent, together with what its children handed up for the same boundary. A root has
no boundary, and (1) solves it. A solution is one pass up the tree with (2), and one down with (1).

A block's panel keeps L⁻¹ (`inverse`) above W (`coupling`), so both passes are plain products. Only the lower
triangles of fronts are meaningful.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from osnowa.geodesy.arrays import Floats, Sparse, slices
from osnowa.geodesy.solver.panels import Panels
from osnowa.geodesy.solver.selected_inverse import invert_in_place
from osnowa.geodesy.solver.structure import Block, Structure
from osnowa.geodesy.solver.threads import blas_threads_for

# A squared pivot is a difference of numbers as large as its scale. At this share, a few times the machine's
# precision of 2e-16, none of its digits is left.
LOST_PIVOT = 1e-15
# The first share of the scale that is added to a singular block: a hundred times LOST_PIVOT, to clear the rounding.
FIRST_SHIFT = 1e-13
# Stands for the scale of an empty row, which is divided by.
SMALLEST_SCALE = 1e-100
# Rows of an update that are added at once. Their indices fit the cache, and most of the upper triangle is passed over.
ROWS_HANDED_UP = 256


class Factor:
    """The factor of a symmetric positive semidefinite matrix N.

    A block that is singular gets the least diagonal shift that lets the work go on, and `shifted` is set.
    `weakest_pivot` is the smallest squared pivot relative to `scale`, by default the diagonal.
    With `reduce`, the last block is left unfactored: `reduced` is the Schur complement on its unknowns.
    The matrix may be in its Panels already, with a `scale`; they are then factored in place.

    Raises FloatingPointError if the matrix is indefinite beyond what a shift by its whole scale mends.
    """

    def __init__(
        self, structure: Structure, matrix: Sparse | Panels, *, scale: Floats | None = None, reduce: bool = False
    ) -> None:
        if scale is None:
            assert not isinstance(matrix, Panels), "panels come with their scale"
            scale = matrix.diagonal()
        self.structure = structure
        self.shifted = False
        self.reduced: Floats = np.empty((0, 0))
        self._scale = np.maximum(scale, SMALLEST_SCALE)[structure.order]
        self._pivots = np.sqrt(self._scale)
        self._panels = matrix if isinstance(matrix, Panels) else Panels(structure, matrix)
        self._eliminate(reduce)
        self.weakest_pivot = float((self._pivots**2 / self._scale).min(initial=1.0))

    def solve(self, right: Floats) -> Floats:
        """N⁻¹·right, for a vector or for columns."""
        blocks = self.structure.blocks
        values = self._pass_up(right, blocks)
        for block in reversed(blocks):
            inverse, coupling = self._panels.of(block)
            values[block.own] = inverse.T @ (values[block.own] - coupling.T @ values[block.boundary])
        return values[self.structure.rank]

    def reduce(self, right: Floats) -> Floats:
        """The right-hand side that goes with `reduced`."""
        *inner, last = self.structure.blocks
        return self._pass_up(right, inner)[last.own]

    def inverse_block(self, unknowns: Floats | Sparse) -> Floats:
        """Gᵀ·N⁻¹·G for sparse columns G.

        With G as the right-hand side, that is the sum of yᵀ·y over the blocks, so the pass up is enough.
        Only blocks on the way from G's rows to the root are visited.
        """
        right = sparse.csr_array(unknowns)[self.structure.order]
        count = right.shape[1]
        product = np.zeros((count, count))
        handed_up: dict[int, list[tuple[Block, Floats]]] = {}
        for number, block in enumerate(self.structure.blocks):
            has_entries = right.indptr[block.start] < right.indptr[block.stop]
            if not has_entries and number not in handed_up:
                continue
            front = np.zeros((block.front_size, count))
            front[: block.width] = right[block.own].toarray()
            for child, share in handed_up.pop(number, ()):
                front[child.in_parent] += share

            inverse, coupling = self._panels.of(block)
            live = np.flatnonzero(front.any(axis=0))
            solved = inverse @ front[: block.width, live]
            product[np.ix_(live, live)] += solved.T @ solved
            if not block.is_root:
                front[block.width :, live] -= coupling @ solved
                handed_up.setdefault(block.parent, []).append((block, front[block.width :]))
        return product

    def into_selected_inverse(self) -> Sparse:
        """N⁻¹ wherever the structure lets N have an entry. It overwrites the factor, which is then gone."""
        invert_in_place(self._panels)
        selected = self._panels.to_sparse()
        del self._panels
        return selected

    def _pass_up(self, right: Floats, blocks: list[Block]) -> Floats:
        """By rank: y for the unknowns of `blocks`, and the reduced right-hand side for the later ones."""
        values = right[self.structure.order]
        for block in blocks:
            inverse, coupling = self._panels.of(block)
            values[block.own] = inverse @ values[block.own]
            values[block.boundary] -= coupling @ values[block.own]
        return values

    def _eliminate(self, keep_last: bool) -> None:
        blocks = self.structure.blocks
        fronts: dict[int, Floats] = {}  # what the children of each waiting block have handed up
        for number, block in enumerate(blocks):
            own, coupling = self._panels.of(block)
            width = block.width
            front = fronts.pop(number, None)
            if front is not None:
                own += front[:width, :width]
                coupling += front[width:, :width]
            if keep_last and number == len(blocks) - 1:
                self.reduced = np.tril(own) + np.tril(own, -1).T
                return

            upper = self._cholesky(own, block)
            self._pivots[block.own] = upper.diagonal()
            own[...] = lapack.dtrtri(upper)[0].T
            if block.is_root:
                continue

            update = _reduce_to_boundary(upper, coupling, front)
            if block.parent not in fronts:
                size = blocks[block.parent].front_size
                fronts[block.parent] = np.zeros((size, size))
            _hand_up(update, block, fronts[block.parent])

    def _cholesky(self, own: Floats, block: Block) -> Floats:
        """Lᵀ. The shift of a singular block grows tenfold until every pivot stands clear of rounding."""
        scale = self._scale[block.own]
        upper, failed = lapack.dpotrf(own.T)
        shift = FIRST_SHIFT
        while failed or not (upper.diagonal() ** 2 > LOST_PIVOT * scale).all():
            if shift > 1:
                raise FloatingPointError("the matrix is not positive semidefinite")
            self.shifted = True
            upper, failed = lapack.dpotrf((own + np.diag(shift * scale)).T)
            shift *= 10
        return upper


def _reduce_to_boundary(upper: Floats, coupling: Floats, front: Floats | None) -> Floats:
    """Turn `coupling` from N_bi into W, and return −W·Wᵀ plus the boundary's part of the children's `front`."""
    width = len(upper)
    with blas_threads_for(coupling.size * len(coupling)):
        blas.dtrsm(1.0, upper, coupling.T, trans_a=1, overwrite_b=1)
        if front is None:
            return blas.dsyrk(-1.0, coupling.T, trans=1).T
        return blas.dsyrk(-1.0, coupling.T, beta=1.0, c=front[width:, width:].T, trans=1).T


def _hand_up(update: Floats, block: Block, parent_front: Floats) -> None:
    """Add the lower triangle of `update` at the block's boundary. NumPy is fastest with one flat index."""
    row_starts = block.in_parent * len(parent_front)
    for rows in slices(len(update), ROWS_HANDED_UP):
        slots = row_starts[rows, None] + block.in_parent[: rows.stop]
        np.add.at(parent_front.reshape(-1), slots.reshape(-1), update[rows, : rows.stop].reshape(-1))
