"""Storing a result as rows, and reading it back as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from sqlalchemy import Connection, Select, Table, and_, func, insert, or_, select

from osnowa.core.findings import as_findings, warned
from osnowa.core.provenance import Parent, Provenance, Relation
from osnowa.core.version import VERSION
from osnowa.geodesy.adjustment import tables
from osnowa.geodesy.adjustment.details import Tie
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.tables import take
from osnowa.models.covariances import store_normal_equations
from osnowa.models.networks import Revision, canonical, get_revision
from osnowa.models.references import ResultHead, parents_of
from osnowa.models.storage.arrays import checksum_of, pack
from osnowa.models.storage.bulk import Columns, in_batches, insert_columns, select_columns
from osnowa.models.storage.database import Database, clock, lock, reserve_id
from osnowa.models.tables.networks import observations, source_files
from osnowa.models.tables.results import (
    result_observations,
    result_orientations,
    result_parents,
    result_points,
    result_sides,
    result_ties,
    results,
)


@dataclass(frozen=True, eq=False)
class NewResult:
    """An adjustment with its provenance. `spans` lists its revisions, each with its number of observations."""

    adjustment: Adjustment
    revision: Revision
    spans: list[tuple[int, int]]
    signs: Floats  # from each observation as adjusted to the same in its revision's frame
    own_points: Flags
    options: dict[str, Any]
    recipe: dict[str, Any]
    method: str | None
    parents: list[tuple[int, str]]


def store_result(connection: Connection, job_id: int, new: NewResult) -> int:
    """The long tables go first and the lock on the result's number is taken last, so it is held only briefly."""
    adjustment, result_id = new.adjustment, reserve_id(connection, results)
    points = tables.point_table(adjustment, new.own_points)
    insert_columns(connection, result_points, points, result_id=result_id)
    insert_columns(connection, result_sides, tables.side_table(adjustment), result_id=result_id)
    insert_columns(connection, result_orientations, tables.orientation_table(adjustment), result_id=result_id)
    residuals = tables.residual_table(adjustment)
    residuals |= {name: residuals[name] * new.signs for name in ("residual", "adjusted", "standardised", "reduction")}
    starts = np.cumsum([0, *(count for _, count in new.spans)]).tolist()
    for (revision_id, count), start in zip(new.spans, starts, strict=False):
        part = take(residuals, slice(start, start + count))
        insert_columns(connection, result_observations, part, result_id=result_id, revision_id=revision_id)
    spans = [(row, int(np.searchsorted(starts, row, side="right")) - 1) for row in tables.worst_rows(adjustment)]
    details = adjustment.details.copy()
    ties = details.pop("ties", [])
    values: dict[str, object] = {**tables.summarise(adjustment), "details": details}
    values |= {
        "id": result_id,
        "network_id": new.revision.network_id,
        "revision_id": new.revision.id,
        "job_id": job_id,
        "program_version": VERSION,
        "options": new.options,
        "recipe": new.recipe,
        "method": new.method,
        "worst": [[new.spans[span][0], row - starts[span]] for row, span in spans],
        "rows_checksum": points_checksum(points),
        "arrays_checksum": store_normal_equations(connection, result_id, adjustment.normal_equations),
    }
    lock(connection, f"results of {new.revision.network_id}")
    number = select(func.coalesce(func.max(results.c.number), 0) + 1).where(
        results.c.network_id == new.revision.network_id
    )
    connection.execute(insert(results).values(number=number.scalar_subquery(), created_at=clock(connection)), values)
    for parent_id, relation in new.parents:
        connection.execute(
            insert(result_parents), {"result_id": result_id, "parent_id": parent_id, "relation": relation}
        )
    if ties:
        blank = dict.fromkeys(result_ties.c.keys())
        keys = ({"result_id": result_id, "position": position, "point": tie["id"]} for position, tie in enumerate(ties))
        connection.execute(insert(result_ties), [{**blank, **tie, **key} for tie, key in zip(ties, keys, strict=True)])
    return result_id


def load_result(database: Database, head: ResultHead) -> tables.ResultTables:
    def later(query: Select[Any]) -> Columns:
        with database.reading() as connection:
            return select_columns(connection, query)

    with database.reading() as connection:
        summary = load_summary(connection, head)
        keys = [tuple(key) for key in connection.scalar(select(results.c.worst).where(results.c.id == head.id)) or ()]
        revisions, positions = ({key[part] for key in keys} for part in (0, 1))
        listed = result_observations.c.revision_id.in_(revisions), result_observations.c.position.in_(positions)
        worst = select_columns(connection, _observations(head.id).where(*listed))
        found = list(zip(worst["revision_id"].tolist(), worst["position"].tolist(), strict=True))
        return tables.ResultTables(
            summary,
            load_points(connection, head.id),
            take(worst, [found.index(key) for key in keys]),
            lambda: later(_observations(head.id).order_by(*result_observations.primary_key)),
            lambda: later(_rows(result_sides, head.id)),
            lambda: later(_rows(result_orientations, head.id)),
            load_provenance(connection, head),
        )


def load_summary(connection: Connection, head: ResultHead) -> tables.Summary:
    columns = (results.c[name] for name in tables.Summary.__annotations__)
    row = connection.execute(select(*columns).where(results.c.id == head.id)).one()
    summary = cast(tables.Summary, dict(zip(tables.Summary.__annotations__, row, strict=True)))
    if summary["findings"] is None:
        summary["findings"] = warned(as_findings(summary["warnings"]))["findings"]
    if ties := load_ties(connection, head.id):
        summary["details"]["ties"] = cast(list[Tie], ties)
    return summary


def load_provenance(connection: Connection, head: ResultHead) -> Provenance:
    query = select(results.c.method, results.c.program_version, results.c.created_at).where(results.c.id == head.id)
    row = connection.execute(query).one()
    return Provenance(
        result=head.ref,
        network=head.name,
        revision=get_revision(connection, head.revision_id).number,
        method=row.method,
        parents=[Parent(parent.ref, Relation(relation)) for parent, relation in parents_of(connection, head.id)],
        options=head.options,
        program_version=row.program_version,
        job=head.job_id,
        created_at=row.created_at,
    )


def stored_points_checksum(connection: Connection, result_id: int) -> str:
    return connection.execute(select(results.c.rows_checksum).where(results.c.id == result_id)).scalar_one()


def load_ties(connection: Connection, result_id: int) -> list[dict[str, Any]]:
    rows = connection.execute(_rows(result_ties, result_id)).mappings()
    given = ({str(key): v for key, v in row.items() if v is not None or key == "shift_ratio"} for row in rows)
    return [{"id": tie.pop("point")} | tie for tie in given]


def load_points(connection: Connection, result_id: int) -> Columns:
    return select_columns(connection, _rows(result_points, result_id))


def known_points(connection: Connection, result_id: int, names: Sequence[str]) -> dict[str, tuple[bool, bool]]:
    """For those of the points that the result has: whether it has their position, and their height."""
    query = select(result_points.c.point, result_points.c.x, result_points.c.z).where(
        result_points.c.result_id == result_id
    )
    rows = (
        row for batch in in_batches(names) for row in connection.execute(query.where(result_points.c.point.in_(batch)))
    )
    return {point: (x is not None, z is not None) for point, x, z in rows}


def load_treatment(connection: Connection, result_id: int, revision_id: int) -> Columns:
    """Position, status and weight factor of the observations that a result left out or reweighted."""
    table = result_observations.c
    query = select(table.position, table.status, table.weight_factor).where(
        table.result_id == result_id, table.revision_id == revision_id
    )
    return select_columns(connection, query.where(or_(table.status != "used", table.weight_factor.is_not(None))))


def points_checksum(points: Columns) -> str:
    names = ("x", "y", "z", "sx", "sy", "sz", "qxx", "qxy", "qxz", "qyy", "qyz", "qzz")
    return checksum_of(pack({name: canonical(points[name]) for name in names}, points["point"].tolist()))


def _rows(table: Table, result_id: int) -> Select[Any]:
    wanted = [column for column in table.c if column.name not in ("result_id", "position")]
    return select(*wanted).where(table.c.result_id == result_id).order_by(*table.primary_key)


def _observations(result_id: int) -> Select[Any]:
    mine, given = result_observations.c, observations.c
    joined = result_observations.join(
        observations, and_(given.revision_id == mine.revision_id, given.position == mine.position)
    )
    joined = joined.outerjoin(
        source_files, and_(source_files.c.revision_id == given.revision_id, source_files.c.position == given.file)
    )
    wanted = [column for column in given if column.name not in ("revision_id", "position", "file")]
    computed = [column for column in mine if column.name != "result_id"]
    return (
        select(*wanted, source_files.c.name.label("file"), *computed)
        .select_from(joined)
        .where(mine.result_id == result_id)
    )
