"""Observations that the user names, to leave them out."""

from collections.abc import Sequence

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.network import Network


def select_observations(network: Network, patterns: Sequence[str]) -> Flags:
    """Each pattern is a line number, `key:KEY`, `point:NAME`, or `TYPE:FROM:TO`. One that matches none is an error."""
    selected = np.zeros(len(network.observations), dtype=bool)
    for pattern in patterns:
        if not (matches := _matches(network, pattern.strip())).any():
            raise InputError(
                f"no observation matches '{pattern}'; give its line number, key:KEY, point:NAME, or TYPE:FROM:TO as in "
                "distance:P:P1"
            )
        selected |= matches
    return selected


def _matches(network: Network, pattern: str) -> Flags:
    observations, index = network.observations, network.points.index
    head, _, rest = pattern.removeprefix("line:").partition(":")
    if head.isdecimal() and not rest:
        return (observations.line == min(int(head), 2**31 - 1)) & (observations.line > 0)
    if head == "key":
        return observations.key == rest
    if head == "point":
        return np.any([end == index.get(rest, -2) for end in observations.ends], axis=0)
    kinds = {"vector": types.VECTOR}.get(head, (types.KINDS.get(head, -1),))
    matches = np.zeros(len(observations), dtype=bool)
    for cut in (position for position, letter in enumerate(rest) if letter == ":"):  # names may hold colons too
        matches |= (observations.station == index.get(rest[:cut], -2)) & (
            observations.target == index.get(rest[cut + 1 :], -2)
        )
    return matches & np.isin(observations.kind, kinds)
