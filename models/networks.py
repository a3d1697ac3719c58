"""Networks, stored as revisions that never change."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, case, func, insert, select
from typing_extensions import TypedDict

from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, stored_findings, warned
from osnowa.geodesy.network.earth import ModelName
from osnowa.geodesy.network.network import Network, Settings, SourceFile
from osnowa.geodesy.reference.frame import Frame
from osnowa.models import checksums, network_rows, packed_networks, readings
from osnowa.models.earths import load_earth, store_earth
from osnowa.models.storage.bulk import in_batches
from osnowa.models.storage.database import clock, lock
from osnowa.models.tables.networks import earths, networks, points, revisions, source_files

LONGEST_NAME = 200
RESERVED_PREFIXES = ("job:", "register:")


class Revision(NamedTuple):
    id: int
    network_id: int
    name: str
    number: int


class StoredFile(TypedDict):
    name: str
    checksum: str


class RevisionDetails(TypedDict):
    """What is known of a revision without reading its rows."""

    name: str
    number: int
    checksum: str
    checksum_version: int
    point_count: int
    observation_count: int
    crs: str | None
    description: str
    files: list[StoredFile]
    findings: tuple[Finding, ...]


class NewestRevision(NamedTuple):
    name: str
    number: int
    point_count: int
    observation_count: int
    crs: str | None
    model: ModelName
    reference_frame: str | None
    epoch: float | None


_REVISIONS = select(revisions.c.id, revisions.c.network_id, networks.c.name, revisions.c.number).join(networks)


def check_name(name: str) -> str:
    """The name, or an InputError if a reference could not hold it."""
    is_readable = name.strip() and len(name) <= LONGEST_NAME and name.isprintable()
    if not is_readable or "@" in name or name.startswith(RESERVED_PREFIXES):
        raise InputError(
            f"'{name}' cannot name a network: that takes 1 to {LONGEST_NAME} printable characters, and '@', 'job:' and "
            "'register:' belong to references; give a --name"
        )
    return name


def lock_network(connection: Connection, name: str) -> None:
    """Keeps others from creating or revising it, to the end of the transaction."""
    lock(connection, f"network {name}")


def store_network(connection: Connection, name: str, network: Network) -> tuple[Revision, bool]:
    """The network's newest revision, and whether these data made it a new one."""
    checksum = checksums.network_checksum(network)
    lock_network(connection, check_name(name))
    latest = find_revision(connection, name)
    if latest and _present_checksum(connection, latest.id) == checksum:
        return latest, False
    network_id = latest.network_id if latest else _insert_name(connection, name)
    number = latest.number + 1 if latest else 1
    row = insert(revisions).values(
        network_id=network_id,
        number=number,
        created_at=clock(connection),
        checksum=checksum,
        observations_checksum=checksums.observations_checksum(network),
        checksum_version=checksums.VERSION,
        point_count=len(network.points),
        observation_count=len(network.observations),
        crs=network.crs,
        description=network.description,
        notes=list(network.notes),
        findings=warned(network.findings)["findings"],
        **asdict(network.frame),
        **asdict(network.settings),
    )
    revision_id = connection.execute(row.returning(revisions.c.id)).scalar_one()
    for position, file in enumerate(network.files):
        connection.execute(insert(source_files).values(revision_id=revision_id, position=position, **asdict(file)))
    network_rows.store_rows(connection, revision_id, network)
    packed_networks.store_packed(connection, revision_id, network)
    readings.store_reading(connection, revision_id, network.reading)
    if network.earth is not None:
        store_earth(connection, revision_id, network.earth)
    return Revision(revision_id, network_id, name, number), True


def find_revision(connection: Connection, name: str) -> Revision | None:
    """The newest revision of the network with this name."""
    newest = _REVISIONS.where(networks.c.name == name).order_by(revisions.c.number.desc()).limit(1)
    row = connection.execute(newest).first()
    return Revision(*row) if row else None


def count_observations(connection: Connection, revision_ids: Sequence[int]) -> int:
    total = select(func.sum(revisions.c.observation_count))
    return sum(connection.scalar(total.where(revisions.c.id.in_(some))) or 0 for some in in_batches(revision_ids))


def get_revision(connection: Connection, revision_id: int) -> Revision:
    return Revision(*connection.execute(_REVISIONS.where(revisions.c.id == revision_id)).one())


def unchanged_revision(connection: Connection, name: str, network: Network) -> Revision | None:
    """The network's newest revision, if it has just these data."""
    latest = find_revision(connection, name)
    if latest and _present_checksum(connection, latest.id) == checksums.network_checksum(network):
        return latest
    return None


def stored_at(connection: Connection, revision_id: int) -> datetime:
    return connection.execute(select(revisions.c.created_at).where(revisions.c.id == revision_id)).scalar_one()


def network_ids(connection: Connection) -> dict[str, int]:
    return {row.name: row.id for row in connection.execute(select(networks.c.name, networks.c.id))}


def describe_revision(connection: Connection, revision_id: int) -> RevisionDetails:
    query = select(revisions, networks.c.name).join(networks).where(revisions.c.id == revision_id)
    row = connection.execute(query).one()
    return {
        "name": row.name,
        "number": row.number,
        "checksum": row.checksum,
        "checksum_version": row.checksum_version,
        "point_count": row.point_count,
        "observation_count": row.observation_count,
        "crs": row.crs,
        "description": row.description,
        "files": [{"name": file.name, "checksum": file.checksum} for file in _files(connection, revision_id)],
        "findings": stored_findings(row.notes, row.findings),
    }


def load_network(connection: Connection, revision_id: int, *, from_rows: bool = False) -> Network:
    """Of its `reading` it has only the essentials: `readings.load_reading` gives the rest.

    A large revision comes from its packed copy, unless it is asked for `from_rows`.
    Raises DamagedError if rows of it are lost: what is left might adjust without a fault, and be wrong.
    """
    row = connection.execute(select(revisions).where(revisions.c.id == revision_id)).one()
    content = None if from_rows else packed_networks.load_packed(connection, revision_id)
    if content is None:
        content = network_rows.load_rows(connection, revision_id, row.point_count, row.observation_count)
    else:
        network_rows.require_rows(connection, revision_id, content)
    network = Network(
        points=content.points,
        observations=content.observations,
        covariances=content.covariances,
        frame=Frame(row.axes, row.clockwise),
        settings=_settings_of(row),
        crs=row.crs,
        description=row.description,
        files=_files(connection, revision_id),
        reading=readings.load_essentials(connection, revision_id),
        earth=load_earth(connection, revision_id),
    )
    return network.with_findings(stored_findings(row.notes, row.findings))


def given_positions(connection: Connection, revision_id: int) -> dict[str, tuple[float, float]]:
    """x and y of the points for which the revision's files give them."""
    query = select(points.c.point, points.c.x, points.c.y)
    query = query.where(points.c.revision_id == revision_id, points.c.x.is_not(None))
    return {name: (x, y) for name, x, y in connection.execute(query)}


def list_networks(connection: Connection) -> list[NewestRevision]:
    """By name."""
    newest = select(func.max(revisions.c.id)).group_by(revisions.c.network_id)
    shown = (revisions.c.number, revisions.c.point_count, revisions.c.observation_count, revisions.c.crs)
    model = case((earths.c.revision_id.is_(None), "local"), else_="ellipsoid")
    of_earth = (model, earths.c.reference_frame, earths.c.epoch)
    joined = revisions.join(networks).outerjoin(earths)
    query = select(networks.c.name, *shown, *of_earth).select_from(joined).where(revisions.c.id.in_(newest))
    return sorted(NewestRevision(*row) for row in connection.execute(query))


def _insert_name(connection: Connection, name: str) -> int:
    row = insert(networks).values(name=name, created_at=clock(connection))
    return connection.execute(row.returning(networks.c.id)).scalar_one()


def _present_checksum(connection: Connection, revision_id: int) -> str:
    """A revision's checksum in the present version, so that an upgrade makes no unchanged file a new revision."""
    stored = describe_revision(connection, revision_id)
    if stored["checksum_version"] in checksums.COMPARABLE:
        return stored["checksum"]
    return checksums.network_checksum(load_network(connection, revision_id))


def _settings_of(row: Row[Any]) -> Settings:
    stored = {setting.name: getattr(row, setting.name) for setting in fields(Settings)}
    stored["estimate"] = tuple(row.estimate or ())
    return Settings(**stored)


def _files(connection: Connection, revision_id: int) -> tuple[SourceFile, ...]:
    query = select(source_files.c.name, source_files.c.checksum).where(source_files.c.revision_id == revision_id)
    return tuple(SourceFile(*row) for row in connection.execute(query.order_by(source_files.c.position)))
