"""The joint covariance that came with an import. It is kept on the register's sheet, under the names of that day.

The readers of a released version never change. To store other arrays, raise VERSION and add a reader.
"""

from scipy import sparse
from sqlalchemy import Connection, func, insert, select

from osnowa.geodesy.arrays import texts
from osnowa.geodesy.network.joint_covariance import JointCovariance
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models.storage.arrays import ArraySet, Packed, load_arrays
from osnowa.models.tables.archive import imported_chunks, imported_covariances
from osnowa.models.versioning import of_version

VERSION = 1


def store_covariance(connection: Connection, publication_id: int, covariance: JointCovariance) -> None:
    upper = sparse.triu(covariance.matrix, format="csr")
    arrays = {"upper.data": upper.data, "upper.indices": upper.indices, "upper.indptr": upper.indptr}
    extra = {"ids": covariance.ids.tolist(), "axes": covariance.sheet.axes, "crs": covariance.sheet.crs}
    packed = Packed(ArraySet(arrays, extra))
    values = {"publication_id": publication_id, "checksum": packed.checksum(), "covariance_version": VERSION}
    connection.execute(insert(imported_covariances).values(values))
    packed.store(connection, imported_chunks.c.publication_id, publication_id)


def has_covariance(connection: Connection, publication_id: int) -> bool:
    owner = imported_covariances.c.publication_id
    return connection.scalar(select(owner).where(owner == publication_id)) is not None


def stored_size(connection: Connection) -> int:
    """Of all that there are, in bytes."""
    return connection.scalar(select(func.sum(func.length(imported_chunks.c.data)))) or 0


def load_covariance(connection: Connection, publication_id: int) -> JointCovariance:
    """Raises DamagedError if it does not match its checksum."""
    query = select(imported_covariances).where(imported_covariances.c.publication_id == publication_id)
    row = connection.execute(query).one()
    read = of_version({1: _of_version_1}, row.covariance_version, f"publication {publication_id}")
    return read(load_arrays(connection, imported_chunks.c.publication_id, publication_id, row.checksum))


def _of_version_1(stored: ArraySet) -> JointCovariance:
    ids = texts(stored.extra["ids"])
    parts = tuple(stored.arrays[name] for name in ("upper.data", "upper.indices", "upper.indptr"))
    upper = sparse.csr_array(parts, shape=(3 * len(ids), 3 * len(ids)))
    matrix = sparse.csr_array(upper + sparse.triu(upper, 1).T)
    return JointCovariance(ids, matrix, Sheet(stored.extra["axes"], stored.extra["crs"]))
