"""Finding what a partial restore has lost. Nothing here takes it for granted that a row's owner exists."""

from collections.abc import Iterator

from sqlalchemy import Connection, ForeignKey, Table, exists, func, select

from osnowa.models.tables import metadata
from osnowa.models.tables.networks import networks
from osnowa.models.tables.results import covariance_chunks, results
from osnowa.models.tables.surveys import reduced_chunks


def has_row(connection: Connection, table: Table, row_id: int) -> bool:
    return connection.scalar(select(table.c.id).where(table.c.id == row_id)) is not None


def result_references(connection: Connection) -> dict[int, str]:
    """Every result's by its id, the oldest first. One whose network is lost has a stand-in for the name."""
    query = select(results.c.id, results.c.network_id, results.c.number, networks.c.name)
    rows = connection.execute(query.select_from(results.outerjoin(networks)).order_by(results.c.id))
    return {row.id: f"{row.name or f'(lost network {row.network_id})'}@{row.number}" for row in rows}


def lost_rows(connection: Connection) -> dict[str, list[int]]:
    """By table, the ids of the rows that others refer to, and that are not there."""
    lost: dict[str, set[int]] = {}
    for key in _foreign_keys():
        owner = key.column.table.alias("owner")
        is_there = exists().where(owner.c[key.column.name] == key.parent)
        dangling = select(func.distinct(key.parent)).where(key.parent.is_not(None), ~is_there)
        if ids := connection.scalars(dangling).all():
            lost.setdefault(key.column.table.name, set()).update(ids)
    return {table: sorted(ids, key=str) for table, ids in sorted(lost.items())}


def _foreign_keys() -> Iterator[ForeignKey]:
    """The chunks of a cache are left out: what is wrong there is computed again."""
    for table in metadata.sorted_tables:
        if table not in (covariance_chunks, reduced_chunks):
            yield from table.foreign_keys
