"""Reading a stored result."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
from sqlalchemy import Connection, Select, and_, or_, select
from sqlalchemy import Table as SqlTable

from osnowa.core.findings import Finding, stored_findings, warned
from osnowa.core.provenance import Origin, Parent, Provenance
from osnowa.geodesy.adjustment.details import Details, Tie
from osnowa.geodesy.adjustment.result import STATUS_NAMES, Status
from osnowa.geodesy.adjustment.tables import ResultTables, Summary
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.network.tables import Table, take
from osnowa.models import checksums
from osnowa.models.networks import get_revision
from osnowa.models.references import ResultHead, parents_of
from osnowa.models.storage.arrays import DamagedError
from osnowa.models.storage.bulk import in_batches, select_columns
from osnowa.models.storage.database import Database
from osnowa.models.tables.networks import observations, source_files
from osnowa.models.tables.results import (
    result_observations,
    result_orientations,
    result_places,
    result_points,
    result_sides,
    result_ties,
    results,
)


class Treatment(NamedTuple):
    """What a result did with each observation of a revision."""

    status: Ints
    weight_factors: Floats


def load_result(database: Database, head: ResultHead) -> ResultTables:
    """The long tables are read only when they are asked for."""
    every_observation = _observations(head.id).order_by(*result_observations.primary_key)
    with database.reading() as connection:
        return ResultTables(
            summary=load_summary(connection, head),
            points=load_points(connection, head.id),
            worst=_load_worst(connection, head.id),
            observations=partial(_read_later, database, every_observation),
            sides=partial(_read_later, database, _rows(result_sides, head.id)),
            orientations=partial(_read_later, database, _rows(result_orientations, head.id)),
            provenance=load_provenance(connection, head),
        )


def load_summary(connection: Connection, head: ResultHead) -> Summary:
    names = list(Summary.__annotations__)
    row = connection.execute(select(*(results.c[name] for name in names)).where(results.c.id == head.id)).one()
    summary = cast(Summary, dict(zip(names, row, strict=True)))
    summary["findings"] = warned(stored_findings(row.warnings, row.findings))["findings"]
    summary["frame_changes"] = row.frame_changes or []
    if summary["pooled_ratio"] is None:  # the first release scaled every result by its own ratio
        summary["pooled_ratio"] = summary["sigma0_ratio"]
    if ties := load_ties(connection, head.id):
        summary["details"]["ties"] = ties
    return summary


def load_provenance(connection: Connection, head: ResultHead) -> Provenance:
    return Provenance(
        result=head.ref,
        network=head.name,
        revision=get_revision(connection, head.revision_id).number,
        method=head.method,
        parents=[Parent(parent.ref, relation) for parent, relation in parents_of(connection, head.id)],
        options=head.options,
        program_version=head.program_version,
        job=head.job_id,
        created_at=head.created_at,
    )


def load_ties(connection: Connection, result_id: int) -> list[Tie]:
    """Each has only the keys of the axes that were tied."""
    ties = []
    for row in connection.execute(_rows(result_ties, result_id)).mappings():
        given = {str(key): value for key, value in row.items() if value is not None or key == "shift_ratio"}
        ties.append(cast(Tie, {"id": given.pop("point"), **given}))
    return ties


def load_points(connection: Connection, result_id: int) -> Table:
    """On the ellipsoid, they have the columns of their places too."""
    points = select_columns(connection, _rows(result_points, result_id))
    places = select_columns(connection, _rows(result_places, result_id))
    if len(places["latitude"]) not in (0, len(points["point"])):
        raise DamagedError("a stored result has lost some of its points or their places; restore a back-up")
    return points | places if len(places["latitude"]) else points


def suspect_points(connection: Connection, result_id: int) -> list[str]:
    details: Details = connection.execute(select(results.c.details).where(results.c.id == result_id)).scalar_one()
    return [suspect["id"] for suspect in details.get("suspect_points", [])]


def load_findings(connection: Connection, result_id: int) -> tuple[Finding, ...]:
    row = connection.execute(select(results.c.warnings, results.c.findings).where(results.c.id == result_id)).one()
    return stored_findings(row.warnings, row.findings)


def points_are_intact(connection: Connection, result_id: int, points: Table) -> bool:
    """Whether these points have the checksum that the result was stored with."""
    query = select(results.c.rows_checksum, results.c.checksum_version).where(results.c.id == result_id)
    checksum, version = connection.execute(query).one()
    return checksums.points_checksum(points, version) == checksum


def known_points(connection: Connection, result_id: int, names: Sequence[str]) -> dict[str, tuple[bool, bool]]:
    """For those of the points that the result has: whether it has their position, and their height."""
    columns = result_points.c
    query = select(columns.point, columns.x, columns.z, columns.position_origin, columns.height_origin)
    query = query.where(columns.result_id == result_id)
    known = {}
    for batch in in_batches(names):
        for point, x, z, position, height in connection.execute(query.where(columns.point.in_(batch))):
            known[point] = (x is not None and position != Origin.LISTED, z is not None and height != Origin.LISTED)
    return known


def load_treatment(connection: Connection, result_id: int, revision_id: int, count: int) -> Treatment:
    """For a revision of `count` observations. Only the few rows that were left out or reweighted are read."""
    columns = result_observations.c
    query = select(columns.position, columns.status, columns.weight_factor).where(
        columns.result_id == result_id,
        columns.revision_id == revision_id,
        or_(columns.status != STATUS_NAMES[Status.USED], columns.weight_factor.is_not(None)),
    )
    treated = select_columns(connection, query)
    status = np.full(count, Status.USED, dtype=np.int8)
    status[treated["position"]] = [Status[name.upper()] for name in treated["status"]]
    weight_factors = np.ones(count)
    weight_factors[treated["position"]] = np.nan_to_num(treated["weight_factor"], nan=1.0)
    return Treatment(status, weight_factors)


def _load_worst(connection: Connection, result_id: int) -> Table:
    """The observations with the largest standardised residuals, in their stored order."""
    stored = connection.execute(select(results.c.worst).where(results.c.id == result_id)).scalar_one()
    keys = [(revision_id, position) for revision_id, position in stored]
    query = _observations(result_id).where(
        result_observations.c.revision_id.in_({revision_id for revision_id, _ in keys}),
        result_observations.c.position.in_({position for _, position in keys}),
    )
    candidates = select_columns(connection, query)
    found = list(zip(candidates["revision_id"].tolist(), candidates["position"].tolist(), strict=True))
    if not set(keys) <= set(found):
        raise DamagedError("a stored result has lost some of its observations or residuals; restore a back-up")
    return take(candidates, [found.index(key) for key in keys])


def _read_later(database: Database, query: Select[Any]) -> Table:
    with database.reading() as connection:
        return select_columns(connection, query)


def _rows(table: SqlTable, result_id: int) -> Select[Any]:
    wanted = [column for column in table.c if column.name not in ("result_id", "position")]
    return select(*wanted).where(table.c.result_id == result_id).order_by(*table.primary_key)


def _observations(result_id: int) -> Select[Any]:
    """Each observation as it was given, with its file's name and all that the result says of it."""
    computed = result_observations.c
    given = observations.c
    same_observation = and_(given.revision_id == computed.revision_id, given.position == computed.position)
    its_file = and_(source_files.c.revision_id == given.revision_id, source_files.c.position == given.file)
    columns = [
        *(column for column in given if column.name not in ("revision_id", "position", "file")),
        source_files.c.name.label("file"),
        *(column for column in computed if column.name != "result_id"),
    ]
    joined = result_observations.join(observations, same_observation).outerjoin(source_files, its_file)
    return select(*columns).select_from(joined).where(computed.result_id == result_id)
