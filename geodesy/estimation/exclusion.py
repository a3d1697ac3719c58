"""Observations that the user names, to leave them out."""

from collections.abc import Iterator, Sequence

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.wholes import with_whole_vectors


def select_observations(network: Network, patterns: Sequence[str]) -> Flags:
    """The observations that match any pattern: a line number, `FILE:LINE`, `key:KEY`, `point:NAME`, or `TYPE:FROM:TO`.

    A TYPE may be a family too, such as `vector`. A baseline or an observed position is chosen whole if any of its
    components is. Raises InputError for a pattern that matches nothing.
    """
    selected = np.zeros(len(network.observations), dtype=bool)
    for pattern in patterns:
        matches = _matching(network, pattern.strip())
        if not matches.any():
            raise InputError(
                f"no observation matches '{pattern}'; give its line number, key:KEY, point:NAME, or TYPE:FROM:TO as in "
                "distance:P:P1"
            )
        selected |= matches
    return with_whole_vectors(network.observations, selected)


def require_clear_lines(network: Network, patterns: Sequence[str]) -> None:
    """Raises InputError for a line number that has observations in several files.

    It is asked of a new request only: results that were stored with such a number must still be computed as they were.
    """
    for pattern in patterns:
        number = pattern.strip().removeprefix("line:")
        if not number.isdecimal():
            continue
        files = np.unique(network.observations.file[_on_line(network, number)])
        if len(files) > 1:
            choices = " or ".join(f"'{network.files[file].name}:{number}'" for file in files)
            raise InputError(f"several files have observations on line {number}; exclude {choices}")


def removed_points(network: Network, patterns: Sequence[str]) -> list[str]:
    """The points that `point:NAME` takes out of the network altogether."""
    named = (pattern.strip().partition(":") for pattern in patterns)
    return [name for head, _, name in named if head == "point" and name in network.points.index]


def _matching(network: Network, pattern: str) -> Flags:
    head, _, rest = pattern.removeprefix("line:").partition(":")
    if head.isdecimal() and not rest:
        return _on_line(network, head)
    file_name, _, line = pattern.rpartition(":")
    files = [number for number, file in enumerate(network.files) if file.name == file_name]
    if files and line.isdecimal():
        return _on_line(network, line) & np.isin(network.observations.file, files)
    if head == "key":
        return network.observations.key == rest
    if head == "point":
        return _at_point(network, rest)
    return _of_type(network, head) & _between(network, rest)


def _on_line(network: Network, digits: str) -> Flags:
    lines = network.observations.line
    line = float(digits)  # int() refuses some thousands of digits, and a float holds any line's number exactly
    if not 0 < line <= np.iinfo(lines.dtype).max:  # 0 stands for no line
        return np.zeros(len(lines), dtype=bool)
    return lines == line


def _at_point(network: Network, name: str) -> Flags:
    matches = np.zeros(len(network.observations), dtype=bool)
    if name in network.points.index:
        for end in network.observations.ends:
            matches |= end == network.points.index[name]
    return matches


def _of_type(network: Network, name: str) -> Flags:
    named = np.array([name in (kind.name, kind.family) for kind in types.TYPES])
    return named[network.observations.kind]


def _between(network: Network, ends: str) -> Flags:
    observations = network.observations
    index = network.points.index
    matches = np.zeros(len(observations), dtype=bool)
    for station, target in _splits(ends):
        if station in index and target in index:
            matches |= (observations.station == index[station]) & (observations.target == index[target])
    return matches


def _splits(ends: str) -> Iterator[tuple[str, str]]:
    """Each way to read FROM:TO, since names may hold colons too."""
    for position, letter in enumerate(ends):
        if letter == ":":
            yield ends[:position], ends[position + 1 :]
