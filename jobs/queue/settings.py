"""Settings from the environment, and keeping their passwords out of messages."""

import os
import re
from urllib.parse import unquote, urlsplit

from osnowa.core.errors import InputError

_PASSWORD = re.compile(r"(?<=://)([^:/\s]*:)(\S+)(?=@)")


def broker_url() -> str | None:
    return os.environ.get("OSNOWA_BROKER_URL") or None


def check_broker_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError("OSNOWA_BROKER_URL must be like redis://:password@host:6379/0")


def lease_seconds() -> float:
    """How long a job may go without a sign of life before it is given to another worker."""
    try:
        if 1 <= (seconds := float(os.environ.get("OSNOWA_LEASE_SECONDS") or 30)) <= 86_400:
            return seconds
    except ValueError:
        pass
    raise InputError("OSNOWA_LEASE_SECONDS must be a number from 1 to 86400")


def redact(text: str) -> str:
    """The text without passwords in URLs, or those of the configured servers anywhere."""
    for name in ("OSNOWA_DATABASE_URL", "OSNOWA_BROKER_URL"):
        if match := _PASSWORD.search(os.environ.get(name, "")):
            # A password with a bare @ is cut there by URL parsers, and its tail shows up as a host name.
            for secret in sorted({match[2], unquote(match[2]), *match[2].split("@")}, key=len, reverse=True):
                text = text.replace(secret, "***") if len(secret) > 3 else text
    return _PASSWORD.sub(r"\1***", text)


def describe_error(error: BaseException) -> str:
    """One line, without SQL, its parameters or a password."""
    cause = getattr(error, "orig", None) or error
    return redact(f"{type(cause).__name__}: {next(iter(str(cause).splitlines()), '')}".rstrip(": "))
