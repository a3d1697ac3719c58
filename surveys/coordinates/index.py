"""An index of every version in a register, which finds points by time, place and name without reading it again.

A version is valid from the entry that made it until the entry that made the point's next one. So the register at any
date is a mask over the same arrays, and nothing needs to be kept for each date. A register only grows: an index stays
true of its newest entry for ever, and the next one is built from it and the new versions.

It takes some 300 bytes for a point of one version, of which the name is nearly half.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
from sqlalchemy import Connection

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.writers.geojson import from_ellipsoid, from_map
from osnowa.geodesy.arrays import Flags, Floats, Ints, texts
from osnowa.geodesy.network.tables import Table, take
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.views import View
from osnowa.models.archive import versions
from osnowa.models.archive.registers import EntryStamp, Register
from osnowa.models.archive.versions import Version
from osnowa.surveys.coordinates.entries import Ledger
from osnowa.surveys.coordinates.views import listed_positions, view_of

_NEVER = np.iinfo(np.int32).max  # in place of the entry that ends a point's newest version


@dataclass(frozen=True, eq=False)
class RegisterIndex:
    """Its rows are versions, by the point's name and then from the oldest."""

    ledger: Ledger
    view: View | None  # the register's own
    names: list[str]  # sorted
    columns: Table  # those of a `Version`, with the `point` as its place in `names`; and those of `_placed`
    findings: tuple[Finding, ...]  # about the places on WGS 84

    @property
    def register(self) -> Register:
        return self.ledger.register

    @cached_property
    def newest(self) -> EntryStamp:
        entry = self.ledger.publications[max(self.ledger.publications)]
        return EntryStamp(entry.id, entry.published_at)

    @cached_property
    def listed(self) -> Floats:
        """(n, 2): as `listed_positions`."""
        return np.array([self.columns["listed_x"], self.columns["listed_y"]]).T

    @cached_property
    def on_wgs84(self) -> Floats:
        """(n, 2): longitude and latitude."""
        return np.array([self.columns["longitude"], self.columns["latitude"]]).T

    @cached_property
    def folded_names(self) -> list[str]:
        return [name.casefold() for name in self.names]

    @cached_property
    def extent(self) -> list[float] | None:
        """The least longitude and latitude of all versions, and then the greatest."""
        placed = self.on_wgs84[np.isfinite(self.on_wgs84).all(axis=1)]
        return [*placed.min(axis=0).tolist(), *placed.max(axis=0).tolist()] if len(placed) else None

    def entry_at(self, moment: datetime | None) -> EntryStamp | None:
        """The newest at that time, by default now."""
        if moment is None:
            return self.newest
        count = bisect_right(self._stamps, moment, key=lambda stamp: stamp.published_at)
        return self._stamps[count - 1] if count else None

    def in_force(self, first: int, last: int) -> Flags:
        """The versions that were in force after any of the entries from `first` to `last`."""
        return self._has_coordinates & (self.columns["publication_id"] <= last) & (self._ended_by > first)

    def rows_of(self, name: str) -> range:
        number = bisect_left(self.names, name)
        if self.names[number : number + 1] != [name]:
            return range(0)
        return range(*np.searchsorted(self.columns["point"], np.array([number, number + 1], np.int32)).tolist())

    def names_at(self, rows: Ints) -> list[str]:
        return [self.names[number] for number in self.columns["point"][rows].tolist()]

    def states_at(self, rows: Ints) -> Table:
        return {name: self.columns[name][rows] for name in Version._fields} | {"point": texts(self.names_at(rows))}

    def versions_of(self, names: Sequence[str]) -> dict[str, list[Version]]:
        """As `versions.versions_of`."""
        held = {name: rows for name in names if (rows := self.rows_of(name))}
        return {name: list(versions.versions_in(self.states_at(np.array(rows)))) for name, rows in held.items()}

    @cached_property
    def _stamps(self) -> list[EntryStamp]:
        return [EntryStamp(entry.id, entry.published_at) for entry in self.ledger.publications.values()]

    @cached_property
    def _has_coordinates(self) -> Flags:
        return versions.in_force(self.columns)

    @cached_property
    def _ended_by(self) -> Ints:
        point = self.columns["point"]
        ended_by = np.full(len(point), _NEVER, dtype=np.int32)
        has_next = np.flatnonzero(point[:-1] == point[1:])
        ended_by[has_next] = self.columns["publication_id"][has_next + 1]
        return ended_by


def index_of(connection: Connection, register: Register, up_to: int, older: RegisterIndex | None) -> RegisterIndex:
    """As it stood after the entry `up_to`. Only what an `older` index lacks is read."""
    ledger = Ledger(connection, register, up_to)
    if older and not _is_part_of(older, ledger):
        older = None
    view = older.view if older else view_of(register, None, None)
    after = older.newest.id if older else 0
    added = versions.versions_between(connection, register, after, up_to)

    added_names = added["point"].tolist()
    names = _merged(older.names if older else [], added_names)
    number_of = {name: number for number, name in enumerate(names)}
    places, findings = _placed(register, view, added)
    columns = {
        name: column.astype(np.int32) if column.dtype.kind == "i" else column for name, column in added.items()
    } | places
    columns["point"] = np.array([number_of[name] for name in added_names], dtype=np.int32)
    if older:
        renumbered = np.array([number_of[name] for name in older.names], dtype=np.int32)
        kept = older.columns | {"point": renumbered[older.columns["point"]]}
        columns = {name: np.concatenate([kept[name], column]) for name, column in columns.items()}
        findings = [*older.findings, *findings]
    in_order = take(columns, np.lexsort((columns["version"], columns["point"])))
    return RegisterIndex(ledger, view, names, in_order, tuple(dict.fromkeys(findings)))


def _is_part_of(index: RegisterIndex, ledger: Ledger) -> bool:
    """It is not if a back-up has been restored since."""
    entry = ledger.publications.get(index.newest.id)
    return entry is not None and entry.published_at == index.newest.published_at


def _merged(known: list[str], added: Sequence[str]) -> list[str]:
    """Python's sort finds that the known ones are in order already."""
    return sorted([*known, *set(added).difference(known)])


def _placed(register: Register, view: View | None, added: Table) -> tuple[Table, list[Finding]]:
    listed = listed_positions(view, added)
    on_wgs84, findings = _on_wgs84(register, view, listed)
    columns = {"listed_x": listed[:, 0], "listed_y": listed[:, 1]}
    return columns | {"longitude": on_wgs84[:, 0], "latitude": on_wgs84[:, 1]}, findings


def _on_wgs84(register: Register, view: View | None, listed: Floats) -> tuple[Floats, list[Finding]]:
    """NaN for a register that has no place on the Earth."""
    nowhere = np.full(listed.shape, np.nan)
    if register.crs is None:
        text = "The register names no coordinate system, so its points have no geometry; x and y are properties."
        return nowhere, [Finding(Code.NO_COORDINATE_SYSTEM, text)]
    try:
        if view and not view.map:
            return from_ellipsoid(listed[:, ::-1], view.reference_frame.code if view.reference_frame else register.crs)
        return from_map(Frame(register.axes).to_complex(listed), register.crs, anywhere=True)
    except InputError as error:
        return nowhere, list(error.findings)
