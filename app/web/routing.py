"""Declaring routes. Each says who may use it, and passes the guard before FastAPI looks at the request."""

import functools
import inspect
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, TypeAlias, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Request, Response
from fastapi.routing import APIRoute

from osnowa.core.errors import InputError, name_some
from osnowa.formats.documents.server import ProblemsDocument
from osnowa.web import guard, hosts
from osnowa.web.guard import Access
from osnowa.web.kept_files import MOST_FILES
from osnowa.web.parameters import Names, Points
from osnowa.web.refusals import refusal
from osnowa.web.visits import Visit

Endpoint = TypeVar("Endpoint", bound=Callable[..., Response])
_Handler: TypeAlias = Callable[[Request], Coroutine[Any, Any, Response]]

LARGEST_BODY = 2**20  # bytes of any request but an upload


class Lane(Enum):
    """Each has threads of its own, so that no kind of work can keep the others waiting."""

    ALIVE = "alive"  # it does not ask the database, and so answers when that is frozen
    QUICK = "quick"  # a few queries
    SLOW = "slow"  # up to seconds, or it may wait for a lock
    UPLOAD = "upload"  # it waits for the one process that reads files


# Python runs one thread at a time, so more of them only help while others wait for the database.
THREADS = {Lane.ALIVE: 1, Lane.QUICK: 2, Lane.SLOW: 4, Lane.UPLOAD: 2}


@dataclass(frozen=True)
class Declared:
    method: str
    path: str
    access: Access
    endpoint: Callable[..., Response]
    lane: Lane
    tag: str | None  # in the schema; a page has none, and is not in it
    described: Mapping[str, Any]  # arguments of FastAPI's, for the schema


@dataclass
class Routes:
    """Those of one module."""

    tag: str | None = None
    declared: list[Declared] = field(default_factory=list)

    def get(
        self, path: str, access: Access, lane: Lane = Lane.QUICK, **described: Any
    ) -> Callable[[Endpoint], Endpoint]:
        return self._declaring("GET", path, access, lane, described)

    def post(
        self, path: str, access: Access, lane: Lane = Lane.SLOW, **described: Any
    ) -> Callable[[Endpoint], Endpoint]:
        return self._declaring("POST", path, access, lane, described)

    def _declaring(
        self, method: str, path: str, access: Access, lane: Lane, described: Mapping[str, Any]
    ) -> Callable[[Endpoint], Endpoint]:
        def declare(endpoint: Endpoint) -> Endpoint:
            self.declared.append(Declared(method, path, access, endpoint, lane, self.tag, described))
            return endpoint

        return declare


class GuardedRoute(APIRoute):
    def __init__(self, declared: Declared, lanes: Mapping[Lane, CapacityLimiter]) -> None:
        self.declared = declared
        self._lanes = lanes
        parameters = inspect.signature(declared.endpoint).parameters
        self._parameters = parameters.keys() - {"visit", "body"}
        self._lists = {name for name, parameter in parameters.items() if parameter.annotation in (Names, Points)}
        described = dict(declared.described)
        security: list[dict[str, list[str]]] = [] if declared.access is Access.ANYONE else [{"token": []}]
        described["openapi_extra"] = {
            "x-role": declared.access,
            "security": security,
            **described.get("openapi_extra", {}),
        }
        described["responses"] = {
            "4XX": {"model": ProblemsDocument, "description": "It is refused, and nothing is stored."},
            503: {"model": ProblemsDocument, "description": "The database is away."},
            **described.get("responses", {}),
        }
        super().__init__(
            declared.path,
            _in_thread(declared.endpoint, lanes[declared.lane]),
            methods=[declared.method],
            operation_id=declared.endpoint.__name__,
            tags=[declared.tag] if declared.tag else None,
            include_in_schema=declared.tag is not None,
            **described,
        )

    def get_route_handler(self) -> _Handler:
        handle = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            visit = request.state.visit = Visit(request.app.state.site, request, is_page=self.declared.tag is None)
            try:
                await self._admit(visit)
                return await handle(visit.request)
            except Exception as error:
                return refusal(visit, error)
            finally:
                await visit.request.close()

        return guarded

    async def _admit(self, visit: Visit) -> None:
        changes_something = self.declared.method != "GET"
        if changes_something:
            hosts.require_own_origin(visit.request.headers, visit.site.options)
        if self.declared.access is not Access.ANYONE and guard.has_credentials(visit):
            await to_thread.run_sync(guard.identify, visit, limiter=self._lanes[Lane.QUICK])
        guard.require_access(visit, self.declared.access)
        if not visit.is_page:
            self._require_known_parameters(visit.request)
        if changes_something:
            await self._read_body(visit)
            guard.require_form_key(visit)

    def _require_known_parameters(self, request: Request) -> None:
        """A mistyped `as_of` would otherwise give today's coordinates without a word."""
        known = self._parameters - request.path_params.keys()
        if unknown := sorted(request.query_params.keys() - known):
            raise InputError(f"unknown parameter {name_some(unknown)}; this takes {', '.join(sorted(known)) or 'none'}")
        if twice := [name for name in known - self._lists if len(request.query_params.getlist(name)) > 1]:
            raise InputError(f"{twice[0]} is given more than once; give one value")

    async def _read_body(self, visit: Visit) -> None:
        is_upload = self.declared.lane is Lane.UPLOAD
        most = int(visit.site.options.max_upload) if is_upload else LARGEST_BODY
        visit.request = guard.with_limited_body(visit.request, most)
        if is_upload or visit.is_page:
            visit.form = await visit.request.form(max_files=MOST_FILES, max_fields=2 * MOST_FILES)
        else:
            await visit.request.body()


def _in_thread(
    endpoint: Callable[..., Response], lane: CapacityLimiter
) -> Callable[..., Coroutine[Any, Any, Response]]:
    @functools.wraps(endpoint)
    async def run(**arguments: object) -> Response:
        return await to_thread.run_sync(functools.partial(endpoint, **arguments), limiter=lane)

    # FastAPI would look through to the plain function, and run it in threads of its own.
    del run.__wrapped__
    run.__dict__["__signature__"] = inspect.signature(endpoint)
    return run
