"""What a revision on the ellipsoid keeps of the Earth, so that it needs no file and no library's tables again.

The reader of a released version never changes. To store other fields, raise VERSION and add a reader.
"""

from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, Row, insert, select

from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.reference.geoid import GeoidValues
from osnowa.geodesy.reference.helmert import Helmert
from osnowa.models.storage.arrays import ArraySet, Packed, load_arrays
from osnowa.models.tables.networks import earths, geoid_chunks
from osnowa.models.versioning import of_version

VERSION = 1


def store_earth(connection: Connection, revision_id: int, earth: Earth) -> None:
    geoid = Packed(ArraySet(vars(earth.geoid)))
    row = insert(earths).values(
        revision_id=revision_id,
        geoid_source=earth.geoid_source,
        geoid_checksum=geoid.checksum(),
        reference_frame=earth.reference_frame,
        epoch=earth.epoch,
        to_observed=asdict(earth.to_observed) if earth.to_observed else None,
        frame_changes=list(earth.frame_changes),
        refraction=earth.refraction,
        assumed_height=earth.assumed_height,
        earth_version=VERSION,
    )
    connection.execute(row)
    geoid.store(connection, geoid_chunks.c.revision_id, revision_id)


def load_earth(connection: Connection, revision_id: int) -> Earth | None:
    """None for a revision in the local model. Raises DamagedError for spoilt values of the geoid."""
    row = connection.execute(select(earths).where(earths.c.revision_id == revision_id)).first()
    if row is None:
        return None
    read = of_version({1: _earth_of_version_1}, row.earth_version, "this network")
    return read(row, load_arrays(connection, geoid_chunks.c.revision_id, revision_id, row.geoid_checksum))


def _earth_of_version_1(row: Row[Any], geoid: ArraySet) -> Earth:
    return Earth(
        geoid=GeoidValues(**geoid.arrays),
        geoid_source=row.geoid_source,
        reference_frame=row.reference_frame,
        epoch=row.epoch,
        to_observed=_helmert_of_version_1(row.to_observed) if row.to_observed else None,
        frame_changes=tuple(row.frame_changes),
        refraction=row.refraction,
        assumed_height=row.assumed_height,
    )


def _helmert_of_version_1(stored: dict[str, Any]) -> Helmert:
    """JSON turns each tuple into a list."""
    first, second, third = map(tuple, stored["strain"])
    return Helmert(tuple(stored["shift"]), (first, second, third))
