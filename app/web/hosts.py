"""Which host names the server answers to, and which requests come from its own pages.

A hostile page can point a name of its own at 127.0.0.1, and the browser then takes the server for that page's. So
only names that the operator gave are answered. A bare address cannot be pointed anywhere, and is always accepted.
"""

import ipaddress
import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from osnowa.core.errors import ForbiddenError
from osnowa.web.options import ServeOptions

_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+))(?::\d{1,5})?")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_own_host(headers: Headers, options: ServeOptions) -> bool:
    match = _HOST.fullmatch(headers.get("host", "").lower())
    if match is None:
        return False
    if match["address"]:
        return ":" in match["address"] and _is_address(match["address"])
    names = ("localhost", options.host.lower(), urlsplit(options.url or "").hostname)
    return match["name"] in names or _is_address(match["name"])


def base_url(headers: Headers, options: ServeOptions) -> str:
    """For links that leave a page. No X-Forwarded header is believed."""
    return options.url or _direct_url(headers)


def require_own_origin(headers: Headers, options: ServeOptions) -> None:
    """Browsers say where a request comes from. Other programs do not, and carry no cookie by themselves."""
    origin = headers.get("origin")
    own = {base_url(headers, options)}
    if urlsplit(_direct_url(headers)).hostname != urlsplit(options.url or "").hostname:
        own.add(_direct_url(headers))
    is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if is_foreign or (origin is not None and origin not in own):
        raise ForbiddenError(
            "the request comes from another site, and is refused; if it is this one behind a proxy, start the "
            "server with --url"
        )


def _direct_url(headers: Headers) -> str:
    return f"http://{headers['host'].lower()}"


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
