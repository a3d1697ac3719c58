"""A register's rows as its documents."""

from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np
from sqlalchemy import Connection

from osnowa.core.collector import collector_paused
from osnowa.core.components import Component
from osnowa.core.errors import NotFoundError
from osnowa.formats.documents.archive import (
    ChangeEntry,
    CoordinateEntry,
    HistoryEntry,
    ListedPlace,
    PointState,
    PublicationEntry,
    RegisterEntry,
    Shift,
)
from osnowa.formats.documents.places import shown_crs
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.tables import Table, take
from osnowa.geodesy.reference.views import View
from osnowa.models import networks
from osnowa.models.archive import versions
from osnowa.models.archive.fates import Fate, Fates, load_fates
from osnowa.models.archive.lives import VersionsOf, lives_of
from osnowa.models.archive.registers import Register, list_publications
from osnowa.models.archive.versions import Version
from osnowa.surveys.coordinates.views import listed_places, local_shift, table_of


def register_entry(register: Register) -> RegisterEntry:
    entry: RegisterEntry = {"register": register.name, "crs": shown_crs(register.crs), "axes": register.axes}
    if register.footing:
        entry["model"] = "ellipsoid"
        entry["reference_frame"] = register.footing.reference_frame
        entry["epoch"] = register.footing.epoch
    return entry


class Ledger:
    """A register's entries, with which its versions are described."""

    def __init__(self, connection: Connection, register: Register, up_to: int | None = None) -> None:
        self.register = register
        self.publications = list_publications(connection, register, up_to)
        self.fates = load_fates(connection, register, self.publications)
        self._results = {number: entry.result for number, entry in self.publications.items()}
        self._networks = {number: name for name, number in networks.network_ids(connection).items()}
        self._fates_in: dict[int, list[Fate]] = {}
        for fate in self.fates:
            self._fates_in.setdefault(fate.entry.id, []).append(fate)

    def publication_entry(self, number: int) -> PublicationEntry:
        entry = self.publications[number]
        return {
            "publication": entry.id,
            "action": entry.action,
            "withdraws": entry.withdraws_id,
            "published_at": entry.published_at.isoformat(),
            "author": entry.author,
            "reason": entry.reason,
            "adopts_ties": entry.adopts_ties,
            "overrides": entry.overrides,
            "file": entry.file_name,
            "file_checksum": entry.file_checksum,
            "network": entry.network,
            "result": entry.result,
            "withdrawn": entry.withdrawn,
            "changes": [_change_entry(fate) for fate in self._fates_in.get(number, [])],
            "only_points": entry.only_points,
            "together_with": entry.together_with,
        }

    def published_by(self, network: str, states: Table) -> Flags:
        """The rows whose position or height comes from a publication of that network."""
        own = [entry.id for entry in self.publications.values() if entry.network == network]
        return np.any([np.isin(states[component.source_column], own) for component in Component], axis=0)

    def coordinate_entries(self, states: Table, view: View | None) -> list[CoordinateEntry]:
        """By name. A point that was retired, or whose every publication was withdrawn, is not in force."""
        rows = np.flatnonzero(versions.in_force(states))
        with collector_paused():
            return self.entries_of(take(states, rows[np.argsort(states["point"][rows])]), view)

    def entries_of(self, states: Table, view: View | None) -> list[CoordinateEntry]:
        """Of versions that are in force, in their order."""
        listed = list(versions.versions_in(states))
        places = listed_places(view, states) if view else map(_as_stored, listed)
        return [{"id": each.point, **self._state(each, place)} for each, place in zip(listed, places, strict=True)]

    def history(self, versions_of: VersionsOf, point: str, view: View | None) -> list[HistoryEntry]:
        """Its versions under all its names, oldest first. Raises NotFoundError if the register has never held it."""
        lives = lives_of(versions_of, [point], self._all_fates, max(self.publications))
        if not lives:
            raise NotFoundError(
                f"the register {self.register.name} has never held a point {point}; check the name and --register"
            )
        return list(self._history_entries(lives[point], view))

    @cached_property
    def _all_fates(self) -> Fates:
        return Fates(self.fates)

    def _history_entries(self, life: list[Version], view: View | None) -> Iterator[HistoryEntry]:
        places = listed_places(view, table_of(life)) if view else map(_as_stored, life)
        states = [self._state(version, place) for version, place in zip(life, places, strict=True)]
        for version, before, state in zip(life, [None, *states], states, strict=False):
            publication = self.publications[version.publication_id]
            fates = self._fates_in.get(publication.id, [])
            yield {
                **state,
                "publication": publication.id,
                "published_at": publication.published_at.isoformat(),
                "action": publication.action,
                "author": publication.author,
                "reason": publication.reason,
                "shift": _shift(before, state, view) if before else {},
                "name": version.point,
                "changes": [_change_entry(fate) for fate in fates if version.point in (fate.point, fate.former_name)],
            }

    def _state(self, version: Version, place: ListedPlace) -> PointState:
        position = version.position_source_id
        height = version.height_source_id
        result = self._results.get(max(position or 0, height or 0))
        state = cast(PointState, {"version": version.version, "result": result, **place})
        if position is not None and version.x is not None:
            state["position_version"] = version.position_version
            state["position_publication"] = position
            state["position_result"] = self._results[position]
            state["position_owner"] = self._networks.get(version.position_owner_id or 0)
        if height is not None and version.z is not None:
            state["z"] = version.z
            state["sz"] = version.sz
            state["height_version"] = version.height_version
            state["height_publication"] = height
            state["height_result"] = self._results[height]
            state["height_owner"] = self._networks.get(version.height_owner_id or 0)
        return state


def _change_entry(fate: Fate) -> ChangeEntry:
    return {
        "id": fate.point,
        "component": fate.component,
        "change": fate.change,
        "former_owner": fate.former_owner,
        "former_name": fate.former_name,
    }


def _as_stored(version: Version) -> ListedPlace:
    if version.position_source_id is None or version.x is None or version.y is None:
        return {}
    return {"x": version.x, "y": version.y, "sx": version.sx, "sy": version.sy}


def _shift(before: PointState, after: PointState, view: View | None) -> Shift:
    old, new = (cast(dict[str, float], state) for state in (before, after))
    shift = cast(Shift, {axis: new[axis] - old[axis] for axis in "xyz" if axis in old and axis in new})
    return shift | local_shift(view, before, after) if view else shift
