"""What a publisher looks at: the tree of all networks, and what publishing a result would change."""

from collections.abc import Iterator, Mapping, Sequence
from typing import cast

import numpy as np

from osnowa.core.components import Component
from osnowa.core.findings import texts_of, warned
from osnowa.formats.documents.server import ChangedPointEntry, NetworkStateEntry, PreviewDocument
from osnowa.geodesy.adjustment.details import Coordinates
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.charts import is_own_map
from osnowa.models import access, networks, references, results, surveys
from osnowa.models.archive import publishing, registers, versions
from osnowa.models.archive.publishing import Overrides, Proposal
from osnowa.models.storage.database import Database
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.staleness import Staleness

MOST_LISTED = 1000  # points of a preview; nobody reads more, and the largest shifts come first


def network_states(database: Database) -> list[NetworkStateEntry]:
    """Every network after the lowest of its parents, by what is in force in any register."""
    catalog = Catalog(database)
    in_force = InForce(catalog)
    stale = {each.basis.network: each.cause.detail for each in Staleness(catalog, in_force).stale()}
    with database.reading() as connection:
        authors = access.authors_by_network(connection)
        latest = {name: ids[-1] for name, ids in surveys.result_ids(connection).items()}
        names = sorted(networks.network_ids(connection))

    standing = latest | in_force.results
    catalog.read_ahead({*latest.values(), *standing.values()})
    parents = {name: list(catalog.own_survey(standing[name]).hangs_on) if name in standing else [] for name in names}
    return [
        {
            "network": name,
            "depth": depth,
            "hangs_on": parents[name],
            "author": authors.get(name),
            "in_force": catalog.basis(in_force.results[name]).ref if name in in_force.results else None,
            "latest": catalog.basis(latest[name]).ref if name in latest else None,
            "awaiting": name in latest and not in_force.was_published(latest[name]),
            "stale": stale.get(name),
        }
        for name, depth in _as_tree(parents)
    ]


def _as_tree(parents: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, int]]:
    """Each name with its depth, followed by all that stand under it."""
    depths: dict[str, int] = {}
    below: dict[str | None, list[str]] = {}
    waiting = list(parents)
    while waiting:
        ready = [name for name in waiting if all(each in depths or each not in parents for each in parents[name])]
        for name in ready or waiting[:1]:  # results of different dates may hang on each other in a circle
            lowest = max((each for each in parents[name] if each in depths), key=depths.__getitem__, default=None)
            depths[name] = 0 if lowest is None else depths[lowest] + 1
            below.setdefault(lowest, []).append(name)
        waiting = [name for name in waiting if name not in depths]

    to_visit = sorted(below.get(None, []), reverse=True)
    while to_visit:
        name = to_visit.pop()
        yield name, depths[name]
        to_visit += sorted(below.get(name, []), reverse=True)


def preview_publication(database: Database, register: str, reference: str, overrides: Overrides) -> PreviewDocument:
    with database.snapshot() as connection:
        head = references.find_result(connection, reference)
        newest = registers.newest_entry(connection, register)
        proposal, refusals = publishing.preview(connection, register, head, overrides)
        result_findings = results.load_findings(connection, head.id)
    catalog = Catalog(database)
    outdated = Staleness(catalog, InForce(catalog)).cause(catalog.basis(head.id))
    new_points, changed_points, points = _changes_in(proposal) if proposal else (0, 0, [])
    return {
        "register": register,
        "result": head.ref,
        "seen": newest.id if newest else 0,
        "refusals": [finding.entry() for finding in refusals],
        "stale": outdated.detail if outdated else None,
        "result_warnings": texts_of(result_findings),
        "new_points": new_points,
        "changed_points": changed_points,
        "points": points,
        **warned(proposal.findings if proposal else ()),
    }


def _changes_in(proposal: Proposal) -> tuple[int, int, list[ChangedPointEntry]]:
    """The numbers of new and of changed points, and those that are listed."""
    changes = np.column_stack([proposal.decision.changes[Component.of_axis(axis)] for axis in range(3)])
    published = np.where(changes, np.column_stack([proposal.new[axis] for axis in "xyz"]), np.nan)
    shifts = published - np.column_stack([proposal.current[axis] for axis in "xyz"])
    has_shift = np.isfinite(shifts).any(axis=1)
    lengths = np.sqrt(np.nansum(shifts**2, axis=1))
    is_new = ~versions.in_force(proposal.current)

    rows = np.flatnonzero(changes.any(axis=1))
    largest_first = rows[np.lexsort((-lengths[rows], is_new[rows]))]
    shown_axes = "z" if is_own_map(proposal.register.crs) else "xyz"
    entries = []
    for row in largest_first[:MOST_LISTED].tolist():
        entry: ChangedPointEntry = {
            "id": proposal.current["point"][row],
            "is_new": bool(is_new[row]),
            "coordinates": _coordinates(published[row], shown_axes),
            "shift": _coordinates(shifts[row], shown_axes),
        }
        if has_shift[row]:
            entry["distance"] = float(lengths[row])
        entries.append(entry)
    new_points = int(is_new[rows].sum())
    return new_points, len(rows) - new_points, entries


def _coordinates(values: Floats, shown_axes: str) -> Coordinates:
    pairs = zip("xyz", values.tolist(), strict=True)
    return cast(Coordinates, {axis: value for axis, value in pairs if axis in shown_axes and np.isfinite(value)})
