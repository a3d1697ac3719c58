"""Settings from the environment, and keeping their passwords out of messages."""

import os
import re
from urllib.parse import unquote, urlsplit

from osnowa.core.errors import InputError

# Seconds. A job on a lost machine stands still for one lease, and a healthy one must be heard within each.
DEFAULT_LEASE = 30.0
SHORTEST_LEASE = 1
LONGEST_LEASE = 24 * 60 * 60

# A shorter password would match parts of ordinary words, and so garble the message and give itself away.
SHORTEST_HIDDEN_SECRET = 4

_URL_VARIABLES = ("OSNOWA_DATABASE_URL", "OSNOWA_BROKER_URL")
_CREDENTIALS = re.compile(r"(?<=://)(?P<user>[^:/\s]*):(?P<password>\S+)(?=@)")
_HIDDEN = "***"


def broker_url() -> str | None:
    return os.environ.get("OSNOWA_BROKER_URL") or None


def check_broker_url(url: str) -> None:
    """Raises InputError unless it names a Redis server. The message leaves out the URL, which may hold a password."""
    if not _is_redis_url(url):
        raise InputError("OSNOWA_BROKER_URL must be like redis://:password@host:6379/0")


def lease_seconds() -> float:
    """How long a job may go without a sign of life before it is given to another worker."""
    refusal = f"OSNOWA_LEASE_SECONDS must be a number from {SHORTEST_LEASE} to {LONGEST_LEASE}"
    try:
        seconds = float(os.environ.get("OSNOWA_LEASE_SECONDS") or DEFAULT_LEASE)
    except ValueError:
        raise InputError(refusal) from None
    if not SHORTEST_LEASE <= seconds <= LONGEST_LEASE:
        raise InputError(refusal)
    return seconds


def redact(text: str) -> str:
    """The text without passwords in URLs, or those of the configured servers anywhere."""
    for variable in _URL_VARIABLES:
        for secret in _secrets_in(os.environ.get(variable, "")):
            text = text.replace(secret, _HIDDEN)
    return _CREDENTIALS.sub(rf"\g<user>:{_HIDDEN}", text)


def describe_error(error: BaseException) -> str:
    """One line, without SQL, its parameters or a password."""
    cause = getattr(error, "orig", None) or error  # SQLAlchemy's wrapper adds the statement to the driver's error
    lines = str(cause).splitlines()
    first_line = lines[0] if lines else ""
    return redact(f"{type(cause).__name__}: {first_line}".rstrip(": "))


def _is_redis_url(url: str) -> bool:
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        return False
    return parts.scheme in ("redis", "rediss") and bool(parts.hostname) and port != 0


def _secrets_in(url: str) -> list[str]:
    """Each form in which the URL's password may turn up in a message, the longest first."""
    credentials = _CREDENTIALS.search(url)
    if credentials is None:
        return []
    password = credentials["password"]
    # A password with a bare @ is cut there by URL parsers, and its tail shows up as a host name.
    forms = {password, unquote(password), *password.split("@")}
    return sorted((form for form in forms if len(form) >= SHORTEST_HIDDEN_SECRET), key=len, reverse=True)
