"""Reports and downloads. For a large one, a page waits until its job has made it."""

from http import HTTPStatus
from typing import get_args

from fastapi import Response
from markupsafe import Markup

from osnowa.api.serving import user_jobs
from osnowa.api.serving.ordering import Awaited, Made, exact_reference
from osnowa.surveys.coordinates.searching import Search
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.parameters import (
    DEFAULT_REGISTER,
    Names,
    PointsFormat,
    Reference,
    RegisterName,
    ResultFormat,
    moment_or_now,
)
from osnowa.web.rendering import link
from osnowa.web.routing import Lane, Routes
from osnowa.web.visits import Visit, Visiting

routes = Routes()


@routes.get("/results/{ref:path}", Access.READER, Lane.SLOW)
def report_page(visit: Visiting, ref: Reference) -> Response:
    exact = exact_reference(visit.project, ref)
    made = visit.ordering.report(exact)
    if isinstance(made, Awaited):
        return waiting_page(visit, f"The report of {exact}", made, link("/results", exact))
    report = Markup(made.content.decode())
    return answers.page(visit, "result.html", result=exact, report=report, formats=get_args(ResultFormat))


@routes.get("/export", Access.READER, Lane.SLOW)
def export_page(visit: Visiting, result: str, format: ResultFormat, warned: bool = False) -> Response:
    exact = exact_reference(visit.project, result)
    address = link("/export", result=exact, format=format)
    return _offered(visit, visit.ordering.file(exact, f".{format}"), f"{exact}.{format}", address, warned)


@routes.get("/download", Access.PUBLISHED, Lane.SLOW)
def download_page(
    visit: Visiting,
    point: Names = None,
    format: PointsFormat = "csv",
    register: RegisterName = DEFAULT_REGISTER,
    as_of: str = "",
    moment: str = "",
    warned: bool = False,
) -> Response:
    """`moment` is the state of the register that the points were chosen from, and comes before `as_of`."""
    points = visit.ordering.few(list(dict.fromkeys(point or ())))
    found = visit.browser.search(register, Search(as_of=moment_or_now(moment or as_of), points=points))
    made = visit.ordering.points(found, points, f".{format}")
    address = link("/download", point=points, format=format, register=register, moment=found.moment)
    return _offered(visit, made, f"points.{format}", address, warned)


def waiting_page(visit: Visit, title: str, awaited: Awaited, address: str) -> Response:
    """`address` asks for the same again, whatever has been stored since."""
    job = user_jobs.job(visit.project, awaited.job)
    return answers.page(visit, "waiting.html", HTTPStatus.ACCEPTED, title=title, job=job, address=address)


def _offered(visit: Visit, made: Made, name: str, address: str, is_warned: bool) -> Response:
    """A browser shows no header of a file, so its warnings get a page before it."""
    if isinstance(made, Awaited):
        return waiting_page(visit, name, made, address)
    if made.warnings and not is_warned:
        return answers.page(visit, "warned.html", name=name, warnings=made.warnings, address=f"{address}&warned=true")
    return answers.download(made, name)
