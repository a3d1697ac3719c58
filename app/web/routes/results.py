"""Networks and their results."""

from typing import Annotated

from fastapi import Query, Response

from osnowa.api.serving.ordering import exact_reference
from osnowa.api.serving.reviewing import Overrides
from osnowa.formats.documents.archive import StaleEntry
from osnowa.formats.documents.results import ResultDocument
from osnowa.formats.documents.server import PreviewDocument
from osnowa.formats.documents.stored import CovarianceDocument, LineageDocument, NetworkEntry, ResultEntry
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.parameters import (
    DEFAULT_REGISTER,
    PAGE,
    Limit,
    Names,
    Offset,
    Points,
    Reference,
    RegisterName,
    ResultFormat,
)
from osnowa.web.routing import Lane, Routes
from osnowa.web.schema import FILE_OR_JOB, OR_JOB
from osnowa.web.visits import Visiting

routes = Routes("results")


@routes.get("/api/networks", Access.READER, Lane.SLOW, response_model=list[NetworkEntry])
def list_networks(visit: Visiting, limit: Limit = PAGE, offset: Offset = 0) -> Response:
    """The stored networks by name."""
    return answers.paged(visit, visit.project.networks(), offset, limit)


@routes.get("/api/stale", Access.READER, Lane.SLOW, response_model=list[StaleEntry])
def list_stale(
    visit: Visiting,
    register: Annotated[str | None, Query(description="Only what is published in this register.")] = None,
    in_force: Annotated[bool, Query(description="Add those whose new result awaits publication.")] = False,
    limit: Limit = PAGE,
    offset: Offset = 0,
) -> Response:
    """The networks that are out of date, and why."""
    return answers.paged(visit, visit.project.stale(register, in_force=in_force), offset, limit)


@routes.get("/api/results", Access.READER, Lane.SLOW, response_model=list[ResultEntry])
def list_results(visit: Visiting, network: str | None = None, limit: Limit = PAGE, offset: Offset = 0) -> Response:
    """The stored results, oldest first."""
    return answers.paged(visit, visit.project.results(network), offset, limit)


@routes.get(
    "/api/results/{ref:path}/covariance", Access.READER, Lane.SLOW, response_model=CovarianceDocument, responses=OR_JOB
)
def result_covariance(
    visit: Visiting,
    ref: Reference,
    point: Points,
    relative_to: Annotated[
        str | None, Query(description="A point or `centroid`: of the differences from there.")
    ] = None,
) -> Response:
    """The exact a priori covariance of any points, of its higher orders too."""
    return answers.document_or_job(visit.ordering.covariance(ref, point, relative_to))


@routes.get("/api/results/{ref:path}/lineage", Access.READER, Lane.SLOW, response_model=LineageDocument)
def result_lineage(visit: Visiting, ref: Reference) -> Response:
    """Its job, options and files, the same of its parents, and all that it holds."""
    return answers.document(visit.project.lineage(ref))


@routes.get("/api/results/{ref:path}/export", Access.READER, Lane.SLOW, responses=FILE_OR_JOB, response_class=Response)
def export_result(visit: Visiting, ref: Reference, format: ResultFormat) -> Response:
    """As `osnowa export` writes it. `html` is the report."""
    exact = exact_reference(visit.project, ref)
    return answers.file_or_job(visit.ordering.file(exact, f".{format}"), f"{exact}.{format}")


@routes.get(
    "/api/results/{ref:path}/preview", Access.READER, Lane.SLOW, response_model=PreviewDocument, responses=OR_JOB
)
def preview_publication(
    visit: Visiting,
    ref: Reference,
    register: RegisterName = DEFAULT_REGISTER,
    adopt_ties: bool = False,
    accept_failed_test: bool = False,
    accept_far_points: bool = False,
    take_over: Names = None,
    only_points: Names = None,
) -> Response:
    """What publishing it with these overrides would change. Nothing is published."""
    overrides = Overrides(
        adopt_ties=adopt_ties,
        accept_failed_test=accept_failed_test,
        accept_far_points=accept_far_points,
        take_over=take_over or (),
        only_points=only_points,
    )
    return answers.document_or_job(visit.ordering.preview(ref, register, overrides))


# It comes last, since a network's name may hold a slash, and this path would take those above for such names.
@routes.get("/api/results/{ref:path}", Access.READER, Lane.SLOW, response_model=ResultDocument, responses=OR_JOB)
def show_result(
    visit: Visiting,
    ref: Reference,
    residuals: Annotated[bool, Query(description="Add every observation and orientation.")] = False,
    sides: Annotated[bool, Query(description="Add the relative ellipses of observed sides.")] = False,
) -> Response:
    """A stored result; or for job:ID, the document of that analysis."""
    if ref.startswith("job:"):
        return answers.document(visit.project.analysis(ref))
    return answers.document_or_job(visit.ordering.document(ref, residuals=residuals, sides=sides))
