"""The files that jobs make for the server to hand out. They are a cache of a bounded size."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, delete, insert, select

from osnowa.models.storage.arrays import ArraySet, DamagedError, Packed, load_arrays
from osnowa.models.storage.bulk import in_batches
from osnowa.models.storage.database import clock
from osnowa.models.tables.jobs import export_chunks, export_files

# Bytes. Any visitor may cause a file, so old ones must make room. This holds some dozens of the largest reports.
ROOM = 2**30


class ExportedFile(NamedTuple):
    content: bytes
    warnings: Sequence[str] = ()


def store_file(connection: Connection, job_id: int, file: ExportedFile) -> None:
    _make_room(connection, len(file.content))
    packed = Packed(ArraySet({"content": np.frombuffer(file.content, np.uint8)}, list(file.warnings)))
    row = {"job_id": job_id, "created_at": clock(connection), "size": len(file.content), "checksum": packed.checksum()}
    connection.execute(insert(export_files).values(row))
    packed.store(connection, export_chunks.c.job_id, job_id)


def load_file(connection: Connection, job_id: int) -> ExportedFile | None:
    """None if it is gone, or half gone."""
    checksum = connection.scalar(select(export_files.c.checksum).where(export_files.c.job_id == job_id))
    if checksum is None:
        return None
    try:
        stored = load_arrays(connection, export_chunks.c.job_id, job_id, checksum)
    except DamagedError:
        return None
    return ExportedFile(stored.arrays["content"].tobytes(), stored.extra)


def sizes_of_files(connection: Connection, before: datetime | None = None) -> dict[int, int]:
    """In bytes, by job, the newest first: of all, or of those that were made by then."""
    query = select(export_files.c.job_id, export_files.c.size).order_by(export_files.c.created_at.desc())
    if before is not None:
        query = query.where(export_files.c.created_at <= before)
    return {row.job_id: row.size for row in connection.execute(query)}


def discard_files(connection: Connection, job_ids: Sequence[int]) -> None:
    for some in in_batches(job_ids):
        for table in (export_chunks, export_files):
            connection.execute(delete(table).where(table.c.job_id.in_(some)))


def _make_room(connection: Connection, needed: int) -> None:
    taken = needed
    beyond = []
    for job_id, size in sizes_of_files(connection).items():
        taken += size
        if taken > ROOM:
            beyond.append(job_id)
    discard_files(connection, beyond)
