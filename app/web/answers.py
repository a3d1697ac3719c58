"""Documents, pages of lists, files and pages, as responses."""

import json
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import HTMLResponse, RedirectResponse

from osnowa.api.serving.ordering import Awaited, ExportedFile, Made
from osnowa.core.findings import Finding, texts_of
from osnowa.core.json_text import json_of
from osnowa.formats.documents.jobs import JobIds
from osnowa.web.rendering import fragment, link
from osnowa.web.visits import Visit

JSON = "application/json"
LOOK_AGAIN = "1"  # seconds
WARNINGS_HEADER = "Osnowa-Warnings"
LONGEST_HEADER = 3000  # letters; nginx by default refuses an answer whose headers pass 4 KiB


def document(
    content: object, status: int = HTTPStatus.OK, headers: Mapping[str, str] | None = None, media_type: str = JSON
) -> Response:
    """In the very bytes that `--json` prints."""
    return Response(json_of(content), status, headers, media_type)


def next_link(visit: Visit, total: int, offset: int, limit: int, **pinned: str | None) -> str | None:
    """To the page after this one. What is `pinned` replaces what was asked, so that the list stays the same."""
    if offset + limit >= total:
        return None
    asked = visit.request.query_params
    query: dict[str, object] = {key: asked.getlist(key) for key in asked}
    return visit.base_url + link(visit.path, **(query | pinned | {"offset": offset + limit, "limit": limit}))


def page_of_list(
    visit: Visit, rows: Sequence[object], total: int, offset: int, limit: int, **pinned: str | None
) -> Response:
    headers = {"X-Total-Count": str(total)}
    if following := next_link(visit, total, offset, limit, **pinned):
        headers["Link"] = f'<{following}>; rel="next"'
    return document(rows, headers=headers)


def paged(visit: Visit, all_rows: Sequence[object], offset: int, limit: int) -> Response:
    return page_of_list(visit, all_rows[offset : offset + limit], len(all_rows), offset, limit)


def document_or_job(made: Made) -> Response:
    return _accepted(made) if isinstance(made, Awaited) else Response(made.content, media_type=JSON)


def file_or_job(made: Made, name: str) -> Response:
    return _accepted(made) if isinstance(made, Awaited) else download(made, name)


def download(file: ExportedFile, name: str) -> Response:
    """A browser saves it, and never shows it: it holds users' text."""
    plain = "".join(letter if letter.isascii() and (letter.isalnum() or letter in ".-@") else "_" for letter in name)
    headers = {"Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='@')}"}
    if file.warnings:
        headers[WARNINGS_HEADER] = _as_header(file.warnings)
    return Response(file.content, headers=headers, media_type="application/octet-stream")


def warning_of(response: Response, findings: Sequence[Finding]) -> Response:
    """A list has no key for warnings, so they go in a header."""
    if findings:
        response.headers[WARNINGS_HEADER] = _as_header(texts_of(findings))
    return response


def page(visit: Visit, template: str, status: int = HTTPStatus.OK, **values: object) -> Response:
    return HTMLResponse(fragment(template, visit=visit, **values), status)


def see_other(address: str) -> Response:
    return RedirectResponse(address, HTTPStatus.SEE_OTHER)


def _accepted(awaited: Awaited) -> Response:
    return document(
        JobIds(jobs=[awaited.job]),
        HTTPStatus.ACCEPTED,
        {"Retry-After": LOOK_AGAIN, "Location": link("/api/jobs", awaited.job)},
    )


def _as_header(warnings: Sequence[str]) -> str:
    """A JSON list in ASCII. If it is too long, each warning is cut short."""
    longest = LONGEST_HEADER
    while True:
        header = json.dumps([text if len(text) <= longest else f"{text[:longest]}..." for text in warnings])
        if len(header) <= LONGEST_HEADER or not longest:
            return header.replace("\x7f", "\\u007f")
        longest //= 2
