"""Who may make a request, and how large it may be. Nothing of its body is read before the first is settled."""

import base64
import contextlib
from enum import StrEnum

from fastapi import Request
from starlette.types import Message

from osnowa.api.serving import tokens
from osnowa.core.errors import ForbiddenError, TooLargeError
from osnowa.jobs.queue.options import MEBIBYTE
from osnowa.web.refusals import NotSignedInError
from osnowa.web.sessions import is_same_secret
from osnowa.web.visits import Visit

FORM_KEY = "form_key"


class Access(StrEnum):
    """Who may use a route. The last three are the least role."""

    ANYONE = "anyone"
    """It tells nothing of what is stored."""
    PUBLISHED = "published"
    """It shows only the published register: to readers, and with --public-read to all."""
    READER = "reader"
    SURVEYOR = "surveyor"
    PUBLISHER = "publisher"


def identify(visit: Visit) -> None:
    """By its token, or else by its cookie. A cookie changes things only through a page's form, which has the key."""
    authorization = visit.request.headers.get("authorization")
    if authorization is not None:
        if secret := _token_in(authorization, is_for_gis=visit.is_for_gis):
            visit.user = tokens.holder_of(visit.project, tokens.digest_of(secret))
        if visit.user is None:
            raise NotSignedInError("the token is unknown or revoked; send a valid one as 'Authorization: Bearer TOKEN'")
        return
    sessions = visit.site.sessions
    session = sessions.find(visit.request.cookies.get(visit.site.cookie_name, ""))
    if session is None or not (visit.is_page or visit.request.method == "GET"):
        return
    digest = session.token_digest
    visit.user = sessions.local_user if digest is None else tokens.holder_of(visit.project, digest)
    visit.session = session if visit.user else None


def _token_in(authorization: str, *, is_for_gis: bool) -> str | None:
    """Some GIS can send it only as a password. A browser repeats passwords by itself, so one must change nothing."""
    scheme, _, credentials = authorization.partition(" ")
    if scheme.lower() == "basic" and is_for_gis:
        with contextlib.suppress(ValueError):
            return base64.b64decode(credentials).decode().rpartition(":")[2]
    return credentials.strip() if scheme.lower() == "bearer" else None


def has_credentials(visit: Visit) -> bool:
    return "authorization" in visit.request.headers or visit.site.cookie_name in visit.request.cookies


def require_access(visit: Visit, access: Access) -> None:
    if access is Access.ANYONE or (access is Access.PUBLISHED and visit.site.options.public_read):
        return
    if visit.user is None:
        raise NotSignedInError("this needs a token; send it as 'Authorization: Bearer TOKEN'")
    if access is not Access.PUBLISHED and not visit.has_role(access):
        raise ForbiddenError(f"this is for a {access}, and {visit.user.name} is a {visit.user.role}")


def require_form_key(visit: Visit) -> None:
    if visit.session and not is_same_secret(visit.field(FORM_KEY), visit.session.form_key):
        raise ForbiddenError("the form is not one of this session's; load its page again")


def with_limited_body(request: Request, most: int) -> Request:
    """A stated length is refused at once, and an unstated one as soon as it is passed."""
    refusal = TooLargeError(f"the request is larger than this server's limit of {most / MEBIBYTE:.3g} MiB; send less")
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > most:
            raise refusal
        return message

    return Request(request.scope, receive)
