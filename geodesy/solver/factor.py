"""Cholesky factorisation from the leaves up, and selected inversion from the root down.

For a block's own unknowns i and boundary b, the reduced matrix has N_ii = L·Lᵀ. Its panel keeps L⁻¹ above
W = N_bi·L⁻ᵀ, and it passes N_bb − W·Wᵀ to its parent. Panels are in C order, so their transposes are the
Fortran arrays that BLAS works on in place. Only lower triangles of fronts are meaningful.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from osnowa.geodesy.arrays import Floats, Sparse, ranges
from osnowa.geodesy.solver.structure import Block, Structure
from osnowa.geodesy.solver.threads import blas_threads_for, in_threads

ROWS_AT_ONCE = 4000  # their index arrays fit the cache


class Factor:
    """The factor of a symmetric positive semidefinite matrix.

    A block that is singular gets the least diagonal shift that lets the work go on, and `shifted` is set.
    `weakest_pivot` is the smallest squared pivot relative to `scale`, by default the diagonal.
    With `reduce`, the last block is left unfactored: `reduced` is the Schur complement on its unknowns.
    """

    def __init__(self, structure: Structure, matrix: Sparse, *, scale: Floats | None = None, reduce: bool = False):
        self.structure = structure
        self.shifted = False
        self.reduced = np.empty((0, 0))
        self._scale = np.maximum(matrix.diagonal() if scale is None else scale, 1e-100)[structure.order]
        self._pivots = np.sqrt(self._scale)
        self._panels = np.zeros(structure.entries)
        self._scatter(matrix)
        self._eliminate(reduce)
        self.weakest_pivot = float((self._pivots**2 / self._scale).min(initial=1.0))

    def solve(self, right: Floats) -> Floats:
        """N⁻¹·right, for a vector or for columns."""
        blocks = self.structure.blocks
        values = self._forward(right, blocks)
        for block in reversed(blocks):
            inverse, coupling = self._parts(block)
            own = values[block.start : block.stop]
            own[...] = inverse.T @ (own - coupling.T @ values[block.boundary])
        return values[self.structure.rank]

    def reduce(self, right: Floats) -> Floats:
        """The right-hand side that goes with `reduced`."""
        *inner, last = self.structure.blocks
        return self._forward(right, inner)[last.start :]

    def inverse_block(self, unknowns: Floats | Sparse) -> Floats:
        """Gᵀ·N⁻¹·G for sparse columns G. Only blocks on the way from G's rows to the root are visited."""
        columns = sparse.csr_array(unknowns)[self.structure.order]
        product = np.zeros((columns.shape[1], columns.shape[1]))
        waiting: dict[int, list[tuple[Block, Floats]]] = {}
        for number, block in enumerate(self.structure.blocks):
            if number not in waiting and columns.indptr[block.start] == columns.indptr[block.stop]:
                continue
            inverse, coupling = self._parts(block)
            front = np.zeros((len(inverse) + len(coupling), len(product)))
            front[: len(inverse)] = columns[block.start : block.stop].toarray()
            for child, passed in waiting.pop(number, ()):
                front[child.in_parent] += passed
            live = np.flatnonzero(front.any(axis=0))
            own = inverse @ front[: len(inverse), live]
            product[np.ix_(live, live)] += own.T @ own
            if block.parent >= 0:
                front[len(inverse) :, live] -= coupling @ own
                waiting.setdefault(block.parent, []).append((block, front[len(inverse) :]))
        return product

    def into_selected_inverse(self) -> Sparse:
        """N⁻¹ wherever the structure lets N have an entry. It overwrites the factor, which is then gone.

        With Y = N_bi·N_ii⁻¹:  Z_bi = −Z_bb·Y  and  Z_ii = N_ii⁻¹ − Yᵀ·Z_bi.
        """
        blocks = self.structure.blocks
        children = np.bincount([block.parent + 1 for block in blocks], minlength=len(blocks) + 1)[1:].tolist()
        fronts: dict[int, Floats] = {}
        for number in range(len(blocks) - 1, -1, -1):
            block = blocks[number]
            inverse, coupling = self._parts(block)
            own = blas.dtrmm(1.0, inverse.T, inverse.T, side=1, trans_a=1).T
            border: Floats = np.empty((0, 0))
            if block.parent >= 0:
                border = fronts[block.parent].take(block.in_parent, axis=0).take(block.in_parent, axis=1)
                children[block.parent] -= 1
                if not children[block.parent]:
                    del fronts[block.parent]
                with blas_threads_for(coupling.size * len(coupling)):
                    gain = blas.dtrmm(1.0, inverse.T, coupling.T)
                    coupling[...] = blas.dgemm(-1.0, gain, border.T).T
                    own = blas.dgemm(-1.0, gain, coupling.T, 1.0, own.T, trans_b=1, overwrite_c=1).T
            inverse[...] = own
            if children[number]:
                width = len(own)
                front = fronts[number] = np.empty((width + len(border), width + len(border)))
                front[:width, :width], front[width:, width:] = own, border
                front[width:, :width], front[:width, width:] = coupling, coupling.T
        selected = self._gather()
        del self._panels
        return selected

    def _parts(self, block: Block) -> tuple[Floats, Floats]:
        width = block.stop - block.start
        panel = self._panels[block.offset : block.offset + (width + len(block.boundary)) * width].reshape(-1, width)
        return panel[:width], panel[width:]

    def _scatter(self, matrix: Sparse) -> None:
        structure = self.structure

        def fill(start: int) -> None:
            part = matrix[structure.order[start : start + ROWS_AT_ONCE]].tocoo()
            columns, rows = part.row + start, structure.rank[part.col]
            lower = rows >= columns
            self._panels[structure.positions(rows[lower], columns[lower])] = part.data[lower]

        in_threads(fill, range(0, structure.size, ROWS_AT_ONCE))

    def _gather(self) -> Sparse:
        structure = self.structure
        pattern = structure.pattern()
        pattern.sort_indices()
        values = np.empty(pattern.nnz)

        def fill(start: int) -> None:
            # In elimination order, so that neighbouring look-ups share their cache lines.
            unknowns = structure.order[start : start + ROWS_AT_ONCE]
            lengths = pattern.indptr[unknowns + 1] - pattern.indptr[unknowns]
            slots = ranges(pattern.indptr[unknowns], lengths)
            one, other = np.repeat(structure.rank[unknowns], lengths), structure.rank[pattern.indices[slots]]
            values[slots] = self._panels[structure.positions(np.maximum(one, other), np.minimum(one, other))]

        in_threads(fill, range(0, structure.size, ROWS_AT_ONCE))
        return sparse.csr_array((values, pattern.indices, pattern.indptr), shape=pattern.shape)

    def _eliminate(self, reduce: bool) -> None:
        blocks = self.structure.blocks
        fronts: dict[int, Floats] = {}
        for number, block in enumerate(blocks):
            own, coupling = self._parts(block)
            width = len(own)
            front = fronts.pop(number, None)
            if front is not None:
                own += front[:width, :width]
                coupling += front[width:, :width]
            if reduce and number == len(blocks) - 1:
                self.reduced = np.tril(own) + np.tril(own, -1).T
                return
            upper = self._cholesky(own, block)
            self._pivots[block.start : block.stop] = upper.diagonal()
            own[...] = lapack.dtrtri(upper)[0].T
            if block.parent < 0:
                continue
            with blas_threads_for(coupling.size * len(coupling)):
                blas.dtrsm(1.0, upper, coupling.T, trans_a=1, overwrite_b=1)
                if front is None:
                    update = blas.dsyrk(-1.0, coupling.T, trans=1).T
                else:
                    update = blas.dsyrk(-1.0, coupling.T, 1.0, front[width:, width:].T, trans=1).T
            above = blocks[block.parent]
            size = above.stop - above.start + len(above.boundary)
            if block.parent not in fronts:
                fronts[block.parent] = np.zeros((size, size))
            slots = (block.in_parent * size)[:, None] + block.in_parent
            np.add.at(fronts[block.parent].reshape(-1), slots.reshape(-1), update.reshape(-1))

    def _cholesky(self, own: Floats, block: Block) -> Floats:
        upper, failed = lapack.dpotrf(own.T)
        scale = self._scale[block.start : block.stop]
        shift = 1e-13
        while failed or not (upper.diagonal() ** 2 > 1e-15 * scale).all():
            if shift > 1:
                raise FloatingPointError("the matrix is not positive semidefinite")
            self.shifted = True
            upper, failed = lapack.dpotrf((own + np.diag(shift * scale)).T)
            shift *= 10
        return upper

    def _forward(self, right: Floats, blocks: list[Block]) -> Floats:
        values = right[self.structure.order]
        for block in blocks:
            inverse, coupling = self._parts(block)
            own = values[block.start : block.stop]
            own[...] = inverse @ own
            values[block.boundary] -= coupling @ own
        return values
