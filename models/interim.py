"""Named array sets that the parts of one job pass to each other. They last only until that job has succeeded."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, delete, func, insert, select

from osnowa.core.errors import OsnowaError
from osnowa.models.storage.arrays import ArraySet, Packed, load_arrays
from osnowa.models.tables.jobs import interim_arrays, interim_chunks


def store(connection: Connection, job_id: int, name: str, content: ArraySet) -> None:
    """It replaces any set of that name."""
    _delete(connection, (interim_arrays.c.job_id == job_id) & (interim_arrays.c.name == name))
    packed = Packed(content)
    row = insert(interim_arrays).values(job_id=job_id, name=name, checksum=packed.checksum())
    arrays_id = connection.execute(row.returning(interim_arrays.c.id)).scalar_one()
    packed.store(connection, interim_chunks.c.arrays_id, arrays_id)


def load(connection: Connection, job_id: int, name: str) -> ArraySet:
    """Raises OsnowaError if it was pruned, or is damaged."""
    query = select(interim_arrays).where(interim_arrays.c.job_id == job_id, interim_arrays.c.name == name)
    row = connection.execute(query).first()
    if row is None:
        raise OsnowaError(f"the intermediate arrays of job {job_id} were pruned; start it anew")
    return load_arrays(connection, interim_chunks.c.arrays_id, row.id, row.checksum)


def size_in_bytes(connection: Connection, job_ids: Sequence[int] | Select[Any]) -> int:
    total = func.sum(func.length(interim_chunks.c.data))
    return connection.scalar(select(total).where(_is_chunk_of(interim_arrays.c.job_id.in_(job_ids)))) or 0


def discard(connection: Connection, job_id: int) -> None:
    _delete(connection, interim_arrays.c.job_id == job_id)


def _delete(connection: Connection, sets: ColumnElement[bool]) -> None:
    connection.execute(delete(interim_chunks).where(_is_chunk_of(sets)))
    connection.execute(delete(interim_arrays).where(sets))


def _is_chunk_of(sets: ColumnElement[bool]) -> ColumnElement[bool]:
    return interim_chunks.c.arrays_id.in_(select(interim_arrays.c.id).where(sets))
