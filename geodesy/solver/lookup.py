"""Reading many single entries of a sparse matrix."""

import numpy as np

from osnowa.geodesy.arrays import Floats, Ints, Sparse

# A point with a few neighbours has some tens of entries in its row, and those are quickly read from the start.
LONG_ROW = 100


class Lookup:
    """SciPy searches a row from its start. The long rows of hubs and tie points are searched by bisection."""

    def __init__(self, matrix: Sparse) -> None:
        matrix.sort_indices()
        self.matrix = matrix
        self._is_long = np.diff(matrix.indptr) > LONG_ROW
        long_rows = np.flatnonzero(self._is_long)
        part = matrix[long_rows]
        self._long_keys = self._keys(np.repeat(long_rows, np.diff(part.indptr)), part.indices)
        self._long_values = part.data

    def __call__(self, rows: Ints, columns: Ints) -> Floats:
        """matrix[rows, columns], pair by pair."""
        if not len(self._long_keys):
            return self._scan(rows, columns)
        long = self._is_long[rows]
        values = np.empty(len(rows), dtype=self.matrix.dtype)
        values[~long] = self._scan(rows[~long], columns[~long])
        values[long] = self._bisect(rows[long], columns[long])
        return values

    def _scan(self, rows: Ints, columns: Ints) -> Floats:
        if not len(rows):
            return np.empty(0, dtype=self.matrix.dtype)
        return self.matrix[rows, columns]

    def _bisect(self, rows: Ints, columns: Ints) -> Floats:
        keys = self._keys(rows, columns)
        nearest = np.minimum(np.searchsorted(self._long_keys, keys), len(self._long_keys) - 1)
        return np.where(self._long_keys[nearest] == keys, self._long_values[nearest], 0)

    def _keys(self, rows: Ints, columns: Ints) -> Ints:
        """One number for each entry, ascending row by row. It overflows 32 bits from 46,341 unknowns on."""
        return rows.astype(np.int64) * self.matrix.shape[1] + columns
