"""Array types, and grouped operations that NumPy lacks."""

from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Texts: TypeAlias = NDArray[np.object_]
Sparse: TypeAlias = Any  # a scipy.sparse array; SciPy ships no types


def texts(values: Collection[object]) -> Texts:
    """A one-dimensional array of Python strings."""
    return np.fromiter(values, dtype=object, count=len(values))


def wrap(angles: Floats) -> Floats:
    """Angles brought into [−π, π]. Small ones keep all their digits."""
    return angles - 2 * np.pi * np.rint(angles / (2 * np.pi))


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The concatenation of arange(start, start + length) for each pair."""
    ends = np.cumsum(lengths)
    total = ends[-1] if len(ends) else 0
    beginnings = ends - lengths
    return np.arange(total) + np.repeat(starts - beginnings, lengths)


def slices(count: int, size: int) -> list[slice]:
    """`count` rows in runs of `size`. The last may be shorter."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def distinct(values: Ints) -> Ints:
    """The sorted distinct values; many times faster than np.unique, which hashes."""
    ordered = np.sort(values, axis=None)
    is_new = np.ones(len(ordered), dtype=bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]


def group_medians(groups: Ints, values: Floats, count: int) -> Floats:
    """The lower median of the values in each of `count` groups; NaN for an empty one."""
    ordered = values[np.lexsort((values, groups))]
    sizes = np.bincount(groups, minlength=count)
    starts = np.cumsum(sizes) - sizes
    middles = starts + (sizes - 1) // 2
    filled = sizes > 0
    medians = np.full(count, np.nan)
    medians[filled] = ordered[middles[filled]]
    return medians


def group_members(groups: Ints, count: int) -> list[Ints]:
    """For each of `count` groups, the positions of its members, ascending."""
    if count == 0:
        return []
    by_group = np.argsort(groups, kind="stable")
    ends = np.cumsum(np.bincount(groups, minlength=count))
    return np.split(by_group, ends[:-1])
