"""The latitudes, longitudes and ellipsoidal heights that tables list. A draft holds only x, y and z."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.options import USUAL_REFRACTION
from osnowa.formats.readers.geodetic import Geodetic
from osnowa.formats.readers.tables.points import ListedPoint
from osnowa.formats.readers.tables.vocabulary import ListedRole
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Network

# Relative: a few steps of a double, by which one angle differs between two notations.
SAME_NUMBER = 1e-15

_PARTS = {"position": slice(0, 2), "height": slice(2, 3)}


class ListedRow(NamedTuple):
    point: ListedPoint
    file: int
    line: int


def with_places(
    draft: Draft, network: Network, rows: list[ListedRow], aliases: Mapping[str, str]
) -> tuple[Network, Geodetic | None]:
    """The places of the network's points, if a row gives one. What they overrule is blank in the network."""
    if all(row.point.kinds == types.COORDINATE for row in rows):
        return network, None
    rows_of: dict[str, list[ListedRow]] = {}
    for row in rows:
        rows_of.setdefault(aliases.get(row.point.name, row.point.name), []).append(row)

    places = np.full((len(network.points), 3), np.nan)
    for name, own_rows in rows_of.items():
        for part, axes in _PARTS.items():
            point = _deciding_point(draft, name, own_rows, part)
            if point and point.kinds[axes] != types.COORDINATE[axes]:
                places[network.points.index[name], axes] = point.coordinates[axes]
    is_given = np.isfinite(places)
    network = network.with_points(coordinates=np.where(is_given, np.nan, network.points.coordinates))
    return network, Geodetic(places, is_ellipsoidal=is_given[:, 2], usual_refraction=USUAL_REFRACTION)


def _deciding_point(draft: Draft, name: str, rows: list[ListedRow], part: str) -> ListedPoint | None:
    """Of the rows that give a position, or a height. Under another name, a fixed point overrules the others."""
    axes = _PARTS[part]
    giving = [row for row in rows if not math.isnan(row.point.coordinates[axes.start])]
    if len(giving) < 2:
        return giving[0].point if giving else None
    first, *others = sorted(giving, key=lambda row: row.point.roles[axes.start] is not ListedRole.FIXED)
    for other in others:
        is_plane = (
            first.point.kinds[axes] == other.point.kinds[axes] == types.COORDINATE[axes]
        )  # the draft judges those
        is_rival = other.point.name == first.point.name or other.point.roles[axes.start] is ListedRole.FIXED
        if is_rival and not is_plane and not _repeats(first.point, other.point, axes):
            where = f"{draft.files[first.file].name}, line {first.line}"
            text = f"point {name} has its {part} in {where} too, with other numbers, roles or weights; keep one"
            draft.fault(other.file, other.line, text, Code.BAD_POINT, [name])
    return first.point


def _repeats(one: ListedPoint, other: ListedPoint, axes: slice) -> bool:
    """Whether the second row adds nothing. A weighted one would be observed twice."""
    if (one.kinds[axes], one.roles[axes]) != (other.kinds[axes], other.roles[axes]):
        return False
    is_same = np.allclose(one.coordinates[axes], other.coordinates[axes], rtol=SAME_NUMBER, atol=0)
    return is_same and ListedRole.WEIGHTED not in one.roles[axes]
