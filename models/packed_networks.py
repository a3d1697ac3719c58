"""A large revision's points, observations and covariances once more, as one checksummed array set.

Rows come through a driver cell by cell, and arrays in one piece, ten times as fast. The rows remain the record that
SQL can query, and `verify` holds both against the revision's checksum.

Version 1 has an array "part.field" for each numeric field. One whose rows are all equal keeps only its first. The
names of the points and the users' keys are in the JSON. The reader of a released version never changes.
"""

import numpy as np
from sqlalchemy import Connection, insert, select

from osnowa.geodesy.arrays import texts
from osnowa.geodesy.network.network import Covariances, Network, Observations, Points
from osnowa.models.network_rows import Content
from osnowa.models.storage.arrays import ArraySet, Packed, load_arrays
from osnowa.models.storage.bulk import Array, Columns
from osnowa.models.tables.networks import packed_chunks, packed_networks
from osnowa.models.versioning import of_version

VERSION = 1

# Fewer rows than this load in a hundredth of a second, which does not repay the room for a copy.
FEWEST_OBSERVATIONS = 5000


def store_packed(connection: Connection, revision_id: int, network: Network) -> None:
    """Stores nothing for a small network."""
    if len(network.observations) < FEWEST_OBSERVATIONS:
        return
    packed = Packed(_array_set(network))
    row = insert(packed_networks).values(revision_id=revision_id, checksum=packed.checksum(), packing_version=VERSION)
    connection.execute(row)
    packed.store(connection, packed_chunks.c.revision_id, revision_id)


def is_packed(connection: Connection, revision_id: int) -> bool:
    query = select(packed_networks.c.revision_id).where(packed_networks.c.revision_id == revision_id)
    return connection.scalar(query) is not None


def load_packed(connection: Connection, revision_id: int) -> Content | None:
    """None if the revision has only its rows. Raises DamagedError if the copy does not match its checksum."""
    row = connection.execute(select(packed_networks).where(packed_networks.c.revision_id == revision_id)).first()
    if row is None:
        return None
    read = of_version({1: _content_of_version_1}, row.packing_version, "this network")
    return read(load_arrays(connection, packed_chunks.c.revision_id, revision_id, row.checksum))


def _array_set(network: Network) -> ArraySet:
    """In the types and the order that the rows give, so that it does not matter which of the two is loaded."""
    points = network.points
    covariances = network.covariances
    in_key_order = np.lexsort((covariances.second, covariances.first))
    arrays = {
        "points.coordinates": points.coordinates.astype(float, copy=False),
        "points.roles": points.roles.astype(np.int8, copy=False),
        "points.file": points.file.astype(np.int16, copy=False),
        "points.line": points.line.astype(np.int32, copy=False),
        "covariances.first": covariances.first[in_key_order].astype(np.int64, copy=False),
        "covariances.second": covariances.second[in_key_order].astype(np.int64, copy=False),
        "covariances.value": covariances.value[in_key_order].astype(float, copy=False),
    }
    columns = dict(vars(network.observations))
    keys = columns.pop("key")
    arrays |= {f"observations.{name}": _without_repeats(column) for name, column in columns.items()}
    extra = {"ids": points.ids.tolist(), "keys": _without_repeats(keys).tolist(), "count": len(keys)}
    return ArraySet(arrays, extra)


def _without_repeats(column: Array) -> Array:
    is_empty = column.dtype.kind == "f" and np.isnan(column).all()
    return column[:1] if is_empty or (column == column[0]).all() else column


def _content_of_version_1(stored: ArraySet) -> Content:
    parts: dict[str, Columns] = {"points": {}, "observations": {}, "covariances": {}}
    for label, array in stored.arrays.items():
        part, name = label.split(".")
        parts[part][name] = array
    return Content(
        points=Points(ids=texts(stored.extra["ids"]), **parts["points"]),
        observations=Observations.of(stored.extra["count"], key=texts(stored.extra["keys"]), **parts["observations"]),
        covariances=Covariances(**parts["covariances"]),
    )
