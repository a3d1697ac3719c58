"""Appending to a register. Every function here runs in its caller's one transaction, under the register's lock."""

import getpass
import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection, func, insert, select

from osnowa.core.components import Component
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.provenance import Action
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.tables import Table, take
from osnowa.geodesy.reference.charts import is_own_map
from osnowa.geodesy.reference.common_frame import Party, require_one_frame
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models.archive.registers import Register, find_register
from osnowa.models.networks import LONGEST_NAME
from osnowa.models.storage.bulk import insert_columns
from osnowa.models.storage.database import lock, now
from osnowa.models.tables.archive import coordinate_versions, publications, registers

NOT_CREATED = 0
"""In place of the id of a register that has yet to get its first entry."""

Changes = dict[Component, Flags]
"""For each component, the points at which it changes."""


@dataclass(frozen=True)
class Signature:
    """Who makes an entry, and why."""

    author: str
    reason: str | None

    @classmethod
    def of(cls, author: str | None, reason: str | None) -> "Signature":
        """The author is by default OSNOWA_AUTHOR, or else the user's name."""
        try:
            return cls(author or os.environ.get("OSNOWA_AUTHOR") or getpass.getuser(), reason)
        except (OSError, KeyError):
            raise InputError("your user name is unknown here; give --author") from None


@dataclass(frozen=True)
class Outcome:
    """What a request did to a register."""

    register: Register
    publication: int | None
    result: str | None
    new_versions: int
    findings: tuple[Finding, ...] = ()
    withdrew: tuple[int, ...] = ()  # entries


def lock_register(connection: Connection, name: str) -> None:
    lock(connection, f"register {_checked_name(name)}")


def open_register(
    connection: Connection, name: str, entry: Party, behind: Callable[[], list[Party]] = list
) -> Register:
    """The locked register for such coordinates. Its first entry creates it. Otherwise as `register_for`."""
    lock_register(connection, name)
    register = register_for(connection, name, entry, behind)
    if register.id != NOT_CREATED:
        return register
    on_ellipsoid = {"model": "ellipsoid", **register.footing._asdict()} if register.footing else {}
    row = insert(registers).values(name=name, crs=register.crs, axes=register.axes, **on_ellipsoid)
    return register._replace(id=connection.execute(row.returning(registers.c.id)).scalar_one())


def register_for(connection: Connection, name: str, entry: Party, behind: Callable[[], list[Party]]) -> Register:
    """The register for such coordinates: as it is, or as this first entry would set its sheet and footing.

    `behind` finds the surveys on the ellipsoid that plane coordinates stand on. Raises InputError if they are in
    another frame than the register, or on another map while nothing is on the ellipsoid.
    """
    _, sheet, footing = entry
    register = find_register(connection, _checked_name(name))
    if register is None:
        return Register(NOT_CREATED, name, sheet.crs, sheet.axes, footing)
    is_on_ellipsoid = register.footing or footing
    if not is_on_ellipsoid and sheet.crs in (None, register.crs):
        return register
    above = behind()
    if register.crs is None or not (is_on_ellipsoid or above):
        raise InputError(
            f"the register {name} is in {register.sheet.map_name}, but these coordinates are in {sheet.map_name}; "
            "give another --register"
        )
    require_one_frame([entry, *above, register.party])
    return register


def _checked_name(name: str) -> str:
    if not name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"a register needs a printable name of up to {LONGEST_NAME} characters")
    return name


def in_register(
    register: Register, sheet: Sheet, coordinates: Floats, covariances: Floats, geoid_heights: Floats | None = None
) -> Table:
    """Coordinates (n, 3) on the `sheet`, with each point's (3, 3) covariance and h − z, as the register's columns."""
    if sheet.crs is None and is_own_map(register.crs) and np.isfinite(coordinates[:, :2]).any():
        raise InputError(
            f"the register {register.name} is on the ellipsoid, but these positions name no coordinate system; read "
            "them with their projection, as in --crs EPSG:2178"
        )
    coordinates, covariances = sheet.carry(coordinates, covariances, register.sheet)
    x, y, z = coordinates.T
    sx, sy, sz = np.sqrt(np.maximum(covariances.diagonal(axis1=1, axis2=2), 0)).T
    columns = {"x": x, "y": y, "z": z, "sx": sx, "sy": sy, "sz": sz, "sxy": covariances[:, 0, 1]}
    return columns | {"geoid_height": np.full(len(z), np.nan) if geoid_heights is None else geoid_heights}


def record_entry(
    connection: Connection, register: Register, action: Action, signature: Signature, **columns: object
) -> int:
    """Returns the new entry's id. `columns` are those of `publications` that the action fills."""
    values = {
        "register_id": register.id,
        "action": action,
        "published_at": _next_moment(connection, register),
        "author": signature.author,
        "reason": signature.reason,
        "adopts_ties": False,
        "overrides": [],
    }
    row = insert(publications).values(values | columns)
    return connection.execute(row.returning(publications.c.id)).scalar_one()


def append_versions(
    connection: Connection, register: Register, publication_id: int, current: Table, new: Table, changes: Changes
) -> int:
    """A new version of each point with a changed component; the other is carried over. Returns their number.

    `new` has each component's owner. It may name its source too; otherwise that is this publication.
    """
    rows = dict(current)
    rows["version"] = current["version"] + 1
    for component, changed in changes.items():
        for name in (*component.kept_columns, component.owner_column):
            rows[name] = np.where(changed, new[name], current[name])
        source = component.source_column
        rows[source] = np.where(changed, new.get(source, publication_id), current[source])
        rows[component.version_column] = current[component.version_column] + changed
    touched = np.flatnonzero(changes[Component.POSITION] | changes[Component.HEIGHT])
    in_key_order = touched[np.argsort(rows["point"][touched])]  # which the table's B-tree takes fastest
    insert_versions(connection, register, publication_id, take(rows, in_key_order))
    return len(touched)


def insert_versions(connection: Connection, register: Register, publication_id: int, rows: Table) -> None:
    columns = {name: column for name, column in rows.items() if name != "publication_id"}
    insert_columns(connection, coordinate_versions, columns, register_id=register.id, publication_id=publication_id)


def _next_moment(connection: Connection, register: Register) -> datetime:
    """An entry's time never runs behind the last one's, even if the clock is set back."""
    query = select(func.max(publications.c.published_at)).where(publications.c.register_id == register.id)
    last = connection.scalar(query)
    present = now(connection)
    return present if last is None else max(present, last + timedelta(microseconds=1))
