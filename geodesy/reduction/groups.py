"""Readings in groups, such as those of one target or one round. Groups are numbered from 0."""

import numpy as np

from osnowa.geodesy.arrays import Flags, Floats, Ints


class Groups:
    """The rows that agree in all the keys make a group. Groups follow the order of the keys."""

    def __init__(self, *keys: Ints | Floats | Flags) -> None:
        order = np.lexsort(keys[::-1])
        starts = np.zeros(len(order), dtype=bool)
        starts[:1] = True
        for key in keys:
            ordered = key[order]
            starts[1:] |= ordered[1:] != ordered[:-1]
        self.of_row: Ints = np.empty(len(order), dtype=np.intp)
        self.of_row[order] = np.cumsum(starts) - 1
        self.first_row: Ints = order[starts]
        self.last_row: Ints = order[np.roll(starts, -1)]

    def __len__(self) -> int:
        return len(self.first_row)

    def count(self, chosen: Flags) -> Ints:
        return np.bincount(self.of_row[chosen], minlength=len(self))

    def mean(self, values: Floats) -> Floats:
        return means(self.of_row, values, len(self))

    def circular_mean(self, angles: Floats) -> Floats:
        """The direction of the sum of their unit vectors."""
        return np.arctan2(self.mean(np.sin(angles)), self.mean(np.cos(angles)))

    def median(self, values: Floats) -> Floats:
        return medians(self.of_row, values, len(self))


def means(groups: Ints, values: Floats, count: int) -> Floats:
    """NaN values are passed over, and a group with no others gets NaN."""
    known = ~np.isnan(values)
    sizes = np.bincount(groups[known], minlength=count)
    return np.bincount(groups[known], values[known], minlength=count) / np.where(sizes > 0, sizes, np.nan)


def medians(groups: Ints, values: Floats, count: int) -> Floats:
    """Like `means`. That of an even number lies half way, so that it takes the side of neither of two values."""
    known = ~np.isnan(values)
    groups, values = groups[known], values[known]
    by_value = np.argsort(values)
    ordered = values[by_value[np.argsort(groups[by_value], kind="stable")]]
    sizes = np.bincount(groups, minlength=count)
    filled = sizes > 0
    starts = (np.cumsum(sizes) - sizes)[filled]
    result = np.full(count, np.nan)
    result[filled] = (ordered[starts + (sizes[filled] - 1) // 2] + ordered[starts + sizes[filled] // 2]) / 2
    return result
