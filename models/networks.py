"""Storing and loading networks."""

import json
from dataclasses import asdict, fields
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, func, insert, select

from osnowa.core.errors import InputError
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Ints, Texts
from osnowa.geodesy.network.network import ROLE_NAMES, Covariances, Network, Observations, Points, Settings, SourceFile
from osnowa.geodesy.network.tables import observation_table
from osnowa.geodesy.reference.frame import Frame
from osnowa.models.storage.arrays import checksum_of, pack
from osnowa.models.storage.bulk import Columns, insert_columns, select_columns
from osnowa.models.storage.database import clock, lock
from osnowa.models.tables.networks import (
    networks,
    observation_covariances,
    observations,
    points,
    revisions,
    source_files,
)


class Revision(NamedTuple):
    id: int
    network_id: int
    name: str
    number: int


_REVISIONS = select(revisions.c.id, revisions.c.network_id, networks.c.name, revisions.c.number).join(networks)

# The network stored last, by its checksum: a job run in the importing process need not read it back.
_just_stored: dict[str, Network] = {}


def check_name(name: str) -> str:
    if (
        not name.strip()
        or len(name) > 200
        or "@" in name
        or name.startswith(("job:", "register:"))
        or not name.isprintable()
    ):
        raise InputError(
            f"'{name}' cannot name a network: that takes 1 to 200 printable characters, and '@', 'job:' and "
            "'register:' belong to references; give a --name"
        )
    return name


def store_network(connection: Connection, name: str, network: Network) -> tuple[Revision, bool]:
    """The network's newest revision, and whether these data made it a new one."""
    checksum = network_checksum(network)
    lock(connection, f"network {check_name(name)}")
    _just_stored.clear()
    latest = find_revision(connection, name)
    if latest and connection.scalar(select(revisions.c.checksum).where(revisions.c.id == latest.id)) == checksum:
        return latest, False
    created = {"created_at": clock(connection)}
    network_id = (
        latest.network_id
        if latest
        else connection.scalar(insert(networks).values(name=name, **created).returning(networks.c.id))
    )
    number = latest.number + 1 if latest else 1
    values = {"network_id": network_id, "number": number, "checksum": checksum, **created}
    values |= {"observations_checksum": observations_checksum(network), "notes": list(network.notes)}
    values |= {"point_count": len(network.points), "observation_count": len(network.observations)}
    revision_id = connection.execute(
        insert(revisions).values(values | _properties(network)).returning(revisions.c.id)
    ).scalar_one()
    for position, file in enumerate(network.files):
        connection.execute(insert(source_files), {"revision_id": revision_id, "position": position} | asdict(file))
    insert_columns(connection, points, _point_columns(network.points), revision_id=revision_id)
    columns = observation_table(network)
    columns |= {
        name: np.where(columns[name] == 0, np.nan, columns[name]) for name in ("station_height", "target_height")
    }
    insert_columns(connection, observations, columns, revision_id=revision_id)
    insert_columns(connection, observation_covariances, vars(network.covariances), revision_id=revision_id)
    _just_stored[checksum] = network
    assert network_id is not None
    return Revision(revision_id, network_id, name, number), True


def find_revision(connection: Connection, name: str) -> Revision | None:
    """The newest revision of the network with this name."""
    row = connection.execute(
        _REVISIONS.where(networks.c.name == name).order_by(revisions.c.number.desc()).limit(1)
    ).first()
    return Revision(*row) if row else None


def get_revision(connection: Connection, revision_id: int) -> Revision:
    return Revision(*connection.execute(_REVISIONS.where(revisions.c.id == revision_id)).one())


def describe_revision(connection: Connection, revision_id: int) -> dict[str, Any]:
    """Its row, with the network's name and the source files."""
    row = connection.execute(
        select(revisions, networks.c.name).join(networks).where(revisions.c.id == revision_id)
    ).one()
    files = select(source_files.c.name, source_files.c.checksum).where(source_files.c.revision_id == revision_id)
    return row._asdict() | {
        "files": [file._asdict() for file in connection.execute(files.order_by(source_files.c.position))]
    }


def load_network(connection: Connection, revision_id: int, *, fresh: bool = False) -> Network:
    """With `fresh`, always from the rows."""
    head = describe_revision(connection, revision_id)
    files = tuple(SourceFile(**file) for file in head["files"])
    if (kept := _just_stored.pop(head["checksum"], None)) and kept.files == files and not fresh:
        return kept

    def rows(table: Any) -> Columns:
        wanted = [column for column in table.c if column.name not in ("revision_id", "position")]
        query = select(*wanted).where(table.c.revision_id == revision_id).order_by(*table.primary_key)
        return select_columns(connection, query)

    listed, columns = rows(points), rows(observations)
    position_roles, height_roles = (_codes(listed[role], ROLE_NAMES) for role in ("position_role", "height_role"))
    roles = np.column_stack([position_roles, position_roles, height_roles]).astype(np.int8)
    coordinates = np.column_stack([listed[axis] for axis in "xyz"])
    stored_points = Points(
        listed["point"], coordinates, roles, listed["file"].astype(np.int16), listed["line"].astype(np.int32)
    )
    index = stored_points.index | {None: -1}
    columns |= {
        end: np.fromiter(map(index.__getitem__, columns[end]), np.int32) for end in ("station", "target", "backsight")
    }
    columns |= {name: np.nan_to_num(columns[name]) for name in ("station_height", "target_height")}
    kind = _codes(columns.pop("type"), types.NAMES)
    return Network(
        stored_points,
        Observations.of(len(kind), kind=kind, **columns),
        Covariances(**rows(observation_covariances)),
        Frame(head["axes"], head["clockwise"]),
        Settings(**{setting.name: head[setting.name] for setting in fields(Settings)}),
        head["crs"],
        head["description"],
        files,
        tuple(head["notes"]),
    )


def given_positions(connection: Connection, revision_id: int) -> dict[str, tuple[float, float]]:
    query = select(points.c.point, points.c.x, points.c.y).where(
        points.c.revision_id == revision_id, points.c.x.is_not(None)
    )
    return {name: (x, y) for name, x, y in connection.execute(query)}


def list_networks(connection: Connection) -> list[dict[str, Any]]:
    """Each network's newest revision, by name."""
    newest = select(func.max(revisions.c.id)).group_by(revisions.c.network_id)
    counts = (revisions.c.point_count.label("points"), revisions.c.observation_count.label("observations"))
    query = select(networks.c.name.label("network"), revisions.c.number.label("revision"), *counts, revisions.c.crs)
    rows = connection.execute(query.select_from(revisions.join(networks)).where(revisions.c.id.in_(newest)))
    return sorted((row._asdict() for row in rows), key=lambda row: row["network"])


def network_checksum(network: Network) -> str:
    """Line numbers count, so that a message never points to where an observation used to be."""
    listed, part, covariances = network.points, network.observations, network.covariances
    order = np.lexsort((covariances.second, covariances.first))
    numeric = (
        listed.coordinates,
        listed.roles,
        listed.file,
        listed.line,
        *(array[order] for array in vars(covariances).values()),
    )
    numeric += tuple(getattr(part, name) for name in _CHECKED_COLUMNS)
    keys = {str(row): part.key[row] for row in np.flatnonzero(np.not_equal(part.key, np.array(None)))}
    texts = json.dumps([listed.ids.tolist(), keys, _properties(network)], sort_keys=True)
    return checksum_of(pack({str(number): canonical(array) for number, array in enumerate(numeric)}, texts))


def observations_checksum(network: Network) -> str:
    """Of the observed values, their types and the names of the observed points, in any order."""
    values = np.sort(network.observations.value + 1e-3 * np.pi * network.observations.kind)
    names = sorted(network.points.ids[network.observed_axes().any(axis=1)].tolist())
    return checksum_of(pack({"values": canonical(values)}, names))


def canonical(array: Any) -> Any:
    """Numbers in the form that they keep through any database: one NaN, no negative zero, one width."""
    return np.where(np.isnan(array), np.nan, array + 0.0) if array.dtype.kind == "f" else array.astype(np.int32)


_CHECKED_COLUMNS = (
    *("kind", "station", "target", "backsight", "value", "sigma", "station_height", "target_height"),
    *("direction_set", "length", "in_degrees", "unreduced", "file", "line"),
)


def _properties(network: Network) -> dict[str, Any]:
    settings = {
        name: value if isinstance(value, bool | None) else float(value)
        for name, value in asdict(network.settings).items()
    }
    return asdict(network.frame) | settings | {"crs": network.crs, "description": network.description}


def _point_columns(listed: Points) -> Columns:
    columns: Columns = {"point": listed.ids, "file": listed.file, "line": listed.line}
    columns |= {"position_role": ROLE_NAMES[listed.roles[:, 0]], "height_role": ROLE_NAMES[listed.roles[:, 2]]}
    return columns | dict(zip("xyz", listed.coordinates.T, strict=True))


def _codes(names: Texts, known: Texts) -> Ints:
    return np.fromiter(map({name: code for code, name in enumerate(known)}.__getitem__, names), np.int8, len(names))
