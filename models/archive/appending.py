"""Changing what is in force. Every function here runs in its caller's one transaction, under the register's lock."""

from collections.abc import Collection
from datetime import timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection, func, insert, select

from osnowa.core.errors import InputError
from osnowa.geodesy.arrays import Flags, Texts, texts
from osnowa.models.archive.registers import (
    Register,
    find_register,
    last_publication,
    standing_version,
    states,
    versions_of,
)
from osnowa.models.storage.bulk import Columns, insert_columns
from osnowa.models.storage.database import lock, now
from osnowa.models.tables.archive import coordinate_versions, publications, registers

COMPONENTS = {"position": ("x", "y", "sx", "sy"), "height": ("z", "sz")}


def lock_register(connection: Connection, name: str) -> None:
    lock(connection, f"register {name}")


def open_register(connection: Connection, name: str, crs: str | None, axes: str) -> Register:
    """The locked register. Its first publication creates it, and sets its coordinate system and axes."""
    if not name.strip() or len(name) > 200 or not name.isprintable():
        raise InputError("a register needs a printable name of up to 200 characters")
    lock_register(connection, name)
    if not (register := find_register(connection, name)):
        created = connection.execute(insert(registers).values(name=name, crs=crs, axes=axes).returning(registers.c.id))
        return Register(created.scalar_one(), name, crs, axes)
    if crs and register.crs != crs:
        system = register.crs or "an unnamed local system"
        raise InputError(
            f"the register {name} is in {system}, but these coordinates are in {crs}; give another --register"
        )
    return register


def current_states(connection: Connection, register: Register, names: Texts) -> Columns:
    """The state of each named point, in order; a new point has version 0 and no coordinates."""
    found = states(connection, register, last_publication(connection, register), names.tolist())
    index = dict(zip(found["point"].tolist(), range(len(found["point"])), strict=True))
    rows = np.array([index.get(name, -1) for name in names.tolist()], dtype=np.int64)
    current = {"point": names}
    for name in coordinate_versions.c.keys()[2:]:
        blank = np.nan if found[name].dtype.kind == "f" else -1 if name.endswith("_id") else 0
        current[name] = np.append(found[name], blank)[rows]
    return current


def record_publication(connection: Connection, register: Register, action: str, **values: Any) -> int:
    """The new entry's id. Its time never runs behind the last one's, even if the clock is set back."""
    last = connection.scalar(
        select(func.max(publications.c.published_at)).where(publications.c.register_id == register.id)
    )
    moment = max(now(connection), last + timedelta(microseconds=1)) if last else now(connection)
    values = (
        {"adopts_ties": False, "overrides": []}
        | values
        | {"register_id": register.id, "action": action, "published_at": moment}
    )
    return connection.execute(insert(publications).values(values).returning(publications.c.id)).scalar_one()


def append_versions(
    connection: Connection,
    register: Register,
    publication_id: int,
    current: Columns,
    new: Columns,
    changed: dict[str, Flags],
) -> int:
    """A new version of each point with a `changed` component; the other is carried over. Returns their number.

    `new` may name each component's source; otherwise it is this publication.
    """
    rows = dict(current)
    for component, flags in changed.items():
        source = f"{component}_source_id"
        rows |= {name: np.where(flags, new[name], current[name]) for name in COMPONENTS[component]}
        rows[source] = np.where(flags, new.get(source, publication_id), current[source])
        rows[f"{component}_version"] = current[f"{component}_version"] + flags
    rows["version"] = current["version"] + 1
    del rows["publication_id"]
    touched = np.flatnonzero(changed["position"] | changed["height"])
    touched = touched[np.argsort(rows["point"][touched])]  # in key order, which the table's B-tree likes
    columns = {name: column[touched] for name, column in rows.items()}
    insert_columns(connection, coordinate_versions, columns, register_id=register.id, publication_id=publication_id)
    return len(touched)


def restore(
    connection: Connection, register: Register, publication_id: int, target: int, withdrawn: Collection[int]
) -> int:
    """Where `target` is still the source, go back to the newest source that is not `withdrawn`, or to nothing."""
    query = select(coordinate_versions.c.point).where(coordinate_versions.c.publication_id == target)
    names = connection.scalars(query).all()
    current, history = current_states(connection, register, texts(names)), versions_of(connection, register, names)
    new: Columns = {}
    changed = {}
    for component, columns in COMPONENTS.items():
        source = f"{component}_source_id"
        changed[component] = current[source] == target
        standing = [standing_version(history[name], source, lambda number: number not in withdrawn) for name in names]
        new |= {column: np.array([row.get(column) for row in standing], dtype=float) for column in columns}
        new[source] = np.array([row.get(source, -1) for row in standing], dtype=np.int64)
    return append_versions(connection, register, publication_id, current, new, changed)
