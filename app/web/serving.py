"""`osnowa serve`."""

import contextlib
import logging
import socket
from collections.abc import Callable
from dataclasses import replace

import uvicorn

from osnowa.api.project import Project
from osnowa.api.queue import set_watcher
from osnowa.api.serving import tokens
from osnowa.api.serving.reviewing import Signature
from osnowa.core.errors import InputError, OsnowaError
from osnowa.core.progress import Watcher
from osnowa.core.users import User, UserRole
from osnowa.jobs.queue.settings import broker_url, lease_seconds
from osnowa.jobs.workers.embedded import embedded_worker
from osnowa.jobs.workers.lifetimes import in_background
from osnowa.jobs.workers.logs import log_to_stderr
from osnowa.web import hosts
from osnowa.web.application import create_app
from osnowa.web.options import ServeOptions
from osnowa.web.rendering import link
from osnowa.web.visits import Site

log = logging.getLogger("osnowa")

PARTING_PATIENCE = 10  # seconds for which requests may finish after a signal
LONGEST_HEAD = 2**20  # bytes of address and headers, so that too many points in a query get an answer that says so
BACKLOG = 2048  # connections that wait to be accepted; uvicorn's own default


class _Logging(Watcher):
    def notice(self, text: str) -> None:
        log.warning("%s", text)


def serve(options: ServeOptions, say: Callable[[str], None]) -> None:
    """Until Ctrl-C or SIGTERM. `say` is given the lines that tell where it is, and how to sign in."""
    lease_seconds()  # a bad setting is refused now, and not by a worker that is started again and again
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        project = stack.enter_context(Project())
        set_watcher(project.queue, _Logging())
        has_token = tokens.has_token(project)
        if not has_token and not hosts.is_loopback(options.host):
            raise InputError(
                f"there is no token yet, so the server listens only on loopback, not on {options.host}; add one with "
                "'osnowa token add NAME --role publisher'"
            )
        listener = stack.enter_context(listening(options))
        log_to_stderr()
        site = stack.enter_context(contextlib.closing(Site(project, replace(options, port=listener.getsockname()[1]))))
        server = server_of(site)
        if options.workers and not broker_url():
            stack.enter_context(embedded_worker(options.workers))
        in_background(site.browser.prepare)  # any fault that it meets, the first request will meet too
        _introduce(site, say, has_token=has_token)
        server.run([listener])


def listening(options: ServeOptions) -> socket.socket:
    try:
        family, *_ = socket.getaddrinfo(options.host, options.port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server((options.host, options.port), family=family, backlog=BACKLOG)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "no such address"
        raise OsnowaError(f"cannot listen on {options.host}, port {options.port}: {cause}; choose another") from None
    # Connections inherit it. Without it, an answer's body waits 40 ms for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def server_of(site: Site) -> uvicorn.Server:
    config = uvicorn.Config(
        create_app(site),
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        http="h11",
        ws="none",
        lifespan="off",
        timeout_graceful_shutdown=PARTING_PATIENCE,
        h11_max_incomplete_event_size=LONGEST_HEAD,
    )
    return uvicorn.Server(config)


def _introduce(site: Site, say: Callable[[str], None], *, has_token: bool) -> None:
    options = site.options
    host = f"[{options.host}]" if ":" in options.host else options.host
    direct = f"http://{host}:{options.port}"
    say(f"Serving on {direct}" + (f", as {options.url}" if options.url else ""))
    if not has_token:
        code = site.sessions.offer_link(User(Signature.of(None, None).author, UserRole.PUBLISHER))
        say(f"There is no token yet. Sign in once with {options.url or direct}{link('/sign-in/once', code=code)}")
    elif not (hosts.is_loopback(options.host) or options.is_behind_tls):
        log.warning("tokens cross the network in the clear; put the server behind TLS, and give its --url")
