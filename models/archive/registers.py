"""Registers, and their entries: publications, imports, withdrawals, retirements and renamings."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, bindparam, func, select

from osnowa.core.errors import NotFoundError
from osnowa.core.provenance import Action
from osnowa.geodesy.reference.common_frame import Party
from osnowa.geodesy.reference.footing import Footing
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models.tables.archive import publications, registers
from osnowa.models.tables.networks import networks
from osnowa.models.tables.results import results

DEFAULT_REGISTER = "default"


class Register(NamedTuple):
    id: int
    name: str
    crs: str | None
    axes: str
    footing: Footing | None = None  # that of its first entry; None for a plane register

    @property
    def sheet(self) -> Sheet:
        return Sheet(self.axes, self.crs)

    @property
    def party(self) -> Party:
        return Party(f"the register {self.name}", self.sheet, self.footing)


@dataclass(frozen=True)
class Publication:
    """One entry of a register."""

    id: int
    action: Action
    published_at: datetime
    author: str
    reason: str | None
    overrides: list[str]
    adopts_ties: bool
    result_id: int | None
    network: str | None
    result_number: int | None
    file_name: str | None
    file_checksum: str | None
    withdraws_id: int | None
    withdrawn: bool
    only_points: list[str] | None
    together_with: int | None  # the first entry of a publication of many networks

    @property
    def stands(self) -> bool:
        return not self.withdrawn and self.action is not Action.WITHDRAW

    @property
    def group(self) -> int:
        """The same for all the entries of one publication of many networks."""
        return self.together_with or self.id

    @property
    def result(self) -> str | None:
        """The reference of the result that it published."""
        return None if self.network is None else f"{self.network}@{self.result_number}"


class EntryStamp(NamedTuple):
    """Its time tells an entry from one that got the same id after a back-up was restored."""

    id: int
    published_at: datetime


_NAMED = select(registers.c.id).where(registers.c.name == bindparam("name")).scalar_subquery()
_NEWEST_ENTRY = (
    select(publications.c.id, publications.c.published_at)
    .where(publications.c.register_id == _NAMED)
    .order_by(publications.c.id.desc())
    .limit(1)
)


def find_register(connection: Connection, name: str) -> Register | None:
    row = connection.execute(select(registers).where(registers.c.name == name)).first()
    return _register_of(row) if row else None


def require_register(connection: Connection, name: str) -> Register:
    """Raises InputError, with the names that there are, if there is no such register."""
    if register := find_register(connection, name):
        return register
    names = ", ".join(register.name for register in list_registers(connection))
    remedy = f"there are: {names}" if names else "publish a result first"
    raise NotFoundError(f"nothing is published in a register named {name}; {remedy}")


def list_registers(connection: Connection) -> list[Register]:
    """By name. They are sorted here, since the database's order depends on its collation."""
    found = map(_register_of, connection.execute(select(registers)))
    return sorted(found, key=lambda register: register.name)


def last_publication(connection: Connection, register: Register, as_of: datetime | None = None) -> int:
    """The id of the newest entry at that time, or 0. A register's entries are made one at a time, so ids ascend."""
    query = select(func.max(publications.c.id)).where(publications.c.register_id == register.id)
    if as_of is not None:
        query = query.where(publications.c.published_at <= as_of)
    return connection.scalar(query) or 0


def newest_entry(connection: Connection, name: str) -> EntryStamp | None:
    """Of the register with that name, in one quick query. None if there is no such register."""
    row = connection.execute(_NEWEST_ENTRY, {"name": name}).first()
    return EntryStamp(*row) if row else None


def last_publications(connection: Connection) -> dict[str, int]:
    """The id of each register's newest entry."""
    query = select(registers.c.name, func.max(publications.c.id).label("newest")).join_from(publications, registers)
    return {row.name: row.newest for row in connection.execute(query.group_by(registers.c.name))}


def list_publications(connection: Connection, register: Register, up_to: int | None = None) -> dict[int, Publication]:
    """By id, oldest first: all, or as they stood after the entry `up_to`."""
    query = select(publications, networks.c.name, results.c.number)
    query = query.select_from(publications.outerjoin(results).outerjoin(networks))
    query = query.where(publications.c.register_id == register.id).order_by(publications.c.id)
    if up_to is not None:
        query = query.where(publications.c.id <= up_to)
    rows = connection.execute(query).all()
    withdrawn = {row.withdraws_id for row in rows}
    return {
        row.id: Publication(
            id=row.id,
            action=Action(row.action),
            published_at=row.published_at,
            author=row.author,
            reason=row.reason,
            overrides=row.overrides,
            adopts_ties=row.adopts_ties,
            result_id=row.result_id,
            network=row.name,
            result_number=row.number,
            file_name=row.file_name,
            file_checksum=row.file_checksum,
            withdraws_id=row.withdraws_id,
            withdrawn=row.id in withdrawn,
            only_points=row.only_points,
            together_with=row.together_with,
        )
        for row in rows
    }


def _register_of(row: Row[Any]) -> Register:
    footing = Footing(row.reference_frame, row.epoch, row.geoid_source) if row.model == "ellipsoid" else None
    return Register(row.id, row.name, row.crs, row.axes, footing)
