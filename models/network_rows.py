"""A network's points and observations as the rows of a revision."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, func, select
from sqlalchemy import Table as SqlTable

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Ints, Texts
from osnowa.geodesy.network.network import ROLE_NAMES, Covariances, Network, Observations, Points
from osnowa.geodesy.network.tables import Table, observation_table, point_table
from osnowa.models.storage.arrays import DamagedError
from osnowa.models.storage.bulk import insert_columns, nulls, select_columns
from osnowa.models.tables.networks import observation_covariances, observations, points

_ENDS = ("station", "target", "backsight")

# Nearly all of these are zero. They are stored as NULL, which takes no room and no time.
_HEIGHTS = ("station_height", "target_height")


class Content(NamedTuple):
    """The long parts of a network."""

    points: Points
    observations: Observations
    covariances: Covariances


def store_rows(connection: Connection, revision_id: int, network: Network) -> None:
    insert_columns(connection, points, point_table(network.points), revision_id=revision_id)
    insert_columns(connection, observations, _observation_columns(network), revision_id=revision_id)
    insert_columns(connection, observation_covariances, vars(network.covariances), revision_id=revision_id)


def load_rows(connection: Connection, revision_id: int, point_count: int, observation_count: int) -> Content:
    listed = _load_points(connection, revision_id, point_count)
    return Content(
        points=listed,
        observations=_load_observations(connection, revision_id, listed, observation_count),
        covariances=Covariances(**_rows(connection, observation_covariances, revision_id)),
    )


def require_rows(connection: Connection, revision_id: int, content: Content) -> None:
    """Raises DamagedError if the revision lacks a row for any of these. A result's residuals refer to its rows."""
    counts = {
        points: len(content.points),
        observations: len(content.observations),
        observation_covariances: len(content.covariances),
    }
    for table, due in counts.items():
        count = connection.execute(select(func.count()).where(table.c.revision_id == revision_id)).scalar_one()
        _require_count(table, count, due)


def _load_points(connection: Connection, revision_id: int, count: int) -> Points:
    columns = _rows(connection, points, revision_id, count)
    position_roles = _codes(columns["position_role"], ROLE_NAMES)
    height_roles = _codes(columns["height_role"], ROLE_NAMES)
    return Points(
        ids=columns["point"],
        coordinates=np.column_stack([columns[axis] for axis in "xyz"]),
        roles=np.column_stack([position_roles, position_roles, height_roles]),
        file=columns["file"].astype(np.int16),
        line=columns["line"].astype(np.int32),
    )


def _load_observations(connection: Connection, revision_id: int, listed: Points, count: int) -> Observations:
    columns = _rows(connection, observations, revision_id, count)
    numbers = listed.index | {None: -1}
    for end in _ENDS:
        columns[end] = np.fromiter(map(numbers.__getitem__, columns[end]), np.int32)
    for name in _HEIGHTS:
        columns[name] = np.nan_to_num(columns[name])
    kind = _codes(columns.pop("type"), types.NAMES)
    return Observations.of(len(kind), kind=kind, **columns)


def _observation_columns(network: Network) -> Table:
    columns = observation_table(network)
    for name in _HEIGHTS:
        columns[name] = np.where(columns[name] == 0, np.nan, columns[name])
    return columns


def _rows(connection: Connection, table: SqlTable, revision_id: int, due: int | None = None) -> Table:
    """A third of the columns are empty in most networks, and counting them costs far less than fetching them."""
    wanted = [column for column in table.c if column.name not in ("revision_id", "position")]
    of_revision = table.c.revision_id == revision_id
    count, *counts = connection.execute(select(func.count(), *map(func.count, wanted)).where(of_revision)).one()
    if due is not None:
        _require_count(table, count, due)
    filled = [column for column, values in zip(wanted, counts, strict=True) if values or not count]
    rows = select_columns(connection, select(*filled).where(of_revision).order_by(*table.primary_key))
    return {column.name: rows[column.name] if column.name in rows else nulls(column, count) for column in wanted}


def _require_count(table: SqlTable, count: int, due: int) -> None:
    if count != due:
        raise DamagedError(f"a stored network has {count} rows of {table.name} in place of {due}; restore a back-up")


def _codes(names: Texts, known: Texts) -> Ints:
    """Each name's place among the `known`."""
    code_of = {name: code for code, name in enumerate(known)}
    return np.fromiter(map(code_of.__getitem__, names), np.int8, len(names))
