"""What befell a register's points, other than new coordinates: new owners, new names, and retirement."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, insert, select

from osnowa.core.components import Component
from osnowa.core.provenance import Change
from osnowa.models.archive.registers import Publication, Register
from osnowa.models.tables.archive import point_changes, publications
from osnowa.models.tables.networks import networks


class NewFate(NamedTuple):
    point: str
    component: Component
    change: Change
    former_owner_id: int | None  # None for an import
    former_name: str | None = None


class Fate(NamedTuple):
    entry: Publication  # that recorded it
    point: str
    component: Component
    change: Change
    former_owner: str | None  # None for an import
    former_name: str | None


def record_fates(connection: Connection, publication_id: int, fates: Iterable[NewFate]) -> None:
    rows = [{**fate._asdict(), "publication_id": publication_id} for fate in fates]
    if rows:
        connection.execute(insert(point_changes), rows)


def load_fates(connection: Connection, register: Register, entries: Mapping[int, Publication]) -> list[Fate]:
    """Those that the `entries` recorded, oldest first, whether withdrawn or not."""
    query = select(point_changes, networks.c.name).select_from(point_changes.join(publications).outerjoin(networks))
    query = query.where(publications.c.register_id == register.id)
    # Names are sorted here, since the database's order depends on its collation.
    rows = sorted(
        connection.execute(query), key=lambda row: (row.publication_id, row.point, row.component != Component.POSITION)
    )
    return [
        Fate(
            entries[row.publication_id],
            row.point,
            Component(row.component),
            Change(row.change),
            row.name,
            row.former_name,
        )
        for row in rows
        if row.publication_id in entries
    ]


class Fates:
    """The fates that stand. A point is asked for by the name that it has now."""

    def __init__(self, fates: Sequence[Fate]) -> None:
        standing = [fate for fate in fates if not fate.entry.withdrawn]
        self.renamings = [fate for fate in standing if fate.change is Change.RENAMED]
        self.losses = [self._under_present_name(fate) for fate in standing if fate.change is not Change.RENAMED]
        self._losses_of: dict[tuple[str, Component], list[Fate]] = {}
        for fate in self.losses:
            self._losses_of.setdefault((fate.point, fate.component), []).append(fate)

    def losses_of(self, name: str, component: Component) -> list[Fate]:
        return self._losses_of.get((name, component), [])

    def present_name(self, name: str, after: int) -> str:
        """Of the point that had this name just after that entry."""
        for renaming in self.renamings:
            if renaming.entry.id > after and renaming.former_name == name:
                name = renaming.point
        return name

    def all_names(self, name: str) -> list[str]:
        """A point's present name, and those that it had before."""
        former = (each for each in self.renamings if self.present_name(each.point, each.entry.id) == name)
        return [name, *(each.former_name for each in former if each.former_name)]

    def new_names(self, network: str, stored_at: datetime | None, names: Collection[str]) -> dict[str, str]:
        """The present names of those of a survey's points that were renamed.

        A survey follows the renamings that came after it was stored, and those of its network's own points, unless
        it has a point with the new name too. In any other survey the old name is free for another mark.
        """
        written: dict[str, str] = {}  # by present name

        def has(name: str) -> bool:
            return name in written or (name in names and name not in written.values())

        for renaming in self.renamings:
            former = renaming.former_name or ""
            is_later = stored_at is not None and renaming.entry.published_at > stored_at
            if (is_later or renaming.former_owner == network) and has(former) and not has(renaming.point):
                written[renaming.point] = written.pop(former, former)
        return {old: new for new, old in written.items() if old != new}

    def lost_by(self, network: str, stored_at: datetime) -> dict[tuple[str, Component], Fate]:
        """What a survey may no longer publish: its network lost it, or the mark was retired after it was observed."""
        return {
            (fate.point, fate.component): fate
            for fate in self.losses
            if fate.former_owner == network or (fate.change is Change.RETIRED and fate.entry.published_at > stored_at)
        }

    def _under_present_name(self, fate: Fate) -> Fate:
        return fate._replace(point=self.present_name(fate.point, fate.entry.id))
