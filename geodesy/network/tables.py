"""A network as named columns: the form in which it is stored, printed and exported."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from osnowa.geodesy import observations as types
from osnowa.geodesy.network.network import ROLE_NAMES, Network, Points
from osnowa.geodesy.network.reading import Raw

Table: TypeAlias = dict[str, NDArray[Any]]
"""Columns of equal length. A missing number is NaN, and missing text None."""

_RECORDED = (
    *("type", "station", "target", "backsight", "value", "station_height", "target_height"),
    *("direction_set", "length", "file", "line"),
)


def take(table: Table, rows: Any) -> Table:
    """`rows` is anything that indexes an array."""
    return {name: column[rows] for name, column in table.items()}


def observation_table(network: Network) -> Table:
    """The columns of `Observations`, with the names of points in place of their rows, and `type` in place of `kind`."""
    table: Table = dict(vars(network.observations))
    table["type"] = types.NAMES[table.pop("kind")]
    names = np.append(network.points.ids, np.array([None]))  # with a spare row for NO_POINT
    for end in ("station", "target", "backsight"):
        table[end] = names[table[end]]
    return table


def point_table(points: Points) -> Table:
    """The columns of `Points`, with one for each coordinate, and the names of the roles."""
    x, y, z = points.coordinates.T
    return {
        "point": points.ids,
        "x": x,
        "y": y,
        "z": z,
        "position_role": ROLE_NAMES[points.roles[:, 0]],
        "height_role": ROLE_NAMES[points.roles[:, 2]],
        "file": points.file,
        "line": points.line,
    }


def raw_table(network: Network) -> Table:
    """Those columns of `observation_table` that a field book has."""
    table = observation_table(network)
    return {name: table[name] for name in _RECORDED}


def as_recorded(network: Network) -> Raw:
    """What its files record, before any meaning or correction."""
    return network.reading.raw or Raw(point_table(network.points), raw_table(network))
