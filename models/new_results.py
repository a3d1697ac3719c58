"""Storing a result as rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, func, insert, select

from osnowa.core.provenance import Relation
from osnowa.core.version import VERSION
from osnowa.geodesy.adjustment import tables
from osnowa.geodesy.adjustment.details import Tie
from osnowa.geodesy.adjustment.place_table import PLACE_COLUMNS, has_places
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.tables import Table, take
from osnowa.models import array_sets, checksums
from osnowa.models.covariances import store_normal_equations
from osnowa.models.networks import Revision
from osnowa.models.storage.bulk import insert_columns
from osnowa.models.storage.database import clock, lock, reserve_id
from osnowa.models.surveys import NewBasis, store_basis
from osnowa.models.tables.results import (
    result_observations,
    result_orientations,
    result_parents,
    result_places,
    result_points,
    result_sides,
    result_ties,
    results,
)

# These follow the observation's sign, which changes with the axes and the sense of the angles.
_SIGNED = ("residual", "adjusted", "standardised", "reduction")


class Span(NamedTuple):
    """The rows of an adjustment's observations that come from one revision."""

    revision_id: int
    rows: slice


class Versioned(NamedTuple):
    """A JSON value, and the version of its format."""

    content: Mapping[str, object]
    version: int


@dataclass(frozen=True, eq=False)
class NewResult:
    """An adjustment with its provenance."""

    adjustment: Adjustment
    revision: Revision
    spans: list[Span]
    signs: Floats  # from each observation as adjusted to the same in its revision's frame
    own_points: Flags
    origins: tables.Origins
    options: Versioned
    recipe: Versioned
    method: str | None
    parents: list[tuple[int, Relation]]
    basis: NewBasis


def store_result(connection: Connection, job_id: int, new: NewResult) -> int:
    """Returns the result's id.

    The long tables go first and the lock on the result's number is taken last, so it is held only briefly.
    """
    adjustment = new.adjustment
    result_id = reserve_id(connection, results)
    points = tables.point_table(adjustment, new.own_points, new.origins)
    _store_points(connection, result_id, points)
    insert_columns(connection, result_sides, tables.side_table(adjustment), result_id=result_id)
    insert_columns(connection, result_orientations, tables.orientation_table(adjustment), result_id=result_id)
    _store_residuals(connection, result_id, new)
    details = adjustment.reported_details.copy()
    ties = details.pop("ties", [])
    values = {
        **tables.summarise(adjustment),
        "id": result_id,
        "network_id": new.revision.network_id,
        "revision_id": new.revision.id,
        "job_id": job_id,
        "program_version": VERSION,
        "options": new.options.content,
        "options_version": new.options.version,
        "recipe": new.recipe.content,
        "recipe_version": new.recipe.version,
        "method": new.method,
        "details": details,
        "worst": [_observation_key(new.spans, row) for row in tables.worst_rows(adjustment)],
        "rows_checksum": checksums.points_checksum(points),
        "checksum_version": checksums.VERSION,
        "arrays_checksum": store_normal_equations(connection, result_id, adjustment.normal_equations),
        "arrays_version": array_sets.version_of(adjustment.normal_equations),
    }
    _insert_with_next_number(connection, new.revision.network_id, values)
    for parent_id, relation in new.parents:
        connection.execute(insert(result_parents).values(result_id=result_id, parent_id=parent_id, relation=relation))
    _store_ties(connection, result_id, ties)
    store_basis(connection, result_id, new.basis)
    return result_id


def spans_of(revision_ids: list[int], counts: list[int]) -> list[Span]:
    """For revisions whose observations, so many of each, stand one after another."""
    stops = np.cumsum(counts).tolist()
    return [
        Span(revision_id, slice(stop - count, stop))
        for revision_id, count, stop in zip(revision_ids, counts, stops, strict=True)
    ]


def signed_residuals(adjustment: Adjustment, signs: Floats) -> Table:
    """The table of residuals as it is stored: each observation in its revision's frame."""
    residuals = tables.residual_table(adjustment)
    return residuals | {name: residuals[name] * signs for name in _SIGNED}


def _store_points(connection: Connection, result_id: int, points: Table) -> None:
    on_map = {name: column for name, column in points.items() if name not in PLACE_COLUMNS}
    insert_columns(connection, result_points, on_map, result_id=result_id)
    if has_places(points):
        insert_columns(connection, result_places, {name: points[name] for name in PLACE_COLUMNS}, result_id=result_id)


def _store_residuals(connection: Connection, result_id: int, new: NewResult) -> None:
    residuals = signed_residuals(new.adjustment, new.signs)
    for span in new.spans:
        rows = take(residuals, span.rows)
        insert_columns(connection, result_observations, rows, result_id=result_id, revision_id=span.revision_id)


def _observation_key(spans: list[Span], row: int) -> list[int]:
    """The revision of an adjustment's observation, and its position there."""
    span = next(span for span in spans if row < span.rows.stop)
    return [span.revision_id, row - span.rows.start]


def _insert_with_next_number(connection: Connection, network_id: int, values: Mapping[str, object]) -> None:
    lock(connection, f"results of {network_id}")
    next_number = select(func.coalesce(func.max(results.c.number), 0) + 1).where(results.c.network_id == network_id)
    row = insert(results).values(number=next_number.scalar_subquery(), created_at=clock(connection))
    connection.execute(row, values)


def _store_ties(connection: Connection, result_id: int, ties: list[Tie]) -> None:
    blank = dict.fromkeys(result_ties.c.keys())
    rows = [
        {**blank, **tie, "result_id": result_id, "position": position, "point": tie["id"]}
        for position, tie in enumerate(ties)
    ]
    if rows:
        connection.execute(insert(result_ties), rows)
