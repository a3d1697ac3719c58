"""Errors as answers: a page for people, and a document for programs."""

import logging
from http import HTTPStatus
from typing import NamedTuple

from fastapi import Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from osnowa.api.serving.health import DATABASE_TROUBLES, describe_trouble
from osnowa.core.codes import Code
from osnowa.core.errors import (
    PROBLEMS_SHOWN,
    ForbiddenError,
    InputError,
    NotFoundError,
    OsnowaError,
    TooLargeError,
    TooManyJobsError,
)
from osnowa.core.findings import Finding, as_findings, texts_of
from osnowa.core.json_text import json_of
from osnowa.formats.documents.server import ProblemsDocument
from osnowa.web.intake import DatabaseAwayError
from osnowa.web.rendering import fragment
from osnowa.web.visits import Visit

log = logging.getLogger("osnowa")

TRY_AGAIN = "10"  # seconds


class NotSignedInError(InputError):
    """There is no token, or none that is valid."""


_STATUSES = {
    NotSignedInError: HTTPStatus.UNAUTHORIZED,
    ForbiddenError: HTTPStatus.FORBIDDEN,
    NotFoundError: HTTPStatus.NOT_FOUND,
    TooLargeError: HTTPStatus(413),
    TooManyJobsError: HTTPStatus.TOO_MANY_REQUESTS,
}
_HEADERS = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.TOO_MANY_REQUESTS: {"Retry-After": TRY_AGAIN},
    HTTPStatus.SERVICE_UNAVAILABLE: {"Retry-After": TRY_AGAIN},
}


class _Refusal(NamedTuple):
    status: HTTPStatus
    findings: tuple[Finding, ...]


def status_of(error: InputError) -> HTTPStatus:
    return _STATUSES.get(type(error), HTTPStatus.UNPROCESSABLE_ENTITY)


def refusal(visit: Visit, error: Exception) -> Response:
    status, findings = _explained(error)
    headers = _HEADERS.get(status, {}) | dict(getattr(error, "headers", None) or {})
    if visit.is_page:
        template = "sign-in.html" if status is HTTPStatus.UNAUTHORIZED else "refusal.html"
        then = visit.address if visit.request.method == "GET" else "/"
        problems = [] if status is HTTPStatus.UNAUTHORIZED else texts_of(findings)
        return HTMLResponse(
            fragment(template, visit=visit, status=status, problems=problems, then=then), status, headers
        )

    problems_document: ProblemsDocument = {
        "problems": texts_of(findings),
        "findings": [finding.entry() for finding in findings],
    }
    if visit.is_for_gis:  # that standard has a status and keys of its own
        status = HTTPStatus.BAD_REQUEST if status is HTTPStatus.UNPROCESSABLE_ENTITY else status
        of_standard = {"code": status.phrase, "description": "\n".join(problems_document["problems"])}
        return Response(json_of({**problems_document, **of_standard}), status, headers, "application/json")
    return Response(json_of(problems_document), status, headers, "application/json")


def first_faults(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
    """A wrong delimiter spoils every line of a file."""
    if len(findings) <= PROBLEMS_SHOWN:
        return findings
    return (*findings[:PROBLEMS_SHOWN], Finding(Code.BAD_INPUT, f"... and {len(findings) - PROBLEMS_SHOWN} more"))


def _explained(error: Exception) -> _Refusal:
    """Only the log is told what is wrong with the server itself."""
    if isinstance(error, InputError):
        return _Refusal(status_of(error), first_faults(error.findings))
    if isinstance(error, RequestValidationError):
        faults = [f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors()]
        return _saying(HTTPStatus.UNPROCESSABLE_ENTITY, *faults[:PROBLEMS_SHOWN])
    if isinstance(error, HTTPException):
        return _saying(HTTPStatus(error.status_code), error.detail)
    if isinstance(error, ClientDisconnect):
        return _saying(HTTPStatus.BAD_REQUEST, "the request was broken off")
    if isinstance(error, (DatabaseAwayError, *DATABASE_TROUBLES)):
        log.warning("%s", error if isinstance(error, DatabaseAwayError) else describe_trouble(error))
        return _saying(HTTPStatus.SERVICE_UNAVAILABLE, "the database cannot be used just now; try again later")
    log.error("a request failed", exc_info=error)
    if isinstance(error, OsnowaError):
        return _saying(HTTPStatus.INTERNAL_SERVER_ERROR, str(error))
    return _saying(HTTPStatus.INTERNAL_SERVER_ERROR, "the server has failed; its log says why")


def _saying(status: HTTPStatus, *problems: str) -> _Refusal:
    return _Refusal(status, as_findings(problems, Code.BAD_INPUT))
