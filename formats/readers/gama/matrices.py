"""The <cov-mat> element: the upper band of a group's covariance matrix, row by row."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from osnowa.formats.readers.limits import LARGEST_MATRIX
from osnowa.formats.units import parse_number
from osnowa.geodesy.arrays import Floats, Ints, ranges
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Covariances


class BandMatrix(NamedTuple):
    start: int  # the rows of its group
    stop: int
    size: float
    band: float
    line: int
    text: list[str]


def apply_matrices(matrices: list[BandMatrix], sigma: Floats, units: Floats, draft: Draft) -> Covariances:
    """Overwrite the groups' deviations in `sigma`, and return their covariances."""
    firsts: list[Ints] = [np.empty(0, dtype=np.int64)]
    seconds = firsts.copy()
    values: list[Floats] = [np.empty(0)]
    previous = -1
    for matrix in matrices:
        try:
            if matrix.start == previous:
                raise ValueError("is the second of its group; keep one")
            rows, columns, elements = _elements(matrix)
            previous = matrix.start if len(rows) else previous
            firsts.append(rows + matrix.start)
            seconds.append(columns + matrix.start)
            values.append(elements)
        except ValueError as error:
            draft.fault(0, matrix.line, f"the covariance matrix {error}")
            sigma[matrix.start : matrix.stop] = 1  # so that its observations are not reported as well
    first, second = np.concatenate(firsts), np.concatenate(seconds)
    value = np.concatenate(values) * units[first] * units[second]
    sigma[first[first == second]] = np.sqrt(np.maximum(value[first == second], 0))
    between = (first != second) & (value != 0)
    return Covariances(first[between], second[between], value[between])


def _elements(matrix: BandMatrix) -> tuple[Ints, Ints, Floats]:
    size = matrix.stop - matrix.start
    if matrix.size != size:
        raise ValueError(f"has dim {matrix.size:g}, but its group has {size} observations before it; correct dim")
    if not matrix.band >= 0 or matrix.band % 1:
        raise ValueError("needs a band from 0 to dim - 1; correct it")
    band = min(int(matrix.band), max(size - 1, 0))
    expected = size * (band + 1) - band * (band + 1) // 2
    if expected > LARGEST_MATRIX:
        raise ValueError(f"has more than the limit of {LARGEST_MATRIX} elements; split the group")
    words = "".join(matrix.text).split()
    if len(words) != expected:
        raise ValueError(f"has {len(words)} elements, but dim {size} and band {band} need {expected}; correct it")
    try:
        return *_band(size, band), np.array([parse_number(word) for word in words])
    except ValueError:
        raise ValueError("has an element that is not a number; write digits with a decimal point") from None


@lru_cache(maxsize=4)
def _band(size: int, band: int) -> tuple[Ints, Ints]:
    diagonal = np.arange(size)
    lengths = np.minimum(band + 1, size - diagonal)
    return np.repeat(diagonal, lengths), ranges(diagonal, lengths)
