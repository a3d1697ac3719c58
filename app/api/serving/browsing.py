"""Looking through registers, for many users at once."""

import threading
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from osnowa.api.project import Project
from osnowa.core.components import Component
from osnowa.core.errors import NotFoundError
from osnowa.core.findings import Finding
from osnowa.formats.documents.archive import CoordinateEntry, HistoryEntry, PublicationEntry, RegisterEntry
from osnowa.formats.pages.point_sheet import ShortLineage
from osnowa.geodesy.arrays import Ints
from osnowa.geodesy.reference.views import View
from osnowa.models import references
from osnowa.models.archive import registers
from osnowa.models.archive.registers import EntryStamp
from osnowa.surveys.coordinates.entries import register_entry
from osnowa.surveys.coordinates.index import RegisterIndex, index_of
from osnowa.surveys.coordinates.searching import Search, found_rows
from osnowa.surveys.coordinates.views import view_of
from osnowa.surveys.lineage import short_lineage

LINEAGES_KEPT = 1024  # each is a few kilobytes, and serves all the points of its result


@dataclass(frozen=True, eq=False)
class Found:
    """All the points that a search found."""

    index: RegisterIndex
    view: View | None
    rows: Ints
    entry: EntryStamp | None  # the newest at the search's time. Asking for its time again gives the same points.

    @property
    def moment(self) -> str | None:
        return self.entry.published_at.isoformat() if self.entry else None

    def entries(self, rows: Ints) -> list[CoordinateEntry]:
        """Of some of its rows, as `Register.coordinates` gives them."""
        return self.index.ledger.entries_of(self.index.states_at(rows), self.view)


@dataclass(frozen=True)
class PointSheet:
    register: RegisterEntry
    history: list[HistoryEntry]
    shown: HistoryEntry  # the version at the time that was asked for
    sources: dict[Component, PublicationEntry]  # of that


class Browser:
    """Keeps an index of each register. Every call first asks the database whether that is still the newest."""

    def __init__(self, project: Project) -> None:
        self._database = project._database
        self._indexes: dict[str, RegisterIndex] = {}
        self._building = threading.Lock()
        self._lineage_of = lru_cache(LINEAGES_KEPT)(self._trace)

    def prepare(self) -> None:
        """Read now what the first visitors would otherwise wait for."""
        with self._database.reading() as connection:
            names = [register.name for register in registers.list_registers(connection)]
        for ledger in [self.index(name).ledger for name in names]:
            standing = [entry.id for entry in ledger.publications.values() if entry.stands]
            for number in standing[-LINEAGES_KEPT // len(names) :]:
                self.lineage(ledger.publication_entry(number))

    def has_register(self, register: str) -> bool:
        with self._database.reading() as connection:
            return registers.newest_entry(connection, register) is not None

    def index(self, register: str) -> RegisterIndex:
        """Raises NotFoundError if nothing is published in it."""
        with self._database.reading() as connection:
            newest = registers.newest_entry(connection, register)
        index = self._indexes.get(register)
        if index and index.newest == newest:
            return index
        with self._building, self._database.reading() as connection:
            stored = registers.require_register(connection, register)
            newest = registers.newest_entry(connection, register)
            assert newest is not None, "a register is created with its first entry"
            index = self._indexes.get(register)
            if index is None or index.newest != newest:  # or another request has built it meanwhile
                index = self._indexes[register] = index_of(connection, stored, newest.id, index)
            return index

    def search(self, register: str, search: Search, crs: str | None = None, epoch: str | None = None) -> Found:
        index = self.index(register)
        view = _view(index, crs, epoch)
        return Found(index, view, found_rows(index, search, view), index.entry_at(search.as_of))

    def history(
        self, register: str, point: str, crs: str | None, epoch: str | None
    ) -> tuple[list[HistoryEntry], list[Finding]]:
        """With what listing it in that system takes for granted."""
        index = self.index(register)
        view = _view(index, crs, epoch)
        return index.ledger.history(index.versions_of, point, view), view.findings if view else []

    def sheet(self, register: str, point: str, as_of: datetime | None) -> PointSheet:
        index = self.index(register)
        history = index.ledger.history(index.versions_of, point, index.view)
        entry = index.entry_at(as_of)
        by_then = [version for version in history if entry and version["publication"] <= entry.id]
        if not by_then:
            raise NotFoundError(
                f"point {point} was first published on {history[0]['published_at']}; ask for a later date"
            )
        shown = by_then[-1]
        numbers = {
            Component.POSITION: shown.get("position_publication"),
            Component.HEIGHT: shown.get("height_publication"),
        }
        sources = {component: index.ledger.publication_entry(number) for component, number in numbers.items() if number}
        return PointSheet(register_entry(index.register), history, shown, sources)

    def lineage(self, source: PublicationEntry) -> ShortLineage | None:
        """Of the result that it published; None for an import."""
        return self._lineage_of(source["result"], source["published_at"]) if source["result"] else None

    def _trace(self, reference: str, _published_at: str) -> ShortLineage:
        """The time keeps it apart from a result that got the same name after a back-up was restored."""
        with self._database.reading() as connection:
            head = references.find_result(connection, reference)
        return short_lineage(self._database, head)


def _view(index: RegisterIndex, crs: str | None, epoch: str | None) -> View | None:
    return index.view if crs is None and epoch is None else view_of(index.register, crs, epoch)
