"""Taking a server's URL apart as its writer meant it.

People paste passwords into URLs without percent-encoding them. The usual parsers then cut a password at its @, /, ? or
#, take its tail for the host, and so show it in their errors and send it to a name server.
"""

import re
from typing import NamedTuple
from urllib.parse import quote

# The user's part is the shortest after which a well-formed address follows. An option's value may hold an @, but only
# under a name as long as real ones are: "a:1?b=c@host" is rather a password than a port with an option.
_URL = re.compile(
    r"""
    (?P<scheme>[\w+]+)://
    (?:(?P<user>[^:]*?)(?::(?P<password>.*?))??@)??
    (?P<host>\[[^]@]*]|[^@/?:]*)
    (?::(?P<port>[0-9]*))?
    (?P<path>/[^@?]*)?
    (?:\?(?P<query>[^@]*|(?:[^@]*&)?[a-z_]{4,}=.*))?
    """,
    re.VERBOSE | re.DOTALL,
)


class ServerUrl(NamedTuple):
    """Each part is as it was written, and empty if it is missing."""

    scheme: str
    user: str
    password: str
    host: str
    port: str
    path: str
    query: str


def split_url(text: str) -> ServerUrl | None:
    """None if it is not like scheme://user:password@host:port/path?query."""
    match = _URL.fullmatch(text)
    return ServerUrl(**match.groupdict(default="")) if match else None


def joined(url: ServerUrl) -> str:
    """With the signs encoded that would mislead another parser. What is percent-encoded already stays so."""
    credentials = quote(url.user, safe="%")
    if url.password:
        credentials += ":" + quote(url.password, safe="%")
    address = f"{url.host}:{url.port}" if url.port else url.host
    server = f"{credentials}@{address}" if credentials else address
    query = "?" + url.query.replace("@", "%40") if url.query else ""
    return f"{url.scheme}://{server}{url.path}{query}"


def with_quoted_password(text: str) -> str:
    """The URL so that any parser reads it alike; one with no password stays as it is.

    Raises ValueError if it is not plain where the password ends, as in user:a@b/c@d, whose host may be b or d.
    """
    if text.startswith("sqlite") or "@" not in text:
        return text
    url = split_url(text)
    if url is None or re.search("@.*[/?]", url.password, re.DOTALL):
        raise ValueError("the URL is ambiguous")
    return text if "/" in url.user else joined(url)
