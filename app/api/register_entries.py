"""A register's rows as its documents."""

from collections.abc import Iterator
from typing import cast

import numpy as np
from sqlalchemy import Connection

from osnowa.core.collector import collector_paused
from osnowa.core.findings import warned
from osnowa.formats.documents.archive import (
    ChangeEntry,
    CoordinateEntry,
    HistoryEntry,
    OutcomeDocument,
    PointState,
    PublicationEntry,
)
from osnowa.geodesy.adjustment.details import Coordinates
from osnowa.geodesy.network.tables import Table, take
from osnowa.models import networks
from osnowa.models.archive import versions
from osnowa.models.archive.appending import Outcome
from osnowa.models.archive.fates import Fate, load_fates
from osnowa.models.archive.registers import Register, list_publications
from osnowa.models.archive.versions import Version


def outcome_document(outcome: Outcome) -> OutcomeDocument:
    return {
        "register": outcome.register.name,
        "publication": outcome.publication,
        "result": outcome.result,
        "new_versions": outcome.new_versions,
        "withdrew": list(outcome.withdrew),
        **warned(outcome.findings),
    }


class Ledger:
    """A register's entries, with which its versions are described."""

    def __init__(self, connection: Connection, register: Register) -> None:
        self.publications = list_publications(connection, register)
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

    def coordinate_entries(self, states: Table) -> list[CoordinateEntry]:
        """By name. A point that was retired, or whose every publication was withdrawn, is not in force."""
        rows = np.flatnonzero(versions.in_force(states))
        by_name = take(states, rows[np.argsort(states["point"][rows])])
        with collector_paused():
            return [{"id": version.point, **self._state(version)} for version in versions.versions_in(by_name)]

    def history_entries(self, life: list[Version]) -> Iterator[HistoryEntry]:
        for before, version in zip([None, *life], life, strict=False):
            publication = self.publications[version.publication_id]
            fates = self._fates_in.get(publication.id, [])
            yield {
                **self._state(version),
                "publication": publication.id,
                "published_at": publication.published_at.isoformat(),
                "action": publication.action,
                "author": publication.author,
                "reason": publication.reason,
                "shift": _shift(before, version) if before else {},
                "name": version.point,
                "changes": [_change_entry(fate) for fate in fates if version.point in (fate.point, fate.former_name)],
            }

    def _state(self, version: Version) -> PointState:
        position = version.position_source_id
        height = version.height_source_id
        state: PointState = {"version": version.version, "result": self._results.get(max(position or 0, height or 0))}
        if position is not None and version.x is not None and version.y is not None:
            state["x"] = version.x
            state["y"] = version.y
            state["sx"] = version.sx
            state["sy"] = version.sy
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


def _shift(before: Version, after: Version) -> Coordinates:
    pairs = {axis: (getattr(before, axis), getattr(after, axis)) for axis in "xyz"}
    return cast(Coordinates, {axis: new - old for axis, (old, new) in pairs.items() if None not in (old, new)})
