"""A network as named columns: the form in which it is stored, printed and exported."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from osnowa.geodesy import observations as types
from osnowa.geodesy.network.network import Network

Table: TypeAlias = dict[str, NDArray[Any]]
"""Columns of equal length. A missing number is NaN, and missing text None."""


def take(table: Table, rows: Any) -> Table:
    return {name: column[rows] for name, column in table.items()}


def observation_table(network: Network) -> Table:
    observations, ids = network.observations, np.append(network.points.ids, np.array([None]))
    table: Table = vars(observations) | {"type": types.NAMES[observations.kind]}
    del table["kind"]
    return table | {end: ids[table[end]] for end in ("station", "target", "backsight")}
