"""Exchanging a token for a cookie, and the files that every page loads."""

import re
from http import HTTPStatus

from fastapi import Response

from osnowa.api.serving import tokens
from osnowa.core.errors import NotFoundError
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.rendering import assets
from osnowa.web.routing import Lane, Routes
from osnowa.web.visits import Visit, Visiting

routes = Routes()

A_YEAR = 365 * 24 * 60 * 60  # seconds
_OWN_ADDRESS = re.compile(r"/(?![/\\])[!-~]*")  # a browser reads //host and /\host as another site


@routes.get("/sign-in", Access.ANYONE, Lane.ALIVE)
def sign_in_page(visit: Visiting, then: str = "/") -> Response:
    return answers.page(visit, "sign-in.html", problems=[], then=then)


@routes.post("/sign-in", Access.ANYONE, Lane.QUICK)
def sign_in(visit: Visiting) -> Response:
    digest = tokens.digest_of(visit.field("token").strip())
    then = visit.field("then")
    if tokens.holder_of(visit.project, digest) is None:
        return _refused(visit, "That token is unknown, or was revoked.", then)
    return _signed_in(visit, visit.site.sessions.open(digest), then)


@routes.get("/sign-in/once", Access.ANYONE)
def sign_in_by_link(visit: Visiting, code: str = "") -> Response:
    """A link that was never used must not lie in a log for ever, so the first token ends it too."""
    cookie = None if tokens.has_token(visit.project) else visit.site.sessions.use_link(code)
    if cookie is None:
        return _refused(
            visit,
            "This link works once, and only while there is no token. Start the server again, or use a token.",
            "/",
        )
    return _signed_in(visit, cookie, "/")


@routes.post("/sign-out", Access.READER, Lane.QUICK)
def sign_out(visit: Visiting) -> Response:
    site = visit.site
    site.sessions.close(visit.request.cookies.get(site.cookie_name, ""))
    response = answers.see_other("/")
    response.delete_cookie(site.cookie_name, httponly=True, secure=site.options.is_behind_tls)
    return response


@routes.get("/static/{name}", Access.ANYONE, Lane.ALIVE)
def static_file(visit: Visiting, name: str) -> Response:
    if name not in assets():
        raise NotFoundError("there is no such file")
    content, media_type, _ = assets()[name]
    return Response(content, headers={"Cache-Control": f"max-age={A_YEAR}"}, media_type=media_type)


def _signed_in(visit: Visit, cookie: str, then: str) -> Response:
    """The cookie is Lax and not Strict, so that a link in an e-mail finds the user signed in."""
    site = visit.site
    response = answers.see_other(then if _OWN_ADDRESS.fullmatch(then) else "/")
    response.set_cookie(site.cookie_name, cookie, httponly=True, samesite="lax", secure=site.options.is_behind_tls)
    return response


def _refused(visit: Visit, problem: str, then: str) -> Response:
    return answers.page(visit, "sign-in.html", HTTPStatus.UNAUTHORIZED, problems=[problem], then=then)
