"""The coordinates in force, and their history."""

from typing import Annotated

from fastapi import Query, Response

from osnowa.api.serving.ordering import exact_reference
from osnowa.core.errors import NotFoundError
from osnowa.formats.documents.archive import CoordinateEntry, HistoryEntry, PointLineageDocument, RegisterEntry
from osnowa.surveys.coordinates.searching import Search
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.parameters import (
    DEFAULT_REGISTER,
    PAGE,
    AsOf,
    Epoch,
    Limit,
    Offset,
    Points,
    PointsFormat,
    RegisterName,
    System,
    moment_or_now,
    numbers_in,
)
from osnowa.web.routing import Lane, Routes
from osnowa.web.schema import FILE_OR_JOB
from osnowa.web.visits import Visiting

routes = Routes("register")


@routes.get("/api/registers", Access.PUBLISHED, response_model=list[RegisterEntry])
def list_registers(visit: Visiting, limit: Limit = PAGE, offset: Offset = 0) -> Response:
    """The registers in which anything was published."""
    return answers.paged(visit, visit.project.registers(), offset, limit)


@routes.get("/api/coordinates", Access.PUBLISHED, response_model=list[CoordinateEntry])
def list_coordinates(
    visit: Visiting,
    register: RegisterName = DEFAULT_REGISTER,
    as_of: AsOf = None,
    name: Annotated[str | None, Query(description="Only points with this in their name, in either case.")] = None,
    network: Annotated[str | None, Query(description="Only points that this network published.")] = None,
    area: Annotated[str | None, Query(description="X1,Y1,X2,Y2: only points in this rectangle, as listed.")] = None,
    crs: System = None,
    epoch: Epoch = None,
    limit: Limit = PAGE,
    offset: Offset = 0,
) -> Response:
    """The coordinates in force, by name. The link to the next page keeps to the same state of the register."""
    search = Search(as_of=moment_or_now(as_of), name=name, network=network, area=numbers_in(area, "area", (4,)))
    if register == DEFAULT_REGISTER and not visit.browser.has_register(register):
        return answers.paged(visit, [], offset, limit)
    found = visit.browser.search(register, search, crs, epoch)
    if network is not None and not any(entry.network == network for entry in found.index.ledger.publications.values()):
        if visit.user is None:  # the public is not told which networks are stored
            raise NotFoundError(f"no network named {network} has been published in the register {register}")
        exact_reference(visit.project, network)
    entries = found.entries(found.rows[offset : offset + limit])
    response = answers.page_of_list(visit, entries, len(found.rows), offset, limit, as_of=found.moment)
    return answers.warning_of(response, found.view.findings if found.view else [])


@routes.get("/api/coordinates/covariance", Access.PUBLISHED, Lane.SLOW, responses=FILE_OR_JOB, response_class=Response)
def download_points(
    visit: Visiting,
    point: Points,
    format: PointsFormat = "csv",
    register: RegisterName = DEFAULT_REGISTER,
    as_of: AsOf = None,
) -> Response:
    """Points in force with their full a priori covariance, as Gama XML, SINEX or CSV."""
    found = visit.browser.search(register, Search(as_of=moment_or_now(as_of), points=visit.ordering.few(point)))
    return answers.file_or_job(visit.ordering.points(found, point, f".{format}"), f"points.{format}")


@routes.get("/api/points/{id:path}/history", Access.PUBLISHED, response_model=list[HistoryEntry])
def point_history(
    visit: Visiting,
    id: str,
    register: RegisterName = DEFAULT_REGISTER,
    crs: System = None,
    epoch: Epoch = None,
    limit: Limit = PAGE,
    offset: Offset = 0,
) -> Response:
    """A point's versions under all its names, oldest first."""
    history, findings = visit.browser.history(register, id, crs, epoch)
    return answers.warning_of(answers.paged(visit, history, offset, limit), findings)


@routes.get("/api/points/{id:path}/lineage", Access.READER, Lane.SLOW, response_model=PointLineageDocument)
def point_lineage(
    visit: Visiting,
    id: str,
    register: RegisterName = DEFAULT_REGISTER,
    version: Annotated[int | None, Query(description="By default the newest.")] = None,
) -> Response:
    """Where a version's position and height come from."""
    return answers.document(visit.project.register(register).lineage(id, version))
