"""The routes as one application, and what holds for every request."""

import json
import logging
import time
from functools import cache, partial
from http import HTTPStatus

from anyio import CapacityLimiter
from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from osnowa.core.errors import NotFoundError
from osnowa.core.version import VERSION
from osnowa.web import hosts, ogc
from osnowa.web.options import ServeOptions
from osnowa.web.pages import handing_in, points, queue, review, signing_in
from osnowa.web.pages import register as register_pages
from osnowa.web.pages import results as result_pages
from osnowa.web.refusals import refusal
from osnowa.web.routes import jobs, operations, publications, register, results
from osnowa.web.routing import THREADS, GuardedRoute
from osnowa.web.schema import completed_schema
from osnowa.web.visits import Site, Visit

log = logging.getLogger("osnowa")

_FOR_PEOPLE = (register_pages, points, result_pages, handing_in, review, queue, signing_in)
_FOR_PROGRAMS = (register, results, publications, jobs, ogc, operations)
ROUTES = [route for module in (*_FOR_PEOPLE, *_FOR_PROGRAMS) for route in module.routes.declared]

# Nothing is loaded from another host, and no script or style in a page itself is obeyed.
CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": CONTENT_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # with no-referrer, browsers would hide the Origin of the server's own forms
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",  # no copy outlives a withdrawal, or a revoked token
}


def create_app(site: Site) -> FastAPI:
    # FastAPI's own pages of documentation load scripts from another host, and its schema's route declares no role.
    app = FastAPI(
        title="Osnowa",
        version=VERSION,
        description="Lengths are metres; any other unit is in the key's name. `x-role` says who may use a route.",
        openapi_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        exception_handlers={HTTPException: _no_such_route},
    )
    lanes = {lane: CapacityLimiter(threads) for lane, threads in THREADS.items()}
    app.router.routes.extend(GuardedRoute(declared, lanes) for declared in ROUTES)
    app.state.site = site
    app.state.schema = cache(partial(completed_schema, app, ROUTES))
    app.add_middleware(_EveryRequest, options=site.options)
    return app


async def _no_such_route(request: Request, error: Exception) -> Response:
    is_page = not request.scope["path"].startswith(("/api", "/ogc"))
    if getattr(error, "status_code", None) == HTTPStatus.NOT_FOUND:
        error = NotFoundError("there is nothing at this address")
    return refusal(Visit(request.app.state.site, request, is_page), error)


class _EveryRequest:
    """Checks its host, adds the headers that protect a browser, and logs it."""

    def __init__(self, app: ASGIApp, options: ServeOptions) -> None:
        self._app = app
        self._options = options

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.monotonic()
        if scope["path"] == "/ogc/":  # as people type it into a GIS
            scope["path"] = "/ogc"

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                _log(scope, message["status"], time.monotonic() - started)
            await send(message)

        answer = self._app
        if not hosts.is_own_host(Headers(scope=scope), self._options):
            text = "This server does not answer to that host name. Its operator can name it with --url.\n"
            answer = PlainTextResponse(text, HTTPStatus.BAD_REQUEST)
        await answer(scope, receive, send_with_headers)


def _log(scope: Scope, status: int, seconds: float) -> None:
    """Changes and refusals only, as pages that follow a job would drown them. A query may hold a secret."""
    if scope["method"] != "GET" or status >= HTTPStatus.BAD_REQUEST:
        visit: Visit | None = scope.get("state", {}).get("visit")
        user = json.dumps(visit.user.name) if visit and visit.user else "-"
        log.info(
            "%s %s %d user=%s seconds=%.2f", scope["method"], scope["raw_path"].decode("latin-1"), status, user, seconds
        )
