"""How a revision's source was understood, and what it recorded. No checksum of a network covers these.

The readers of a released version never change. To store other fields, raise VERSION and add readers.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, exists, insert, select

from osnowa.geodesy.arrays import texts
from osnowa.geodesy.network.reading import Raw, Reading, SetUpSummary, Understood, Unused
from osnowa.geodesy.network.tables import Table
from osnowa.models.storage.arrays import ArraySet, Packed, load_arrays
from osnowa.models.tables.networks import raw_chunks, readings, revisions, source_files
from osnowa.models.versioning import of_version

VERSION = 1


def store_reading(connection: Connection, revision_id: int, reading: Reading) -> None:
    """A network that was built in code has none."""
    if reading == Reading() and reading.raw is None:
        return
    raw = Packed(_arrays_of(reading.raw)) if reading.raw else None
    row = insert(readings).values(
        revision_id=revision_id,
        format=reading.format,
        refraction=reading.refraction,
        understood=[each._asdict() for each in reading.understood],
        unused=[each._asdict() for each in reading.unused],
        set_ups=[each._asdict() for each in reading.set_ups],
        raw_checksum=raw.checksum() if raw else None,
        reading_version=VERSION,
    )
    connection.execute(row)
    if raw:
        raw.store(connection, raw_chunks.c.revision_id, revision_id)


def load_essentials(connection: Connection, revision_id: int) -> Reading:
    """Only what an adjustment may ask, which costs nothing to load: the format and the refraction."""
    query = select(readings.c.format, readings.c.refraction).where(readings.c.revision_id == revision_id)
    row = connection.execute(query).first()
    return Reading(format=row.format, refraction=row.refraction) if row else Reading()


def load_reading(connection: Connection, revision_id: int, *, with_raw: bool = False) -> Reading:
    """It is empty for a revision that was stored without one. Raises DamagedError for spoilt raw readings."""
    row = connection.execute(select(readings).where(readings.c.revision_id == revision_id)).first()
    if row is None:
        return Reading()
    of_row, of_arrays = of_version({1: (_reading_of_version_1, _raw_of_version_1)}, row.reading_version, "this reading")
    if not (with_raw and row.raw_checksum):
        return of_row(row)
    stored = load_arrays(connection, raw_chunks.c.revision_id, revision_id, row.raw_checksum)
    return replace(of_row(row), raw=of_arrays(stored))


def is_lost(connection: Connection, revision_id: int) -> bool:
    """Whether a revision lacks the reading that it must have: it came from files, at a time when readings were kept."""
    has_files = exists().where(source_files.c.revision_id == revision_id)
    has_reading = exists().where(readings.c.revision_id == revision_id)
    is_recent = revisions.c.estimate.is_not(None)  # this column is younger than the table of readings
    query = select(revisions.c.id).where(revisions.c.id == revision_id, is_recent, has_files, ~has_reading)
    return connection.scalar(query) is not None


def _arrays_of(raw: Raw) -> ArraySet:
    """A column of texts is stored as numbers, and the list of the texts that they stand for."""
    arrays = {}
    vocabularies = {}
    for part, table in (("points", raw.points), ("observations", raw.observations)):
        for name, column in table.items():
            key = f"{part}.{name}"
            arrays[key] = column
            if column.dtype == object:
                numbers = {text: number for number, text in enumerate(dict.fromkeys(column.tolist()))}
                arrays[key] = np.fromiter(map(numbers.__getitem__, column.tolist()), np.int32, len(column))
                vocabularies[key] = list(numbers)
    return ArraySet(arrays, vocabularies)


def _reading_of_version_1(row: Row[Any]) -> Reading:
    return Reading(
        format=row.format,
        refraction=row.refraction,
        understood=tuple(Understood(**each) for each in row.understood),
        unused=tuple(Unused(**each) for each in row.unused),
        set_ups=tuple(SetUpSummary(**each) for each in row.set_ups),
    )


def _raw_of_version_1(stored: ArraySet) -> Raw:
    tables: dict[str, Table] = {"points": {}, "observations": {}}
    for key, column in stored.arrays.items():
        part, name = key.split(".")
        tables[part][name] = texts(stored.extra[key])[column] if key in stored.extra else column
    return Raw(**tables)
