"""Array types, and grouped operations that NumPy lacks."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Texts: TypeAlias = NDArray[np.object_]
Sparse: TypeAlias = Any  # a scipy.sparse array; SciPy ships no types


def texts(values: Any) -> Texts:
    """A one-dimensional array of Python strings."""
    return np.fromiter(values, dtype=object, count=len(values))


def wrap(angles: Floats) -> Floats:
    """Angles brought into [−π, π]. Small ones keep all their digits."""
    return angles - 2 * np.pi * np.rint(angles / (2 * np.pi))


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The concatenation of arange(start, start + length) for each pair."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - (ends - lengths), lengths)


def distinct(values: Ints) -> Ints:
    """The sorted distinct values; many times faster than np.unique, which hashes."""
    ordered = np.sort(values, axis=None)
    return ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])] if len(ordered) else ordered


def group_medians(groups: Ints, values: Floats, count: int) -> Floats:
    """The lower median of the values in each of `count` groups; NaN for an empty one."""
    ordered = values[np.lexsort((values, groups))]
    sizes = np.bincount(groups, minlength=count)
    medians = np.full(count, np.nan)
    medians[sizes > 0] = ordered[(np.cumsum(sizes) - sizes + (sizes - 1) // 2)[sizes > 0]]
    return medians


def group_members(groups: Ints, count: int) -> list[Ints]:
    """For each of `count` groups, the positions of its members, ascending."""
    if count == 0:
        return []
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups, minlength=count))[:-1])
