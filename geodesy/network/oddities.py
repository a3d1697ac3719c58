"""Warnings about what is legal in a list of points, but often a mistake."""

from collections.abc import Iterator

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.network.network import Network, Points, Role

Pairs = list[tuple[int, int]]
"""Of rows of points."""


def find_oddities(network: Network) -> Iterator[Finding]:
    similar = _similarly_named(network.points)
    if similar:
        text = f"Names that differ only in letter case are taken as different points: {_named(network, similar)}."
        yield _finding(network, Code.SIMILAR_NAMES, text, similar)
    coincident = _coincident(network.points)
    if coincident:
        text = f"Two points are in one place: {_named(network, coincident)}. If they are one mark, give it one name."
        yield _finding(network, Code.COINCIDENT_POINTS, text, coincident)


def _similarly_named(points: Points) -> Pairs:
    """Each point whose name is an earlier one's in another case, after that earlier one."""
    first_rows: dict[str, int] = {}
    pairs = []
    for row, name in enumerate(points.ids.tolist()):
        first = first_rows.setdefault(name.casefold(), row)
        if first != row:
            pairs.append((first, row))
    return pairs


def _coincident(points: Points) -> Pairs:
    """Points in use that have the same x and y, and whose heights, if both have one, are the same too."""
    placed = np.flatnonzero((points.roles[:, 0] != Role.UNUSED) & np.isfinite(points.coordinates[:, 0]))
    x, y, z = points.coordinates[placed].T
    in_order = placed[np.lexsort((z, y, x))]
    steps = np.diff(points.coordinates[in_order], axis=0)
    same_as_next = ((steps == 0) | np.isnan(steps)).all(axis=1)
    return list(zip(in_order[:-1][same_as_next].tolist(), in_order[1:][same_as_next].tolist(), strict=True))


def _named(network: Network, pairs: Pairs) -> str:
    ids = network.points.ids
    return name_some([f"{ids[one]} and {ids[other]}" for one, other in pairs])


def _finding(network: Network, code: Code, text: str, pairs: Pairs) -> Finding:
    rows = list(dict.fromkeys(row for pair in pairs for row in pair))
    return Finding(code, text, tuple(network.points.ids[rows]), network.places_of_points(rows))
