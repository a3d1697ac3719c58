"""The <cov-mat> element: the upper band of a group's covariance matrix, row by row."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.gama.markup import FILE
from osnowa.formats.readers.limits import LARGEST_MATRIX
from osnowa.formats.units import parse_number
from osnowa.geodesy.arrays import Floats, Ints, ranges
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Covariances


@dataclass(slots=True)
class BandMatrix:
    first_row: int  # of its group
    row_count: int  # of the observations that stand before it in its group
    dim: float  # this and `band` are as written, and not yet checked
    band: float
    line: int
    text: list[str]


def apply_matrices(matrices: list[BandMatrix], sigma: Floats, units: Floats, draft: Draft) -> Covariances:
    """Overwrite the groups' deviations in `sigma`, and return their covariances. `units` are the `sigma_units`."""
    firsts: list[Ints] = [np.empty(0, dtype=np.int64)]
    seconds: list[Ints] = [np.empty(0, dtype=np.int64)]
    elements: list[Floats] = [np.empty(0)]
    covered_group = None  # the first row of the last group that got a matrix
    for matrix in matrices:
        try:
            if matrix.first_row == covered_group:
                raise ValueError("is the second of its group; keep one")
            band = _checked_band(matrix)
            elements.append(_elements(matrix, band))
        except ValueError as error:
            _report(matrix, str(error), sigma, draft)
            continue
        rows, columns = _positions(matrix.row_count, band)
        firsts.append(matrix.first_row + rows)
        seconds.append(matrix.first_row + columns)
        if matrix.row_count:  # an empty group shares its first row with the next one
            covered_group = matrix.first_row

    first = np.concatenate(firsts)
    second = np.concatenate(seconds)
    value = np.concatenate(elements) * units[first] * units[second]
    on_diagonal = first == second
    sigma[first[on_diagonal]] = np.sqrt(np.maximum(value[on_diagonal], 0))
    correlated = ~on_diagonal & (value != 0)
    return Covariances(first[correlated], second[correlated], value[correlated])


def _report(matrix: BandMatrix, problem: str, sigma: Floats, draft: Draft) -> None:
    draft.fault(FILE, matrix.line, f"the covariance matrix {problem}", code=Code.BAD_COVARIANCE)
    # Any valid deviation keeps its observations from being reported as well.
    sigma[matrix.first_row : matrix.first_row + matrix.row_count] = 1


def _checked_band(matrix: BandMatrix) -> int:
    """How many diagonals above the main one are stated."""
    size = matrix.row_count
    if matrix.dim != size:
        raise ValueError(f"has dim {matrix.dim:g}, but its group has {size} observations before it; correct dim")
    if matrix.band < 0 or not matrix.band.is_integer():
        raise ValueError("needs a band from 0 to dim - 1; correct it")
    widest = max(size - 1, 0)
    return min(int(matrix.band), widest)


def _elements(matrix: BandMatrix, band: int) -> Floats:
    size = matrix.row_count
    # Each row has band + 1 elements, less the triangle that would stick out past the last column.
    expected = size * (band + 1) - band * (band + 1) // 2
    if expected > LARGEST_MATRIX:
        raise ValueError(f"has more than the limit of {LARGEST_MATRIX} elements; split the group")
    words = "".join(matrix.text).split()
    if len(words) != expected:
        raise ValueError(f"has {len(words)} elements, but dim {size} and band {band} need {expected}; correct it")
    try:
        return np.array([parse_number(word) for word in words])
    except ValueError:
        raise ValueError("has an element that is not a number; write digits with a decimal point") from None


@lru_cache(maxsize=4)  # thousands of vectors share one shape, but the positions of a large matrix are not worth keeping
def _positions(size: int, band: int) -> tuple[Ints, Ints]:
    """The row and the column of each stated element."""
    diagonal = np.arange(size)
    lengths = np.minimum(band + 1, size - diagonal)
    return np.repeat(diagonal, lengths), ranges(diagonal, lengths)
