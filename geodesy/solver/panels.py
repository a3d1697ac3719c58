"""The one array that holds in turn a matrix, its factor and its selected inverse."""

import numpy as np
from scipy import sparse

from osnowa.geodesy.arrays import Floats, Sparse, ranges
from osnowa.geodesy.solver.structure import Block, Structure
from osnowa.geodesy.solver.threads import in_threads

ROWS_AT_ONCE = 4000  # their index arrays fit the cache


class Panels:
    """The lower triangle of a symmetric matrix, laid out by `structure` with room for what elimination fills in.

    Panels are in C order, so their transposes are the Fortran arrays that BLAS works on in place.
    """

    def __init__(self, structure: Structure, matrix: Sparse) -> None:
        self.structure = structure
        self._values = np.zeros(structure.entries)
        self._scatter(matrix)

    def of(self, block: Block) -> tuple[Floats, Floats]:
        """Views of a block's panel: the square of its own unknowns, and the rows of its boundary."""
        width = block.width
        panel = self._values[block.offset : block.offset + block.front_size * width].reshape(-1, width)
        return panel[:width], panel[width:]

    def to_sparse(self) -> Sparse:
        """Both triangles on the structure's pattern, in the unknowns' own order."""
        structure = self.structure
        pattern = structure.pattern()
        pattern.sort_indices()
        values = np.empty(pattern.nnz)

        def gather_rows(start: int) -> None:
            # In elimination order, so that neighbouring look-ups share their cache lines.
            unknowns = structure.order[start : start + ROWS_AT_ONCE]
            lengths = pattern.indptr[unknowns + 1] - pattern.indptr[unknowns]
            slots = ranges(pattern.indptr[unknowns], lengths)
            one = np.repeat(structure.rank[unknowns], lengths)
            other = structure.rank[pattern.indices[slots]]
            values[slots] = self._values[structure.positions(np.maximum(one, other), np.minimum(one, other))]

        in_threads(gather_rows, range(0, structure.size, ROWS_AT_ONCE))
        return sparse.csr_array((values, pattern.indices, pattern.indptr), shape=pattern.shape)

    def _scatter(self, matrix: Sparse) -> None:
        structure = self.structure

        def scatter_rows(start: int) -> None:
            # The matrix is symmetric, so its rows serve as the panels' columns.
            part = matrix[structure.order[start : start + ROWS_AT_ONCE]].tocoo()
            columns = part.row + start
            rows = structure.rank[part.col]
            lower = rows >= columns
            self._values[structure.positions(rows[lower], columns[lower])] = part.data[lower]

        in_threads(scatter_rows, range(0, structure.size, ROWS_AT_ONCE))
