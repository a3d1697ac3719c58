"""Reading the versions of points: what is in force, and what was."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Select, and_, func, select

from osnowa.core.components import Component
from osnowa.geodesy.arrays import Flags, Texts
from osnowa.geodesy.network.tables import Table
from osnowa.models.archive.registers import Register, last_publication
from osnowa.models.storage.bulk import in_batches, select_columns
from osnowa.models.tables.archive import coordinate_versions, publications

# Up to so many points are looked up by name. For more, one pass over the whole register is about as quick, unless it
# has so many times as many versions.
FEW_POINTS = 5000
MUCH_LARGER = 4

# What NULL is among integers. A component in force that has no owner belongs to an import.
NO_SOURCE = -1
NO_OWNER = -1


class Version(NamedTuple):
    """A point's whole state after one publication. A component that is not in force is None throughout."""

    point: str
    version: int
    publication_id: int
    position_version: int
    position_source_id: int | None
    x: float | None
    y: float | None
    sx: float | None
    sy: float | None
    height_version: int
    height_source_id: int | None
    z: float | None
    sz: float | None
    position_owner_id: int | None
    height_owner_id: int | None
    sxy: float | None
    geoid_height: float | None

    def source(self, component: Component) -> int | None:
        """The publication that the component's values come from."""
        return self.position_source_id if component is Component.POSITION else self.height_source_id

    def owner_id(self, component: Component) -> int | None:
        return self.position_owner_id if component is Component.POSITION else self.height_owner_id


_COLUMNS = [coordinate_versions.c[name] for name in Version._fields]


def states(connection: Connection, register: Register, up_to: int, names: Sequence[str] | None = None) -> Table:
    """Each point's newest version after the publication `up_to`, in force or not. `names` may leave others out."""
    versions = coordinate_versions.c
    newest = select(versions.point, func.max(versions.version).label("version"))
    newest = newest.where(versions.register_id == register.id, versions.publication_id <= up_to)
    newest = newest.group_by(versions.point)
    if names and (len(names) <= FEW_POINTS or _has_more_than(connection, register, MUCH_LARGER * len(names))):
        queries = [newest.where(versions.point.in_(batch)) for batch in in_batches(names)]
    else:
        queries = [newest]
    parts = [select_columns(connection, _rows_of(query, register)) for query in queries]
    return {name: np.concatenate([part[name] for part in parts]) for name in Version._fields}


def current_states(connection: Connection, register: Register, names: Texts) -> Table:
    return states_of(connection, register, names, last_publication(connection, register))


def states_of(connection: Connection, register: Register, names: Texts, up_to: int) -> Table:
    """The state of each named point after that entry, in order. A new point has version 0 and no coordinates."""
    found = states(connection, register, up_to, names.tolist())
    row_of = {name: row for row, name in enumerate(found.pop("point").tolist())}
    rows = np.array([row_of.get(name, -1) for name in names.tolist()], dtype=np.int64)
    current = {"point": names}
    for name, column in found.items():
        current[name] = np.append(column, _blank(name))[rows]  # row −1 is the blank
    return current


def blank_states(names: Texts) -> Table:
    """The points with nothing in force."""
    return {name: np.full(len(names), _blank(name)) for name in Version._fields} | {"point": names}


def in_force(table: Table) -> Flags:
    """The points of `states` that have a position or a height."""
    return np.any([table[component.source_column] != NO_SOURCE for component in Component], axis=0)


def versions_in(table: Table) -> Iterator[Version]:
    """The rows of `states`, one by one."""
    columns = []
    for name in Version._fields:
        column = table[name]
        if column.dtype != object:
            missing = np.isnan(column) if column.dtype.kind == "f" else column == NO_SOURCE
            column = np.where(missing, np.array(None), column)
        columns.append(column.tolist())
    return map(Version._make, zip(*columns, strict=True))


def versions_of(connection: Connection, register: Register, names: Sequence[str]) -> dict[str, list[Version]]:
    """All versions of these points, oldest first."""
    query = select(*_COLUMNS).where(coordinate_versions.c.register_id == register.id)
    query = query.order_by(coordinate_versions.c.version)
    found: dict[str, list[Version]] = {}
    for batch in in_batches(names):
        for row in connection.execute(query.where(coordinate_versions.c.point.in_(batch))):
            found.setdefault(row.point, []).append(Version(*row))
    return found


def versions_between(connection: Connection, register: Register, after: int, up_to: int) -> Table:
    """Every version that the entries after one, and up to another, have made."""
    versions = coordinate_versions.c
    if not after:
        wanted = and_(versions.register_id == register.id, versions.publication_id <= up_to)
    else:  # asked by register, SQLite would go through all its versions, and not through the index of publications
        entries = select(publications.c.id).where(publications.c.register_id == register.id)
        wanted = versions.publication_id.in_(entries.where(publications.c.id > after, publications.c.id <= up_to))
    return select_columns(connection, select(*_COLUMNS).where(wanted))


def points_changed_by(connection: Connection, publication_id: int) -> Sequence[str]:
    query = select(coordinate_versions.c.point).where(coordinate_versions.c.publication_id == publication_id)
    return connection.scalars(query).all()


def _has_more_than(connection: Connection, register: Register, count: int) -> bool:
    versions = select(coordinate_versions.c.version).where(coordinate_versions.c.register_id == register.id)
    return connection.scalar(versions.offset(count).limit(1)) is not None


def _rows_of(keys: Select[Any], register: Register) -> Select[Any]:
    """The whole rows for a query of points and version numbers."""
    chosen = keys.subquery()
    versions = coordinate_versions.c
    same = and_(
        versions.register_id == register.id, versions.point == chosen.c.point, versions.version == chosen.c.version
    )
    return select(*_COLUMNS).select_from(chosen.join(coordinate_versions, same))


def _blank(column: str) -> float:
    """What a point that was never published has in a column."""
    if any(column in component.kept_columns for component in Component):
        return np.nan
    return 0 if column in ("version", *(component.version_column for component in Component)) else NO_SOURCE
