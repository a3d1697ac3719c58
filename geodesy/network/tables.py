"""A network as named columns: the form in which it is stored, printed and exported."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from osnowa.geodesy import observations as types
from osnowa.geodesy.network.network import Network

Table: TypeAlias = dict[str, NDArray[Any]]
"""Columns of equal length. A missing number is NaN, and missing text None."""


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
