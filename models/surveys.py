"""Storing and reading surveys, and what results stand on."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Select, bindparam, exists, func, insert, select

from osnowa.core.components import Component
from osnowa.core.provenance import Origin
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.network import ROLE_NAMES, Role
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.footing import Footing
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models import holdings
from osnowa.models.holdings import NEW, Basis, Holding, Seen, Survey, Terms
from osnowa.models.storage.bulk import in_batches, select_columns
from osnowa.models.tables.networks import networks, observations
from osnowa.models.tables.results import result_places, result_points, results
from osnowa.models.tables.surveys import bases, surveys
from osnowa.models.versioning import of_version

_OF_RESULT = (networks.c.name, results.c.number, results.c.axes, results.c.crs)
_FOOTING = (results.c.model, *(results.c[name] for name in Footing._fields))


@dataclass(frozen=True)
class NewBasis:
    """A `Basis` without what its result's row says. `survey` is the result's own, unless that is an earlier one."""

    survey: Survey | None
    holding: Holding
    adjusted: Sequence[str]
    fed_back: Sequence[str]
    point_names: Mapping[str, Mapping[str, str]]
    parents: Sequence[int]
    register: str | None
    seen: Seen
    fit: Fit
    readjusted: Sequence[str] = ()
    aside: Sequence[str] = ()


def survey_checksum(revision_id: int, terms: Terms, left_out: Flags, weight_factors: Floats) -> str:
    """Surveys with equal checksums have the same equations. It is only ever compared, and never computed again."""
    digest = hashlib.sha256(json.dumps([revision_id, terms.as_json()]).encode())
    digest.update(left_out.tobytes())
    digest.update(weight_factors.tobytes())
    return digest.hexdigest()


def store_basis(connection: Connection, result_id: int, new: NewBasis) -> None:
    if new.survey:
        row = insert(surveys).values(
            result_id=result_id,
            checksum=new.survey.checksum,
            terms=new.survey.terms.as_json(),
            hangs_on=new.survey.hangs_on,
            terms_version=holdings.VERSION,
        )
        connection.execute(row)
    held = new.holding.surveys.items()
    with_id = {name: each._replace(survey=result_id) if each.survey == NEW else each for name, each in held}
    holding = Holding(with_id, new.holding.same).as_json()
    version = holdings.VERSION
    if new.readjusted or new.aside:
        holding |= {"readjusted": new.readjusted, "aside": new.aside}
        version = holdings.READJUSTED_VERSION
    row = insert(bases).values(
        result_id=result_id,
        holding=holding,
        adjusted=new.adjusted,
        fed_back=new.fed_back,
        point_names=new.point_names,
        parents=new.parents,
        register=new.register,
        seen=dict(new.seen),
        squares=new.fit.squares,
        degrees_of_freedom=new.fit.degrees_of_freedom,
        is_exact=True,
        holding_version=version,
    )
    connection.execute(row)


def load_surveys(connection: Connection, ids: Collection[int]) -> Iterator[Survey]:
    query = select(surveys, *_OF_RESULT, *_FOOTING, results.c.revision_id)
    query = query.select_from(surveys.join(results).join(networks))
    for row in connection.execute(query.where(_among(surveys.c.result_id, ids))):
        read_terms = of_version({1: Terms.of_json}, row.terms_version, f"{row.name}@{row.number}")
        yield Survey(
            id=row.result_id,
            network=row.name,
            number=row.number,
            revision_id=row.revision_id,
            sheet=Sheet(row.axes, row.crs),
            checksum=row.checksum,
            terms=read_terms(row.terms),
            hangs_on=tuple(row.hangs_on),
            footing=Footing(row.reference_frame, row.epoch, row.geoid_source) if row.model == "ellipsoid" else None,
        )


def load_bases(connection: Connection, ids: Collection[int]) -> Iterator[Basis]:
    query = select(bases, *_OF_RESULT).select_from(bases.join(results).join(networks))
    for row in connection.execute(query.where(_among(bases.c.result_id, ids))):
        read_holding = of_version(
            {1: Holding.of_json, 2: Holding.of_json}, row.holding_version, f"{row.name}@{row.number}"
        )
        yield Basis(
            id=row.result_id,
            network=row.name,
            number=row.number,
            sheet=Sheet(row.axes, row.crs),
            holding=read_holding(row.holding),
            adjusted=tuple(row.adjusted),
            fed_back=tuple(row.fed_back),
            point_names=row.point_names,
            parents=tuple(row.parents),
            register=row.register,
            seen=row.seen,
            fit=Fit(row.squares, row.degrees_of_freedom),
            is_exact=row.is_exact,
            readjusted=tuple(row.holding.get("readjusted", ())),
            aside=tuple(row.holding.get("aside", ())),
        )


def own_survey(connection: Connection, result_id: int) -> Survey:
    (basis,) = load_bases(connection, [result_id])
    (survey,) = load_surveys(connection, [basis.own.survey])
    return survey


def result_ids(connection: Connection, network: str | None = None) -> dict[str, list[int]]:
    """By network, the oldest first."""
    query = select(networks.c.name, results.c.id).join_from(results, networks).order_by(results.c.number)
    if network is not None:
        query = query.where(networks.c.name == network)
    ids: dict[str, list[int]] = {}
    for name, result_id in connection.execute(query):
        ids.setdefault(name, []).append(result_id)
    return ids


def named_points(connection: Connection, survey_ids: Collection[int], names: Sequence[str]) -> Table:
    """The rows of those of the surveys' own points that have these names."""
    query = _own_points(survey_ids)
    return _joined(connection, query, [result_points.c.point.in_(batch) for batch in in_batches(names)])


def namesakes_among(connection: Connection, survey_ids: Collection[int]) -> Table:
    """The coordinates and origins of those own points whose name more than one of the surveys has."""
    points = result_points.c
    of_surveys = _among(points.result_id, survey_ids) & points.own
    shared = select(points.point).where(of_surveys).group_by(points.point).having(func.count() > 1).subquery()
    wanted = (points.result_id, points.point, points.x, points.y, points.z)
    query = select(*wanted, points.position_origin, points.height_origin)
    # With the empty text added, no index applies. SQLite would otherwise look for every name in every survey.
    return select_columns(connection, query.where(of_surveys, (points.point + "").in_(select(shared.c.point))))


def geoid_heights(connection: Connection, survey_id: int, names: Sequence[str]) -> dict[str, float]:
    """h − z at those of a survey's own points that have these names. Only a survey on the ellipsoid has any."""
    points = result_points.c
    places = result_places.c
    same_row = (places.result_id == points.result_id) & (places.position == points.position)
    query = select(points.point, places.geoid_height).join_from(result_points, result_places, same_row)
    query = query.where(points.result_id == survey_id, points.own, places.geoid_height.is_not(None))
    query = query.where(points.position_origin != Origin.LISTED)  # levelling alone has no use for it
    batches = (connection.execute(query.where(points.point.in_(batch))) for batch in in_batches(names))
    return {name: height for batch in batches for name, height in batch}


def is_free(connection: Connection, survey_id: int, component: Component) -> bool:
    """Whether its datum points alone decide that component of its points."""
    role = result_points.c[f"{component}_role"]
    has_datum_points = exists().where(result_points.c.result_id == survey_id, role == ROLE_NAMES[Role.DATUM])
    query = select(results.c.id).where(results.c.id == survey_id, results.c.defect > 0, has_datum_points)
    return connection.scalar(query) is not None


def surveys_on_ellipsoid(connection: Connection, result_id: int) -> list[Survey]:
    """The surveys on the ellipsoid that a result holds, or else the nearest ones that it hangs on by any method."""
    level = {result_id}
    while level:
        found = list(load_bases(connection, level))
        held = {each.survey for basis in found for each in basis.holding.surveys.values()}
        if on_ellipsoid := [survey for survey in load_surveys(connection, held) if survey.footing]:
            return on_ellipsoid
        level = {parent for basis in found for parent in basis.parents}
    return []


def observations_at(connection: Connection, revision_id: int, stations: Sequence[str]) -> Table:
    """The observations of a revision that were made at these stations."""
    columns = observations.c
    wanted = (columns.position, columns.type, columns.station, columns.target, columns.backsight, columns.value)
    query = select(*wanted, columns.sigma).where(columns.revision_id == revision_id)
    return _joined(connection, query, [columns.station.in_(batch) for batch in in_batches(stations)])


def _own_points(survey_ids: Collection[int]) -> Select[Any]:
    return select(result_points).where(_among(result_points.c.result_id, survey_ids), result_points.c.own)


def _among(column: ColumnElement[int], ids: Collection[int]) -> ColumnElement[bool]:
    """The numbers are written into the statement, since a set may hold more than a database takes as parameters."""
    return column.in_(bindparam(None, sorted(ids), expanding=True, literal_execute=True))


def _joined(connection: Connection, query: Select[Any], conditions: list[ColumnElement[bool]]) -> Table:
    """The rows for each of the conditions in turn."""
    parts = [select_columns(connection, query.where(condition)) for condition in conditions]
    if not parts:
        return select_columns(connection, query.limit(0))
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
