"""A register's rows as its documents."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from osnowa.core.collector import collector_paused
from osnowa.core.findings import warned
from osnowa.formats.documents.archive import (
    CoordinateEntry,
    HistoryEntry,
    OutcomeDocument,
    PointState,
    PublicationEntry,
)
from osnowa.geodesy.adjustment.details import Coordinates
from osnowa.geodesy.network.tables import Table, take
from osnowa.models.archive.appending import Outcome
from osnowa.models.archive.components import NO_SOURCE, Component
from osnowa.models.archive.registers import Publication
from osnowa.models.archive.versions import Version, versions_in

Results = Mapping[int, str | None]
"""The reference of each publication's result."""


def outcome_document(outcome: Outcome) -> OutcomeDocument:
    return {
        "register": outcome.register.name,
        "publication": outcome.publication,
        "result": outcome.result,
        "new_versions": outcome.new_versions,
        **warned(outcome.findings),
    }


def publication_entry(entry: Publication) -> PublicationEntry:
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
    }


def coordinate_entries(states: Table, publications: Mapping[int, Publication]) -> list[CoordinateEntry]:
    """By name. A point whose every publication was withdrawn is not in force."""
    in_force = np.any([states[component.source_column] != NO_SOURCE for component in Component], axis=0)
    rows = np.flatnonzero(in_force)
    by_name = take(states, rows[np.argsort(states["point"][rows])])
    results = _results(publications)
    with collector_paused():
        return [{"id": version.point, **_state(version, results)} for version in versions_in(by_name)]


def history_entries(versions: list[Version], publications: Mapping[int, Publication]) -> list[HistoryEntry]:
    results = _results(publications)
    entries: list[HistoryEntry] = []
    for before, version in zip([None, *versions], versions, strict=False):
        publication = publications[version.publication_id]
        entry: HistoryEntry = {
            **_state(version, results),
            "publication": publication.id,
            "published_at": publication.published_at.isoformat(),
            "action": publication.action,
            "author": publication.author,
            "reason": publication.reason,
            "shift": _shift(before, version) if before else {},
        }
        entries.append(entry)
    return entries


def _results(publications: Mapping[int, Publication]) -> Results:
    return {number: entry.result for number, entry in publications.items()}


def _state(version: Version, results: Results) -> PointState:
    position = version.position_source_id
    height = version.height_source_id
    state: PointState = {"version": version.version, "result": results.get(max(position or 0, height or 0))}
    if position is not None and version.x is not None and version.y is not None:
        state["x"] = version.x
        state["y"] = version.y
        state["sx"] = version.sx
        state["sy"] = version.sy
        state["position_version"] = version.position_version
        state["position_publication"] = position
        state["position_result"] = results[position]
    if height is not None and version.z is not None:
        state["z"] = version.z
        state["sz"] = version.sz
        state["height_version"] = version.height_version
        state["height_publication"] = height
        state["height_result"] = results[height]
    return state


def _shift(before: Version, after: Version) -> Coordinates:
    pairs = {axis: (getattr(before, axis), getattr(after, axis)) for axis in "xyz"}
    return cast(Coordinates, {axis: new - old for axis, (old, new) in pairs.items() if None not in (old, new)})
