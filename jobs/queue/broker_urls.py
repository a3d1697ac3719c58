"""Checking the broker's URL, and spelling it so that Celery can read it only as it was meant.

Left to itself, Celery's transport trusts any certificate, cuts a password at a semicolon, and fails on an unknown
option with a traceback. No message here repeats a part of the URL, since a slip may put the password anywhere in it.
"""

import ipaddress
import os
import re
from urllib.parse import parse_qsl, quote, unquote, urlencode

from osnowa.core.errors import InputError
from osnowa.core.passwords import remember_passwords
from osnowa.core.urls import ServerUrl, joined, split_url

LARGEST_PORT = 65_535

_HOST_NAME = re.compile(r"(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?")  # DNS allows 63 letters between two dots
_DATABASE_NUMBER = re.compile(r"/?[0-9]{0,9}")

_LOGIN_OPTIONS = ("username", "password", "credential_provider")
_PATH_OPTIONS = ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile")
# Each with the spellings that ask for what is done anyway.
_VERIFYING_OPTIONS = {"ssl_cert_reqs": ("required", "cert_required"), "ssl_check_hostname": ("true", "yes", "1")}
_OPTIONS = (*_LOGIN_OPTIONS, *_PATH_OPTIONS, *_VERIFYING_OPTIONS, "ssl_password", "ssl_ciphers")


def checked_broker_url(text: str) -> str:
    """The URL to give to Celery. With rediss://, it has the server's certificate and host name verified.

    Raises InputError unless it names one Redis server, with options that are known.
    """
    remember_passwords(text)
    url = split_url(text.strip())
    if url is None or url.scheme.lower() not in ("redis", "rediss") or not _is_text(text):
        raise _refusal("must be like redis://:password@host:6379/0")
    url = url._replace(scheme=url.scheme.lower())
    _check_address(url)
    options = _options_of(url)
    if url.scheme == "rediss":
        options = _verifying(options)
    elif any(name.startswith("ssl_") for name in options):
        raise _refusal("has options for TLS, so it must start with rediss://")
    user = options.pop("username", unquote(url.user))
    password = options.pop("password", unquote(url.password))
    return joined(url._replace(user=quote(user), password=quote(password), query=urlencode(options)))


def _is_text(text: str) -> bool:
    return text.strip().isprintable()


def _check_address(url: ServerUrl) -> None:
    if "://" in url.password or "://" in url.path:
        raise _refusal("must name one server, as in redis://:password@host:6379/0")
    if not _is_host(url.host):
        raise _refusal("needs a host's name or address, as in redis://:password@host:6379/0")
    if url.port and not 0 < int(url.port) <= LARGEST_PORT:
        raise _refusal(f"needs a port from 1 to {LARGEST_PORT}, as in redis://:password@host:6379/0")
    if not _DATABASE_NUMBER.fullmatch(url.path):
        raise _refusal("must end in the number of a Redis database, as in redis://:password@host:6379/0")


def _is_host(host: str) -> bool:
    try:
        if host.startswith("["):
            ipaddress.IPv6Address(host[1:-1])
            return True
        host.encode("idna")
    except ValueError:
        return False
    return _HOST_NAME.fullmatch(host) is not None


def _options_of(url: ServerUrl) -> dict[str, str]:
    options = dict(parse_qsl(url.query, keep_blank_values=True))
    if not options.keys() <= set(_OPTIONS):
        raise _refusal(f"has an unknown option; it takes {', '.join(_OPTIONS)}. In a value, write & as %26")
    return {name: value for name, value in options.items() if value}


def _verifying(options: dict[str, str]) -> dict[str, str]:
    for name, spellings in _VERIFYING_OPTIONS.items():
        if options.get(name, spellings[0]).lower() not in spellings:
            raise _refusal(
                f"cannot turn verification off with {name}; leave that out, and name the certificate of the server or "
                "of its authority with ?ssl_ca_certs=FILE"
            )
    for name in _PATH_OPTIONS:
        if name in options and ("\0" in options[name] or not os.access(options[name], os.R_OK)):
            raise _refusal(f"names in {name} a file that cannot be read; check its path and its rights")
    if "ssl_keyfile" in options and "ssl_certfile" not in options:
        raise _refusal("has ssl_keyfile, so it needs ssl_certfile too")
    return options | {name: spellings[0] for name, spellings in _VERIFYING_OPTIONS.items()}


def _refusal(complaint: str) -> InputError:
    return InputError(f"the broker's URL (OSNOWA_BROKER_URL) {complaint}")
