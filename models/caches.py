"""Emptying the caches, which is safe at any time.

A reader that meets an entry half gone finds that it does not match its checksum, and computes it again.
"""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Column, Connection, Select, Table, delete, func, select

from osnowa.models.storage.database import Database, lock
from osnowa.models.tables.results import covariance_blocks, covariance_chunks
from osnowa.models.tables.surveys import reduced_chunks, reduced_surveys

# An entry can have a hundred megabytes, and on SQLite every job waits while one transaction deletes.
ENTRIES_AT_ONCE = 50


class Cache(NamedTuple):
    entries: Table
    owner: Column[int]  # of its chunks


class Size(NamedTuple):
    entries: int = 0
    bytes: int = 0


BLOCKS = Cache(covariance_blocks, covariance_chunks.c.block_id)
REDUCED = Cache(reduced_surveys, reduced_chunks.c.reduced_id)


def measure(database: Database, cache: Cache, before: datetime) -> Size:
    """What `evict` would remove."""
    made_before = _made_before(cache, before)
    with database.snapshot() as connection:
        entries = connection.execute(select(func.count()).select_from(made_before.subquery())).scalar_one()
        return Size(entries, _bytes_of(connection, cache, made_before))


def evict(database: Database, cache: Cache, before: datetime) -> Size:
    """Remove the entries that were made by then."""
    freed = Size()
    while True:
        with database.writing() as connection:
            lock(connection, "the caches")  # so that two at once do not both count an entry
            ids = list(connection.scalars(_made_before(cache, before).limit(ENTRIES_AT_ONCE)))
            if not ids:
                return freed
            freed = Size(freed.entries + len(ids), freed.bytes + _bytes_of(connection, cache, ids))
            connection.execute(delete(cache.owner.table).where(cache.owner.in_(ids)))
            connection.execute(delete(cache.entries).where(cache.entries.c.id.in_(ids)))


def _made_before(cache: Cache, before: datetime) -> Select[Any]:
    return select(cache.entries.c.id).where(cache.entries.c.created_at <= before)


def _bytes_of(connection: Connection, cache: Cache, ids: list[int] | Select[Any]) -> int:
    total = func.sum(func.length(cache.owner.table.c.data))
    return connection.scalar(select(total).where(cache.owner.in_(ids))) or 0
