"""Coordinate versions as the entries that users see."""

from typing import Any

import numpy as np

from osnowa.core.collector import collector_paused
from osnowa.models.storage.bulk import Columns

Entry = dict[str, Any]

_SHOWN = (
    *("point", "version", "position_version", "position_source_id", "height_version", "height_source_id"),
    *("x", "y", "z", "sx", "sy", "sz"),
)


def in_force_entries(states: Columns, publications: dict[int, Entry]) -> list[Entry]:
    """By name. A point whose every publication was withdrawn is not in force."""
    rows = np.flatnonzero((states["position_source_id"] > 0) | (states["height_source_id"] > 0))
    rows = rows[np.argsort(states["point"][rows])]
    columns = [states[name][rows] for name in _SHOWN]
    columns = [np.where(np.isnan(c), np.array(None), c) if c.dtype.kind == "f" else c for c in columns]
    results = {number: entry["result"] for number, entry in publications.items()}
    with collector_paused():
        return [
            {"id": row[0]} | _entry(results, *row[1:])
            for row in zip(*(column.tolist() for column in columns), strict=True)
        ]


def history_entries(versions: list[Entry], publications: dict[int, Entry]) -> list[Entry]:
    results = {number: entry["result"] for number, entry in publications.items()}
    history: list[Entry] = []
    for version in versions:
        entry, publication = (
            _entry(results, *(version[name] for name in _SHOWN[1:])),
            publications[version["publication_id"]],
        )
        entry |= {"publication": publication["id"], "published_at": publication["published_at"].isoformat()}
        entry |= {key: publication[key] for key in ("action", "author", "reason")}
        before = history[-1] if history else {}
        history.append(
            entry | {"shift": {axis: entry[axis] - before[axis] for axis in "xyz" if axis in entry and axis in before}}
        )
    return history


def _entry(
    results: dict[int, str | None],
    version: int,
    position_version: int,
    position: int | None,
    height_version: int,
    height: int | None,
    *numbers: float | None,
) -> Entry:
    """`result` is that of the newer of position and height; None for imported or withdrawn coordinates."""
    x, y, z, sx, sy, sz = numbers
    entry: Entry = {"version": version, "result": results.get(max(position or 0, height or 0))}
    if x is not None:
        entry |= {"x": x, "y": y, "sx": sx, "sy": sy, "position_version": position_version}
        entry |= {"position_publication": position, "position_result": results[position or 0]}
    if z is not None:
        entry |= {"z": z, "sz": sz, "height_version": height_version}
        entry |= {"height_publication": height, "height_result": results[height or 0]}
    return entry
