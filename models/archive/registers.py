"""Reading registers: what is in force, and what was."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, and_, func, select

from osnowa.core.errors import InputError
from osnowa.models.storage.bulk import Columns, in_batches, select_columns
from osnowa.models.tables.archive import coordinate_versions, publications, registers
from osnowa.models.tables.networks import networks
from osnowa.models.tables.results import results

DEFAULT_REGISTER = "default"
FEW_POINTS = 5000


class Register(NamedTuple):
    id: int
    name: str
    crs: str | None
    axes: str


def find_register(connection: Connection, name: str) -> Register | None:
    row = connection.execute(select(registers).where(registers.c.name == name)).first()
    return Register(*row) if row else None


def require_register(connection: Connection, name: str) -> Register:
    if register := find_register(connection, name):
        return register
    names = ", ".join(register.name for register in list_registers(connection))
    raise InputError(
        f"nothing is published in a register named {name}; "
        + (f"there are: {names}" if names else "publish a result first")
    )


def list_registers(connection: Connection) -> list[Register]:
    return [Register(*row) for row in connection.execute(select(registers).order_by(registers.c.name))]


def last_publication(connection: Connection, register: Register, as_of: datetime | None = None) -> int:
    """The id of the newest entry at that time, or 0. A register's entries are made one at a time, so ids ascend."""
    query = select(func.max(publications.c.id)).where(publications.c.register_id == register.id)
    return connection.scalar(query if as_of is None else query.where(publications.c.published_at <= as_of)) or 0


def list_publications(connection: Connection, register: Register) -> dict[int, dict[str, Any]]:
    """By id, oldest first, each with its `result` reference and `network`, and whether it is `withdrawn`."""
    query = select(publications, networks.c.name.label("network"), results.c.number.label("result"))
    query = query.select_from(publications.outerjoin(results).outerjoin(networks)).where(
        publications.c.register_id == register.id
    )
    entries = {row.id: row._asdict() for row in connection.execute(query.order_by(publications.c.id))}
    withdrawn = {entry["withdraws_id"] for entry in entries.values()}
    for number, entry in entries.items():
        entry |= {
            "result": entry["network"] and f"{entry['network']}@{entry['result']}",
            "withdrawn": number in withdrawn,
        }
    return entries


def states(
    connection: Connection, register: Register, publication_id: int, names: Sequence[str] | None = None
) -> Columns:
    """Each point's newest version after that publication, in force or not. `names` may leave others out."""
    versions = coordinate_versions.c
    newest = select(versions.point, func.max(versions.version).label("version"))
    newest = newest.where(versions.register_id == register.id, versions.publication_id <= publication_id).group_by(
        versions.point
    )
    few = names is not None and 0 < len(names) <= FEW_POINTS
    parts = []
    for query in [newest.where(versions.point.in_(batch)) for batch in in_batches(names or ())] if few else [newest]:
        chosen = query.subquery()
        same = and_(
            versions.register_id == register.id, versions.point == chosen.c.point, versions.version == chosen.c.version
        )
        parts.append(
            select_columns(connection, select(coordinate_versions).select_from(chosen.join(coordinate_versions, same)))
        )
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def versions_of(connection: Connection, register: Register, names: Sequence[str]) -> dict[str, list[dict[str, Any]]]:
    """All versions of these points, oldest first."""
    found: dict[str, list[dict[str, Any]]] = {}
    query = (
        select(coordinate_versions)
        .where(coordinate_versions.c.register_id == register.id)
        .order_by(coordinate_versions.c.version)
    )
    for batch in in_batches(names):
        for row in connection.execute(query.where(coordinate_versions.c.point.in_(batch))):
            found.setdefault(row.point, []).append(row._asdict())
    return found


def standing_version(versions: list[dict[str, Any]], source: str, stands: Callable[[int], bool]) -> dict[str, Any]:
    """The newest version whose own publication is its `source` and still `stands`; empty if there is none."""
    return next((row for row in reversed(versions) if row[source] == row["publication_id"] and stands(row[source])), {})
