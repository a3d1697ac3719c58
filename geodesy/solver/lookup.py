"""Reading many single entries of a sparse matrix."""

import numpy as np

from osnowa.geodesy.arrays import Floats, Ints, Sparse

LONG_ROW = 100


class Lookup:
    """SciPy searches a row from its start. The long rows of hubs and tie points are searched by bisection."""

    def __init__(self, matrix: Sparse) -> None:
        matrix.sort_indices()
        self.matrix, self._long = matrix, np.diff(matrix.indptr) > LONG_ROW
        rows = np.flatnonzero(self._long)
        part = matrix[rows]
        self._keys = np.repeat(rows, np.diff(part.indptr)) * matrix.shape[1] + part.indices
        self._values = part.data

    def __call__(self, rows: Ints, columns: Ints) -> Floats:
        """matrix[rows, columns], pair by pair."""
        if not len(self._keys):
            return self._short(rows, columns)
        long, values = self._long[rows], np.empty(len(rows), dtype=self.matrix.dtype)
        values[~long] = self._short(rows[~long], columns[~long])
        keys = rows[long].astype(np.int64) * self.matrix.shape[1] + columns[long]
        found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        values[long] = self._values[found] * (self._keys[found] == keys)
        return values

    def _short(self, rows: Ints, columns: Ints) -> Floats:
        return self.matrix[rows, columns] if len(rows) else np.empty(0, dtype=self.matrix.dtype)
