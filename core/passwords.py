"""Keeping passwords out of messages, logs and stored errors.

Two rules work together. Whatever stands in a password's place in a URL is hidden, whoever's it is. And the passwords
that this process was given are hidden wherever they stand, in any spelling, since paths and parsers take URLs apart.
"""

import os
import re
from collections.abc import Iterator
from functools import lru_cache
from urllib.parse import unquote, unquote_plus

from osnowa.core.urls import split_url

HIDDEN = "***"

# A shorter password would match parts of ordinary words, and so garble the message and give itself away.
# It is hidden only as a whole word; and if any message may have that word, only where it stands as a value.
SHORTEST_HIDDEN_ANYWHERE = 4

_URL_VARIABLES = ("OSNOWA_DATABASE_URL", "OSNOWA_BROKER_URL")
_PASSWORD_VARIABLES = ("PGPASSWORD",)

# A URL that was taken for a path has lost one of its two slashes.
_IN_USER_PART = re.compile(r"(?<=[\w*]{2}:/)(?P<before>/?[^:/\s]*:)(?:\S+|(?![0-9]+\b)[^@\n]+)(?=@)")
# It ends before the punctuation of the sentence that quotes it. The name may also be sslpassword or ssl_password.
_IN_OPTION = re.compile(r"(?P<before>password=)(?:'[^'\n]+'|[^&\s]+?(?=[:,;'\")]?(?:[&\s]|$)))", re.IGNORECASE)

_OPTION_OF_URL = re.compile(r"[?&]\w*password=([^&]+)", re.IGNORECASE)
_OPTION_OF_LIBPQ = re.compile(r"(?:^|\s)\w*password\s*=\s*(?:'((?:\\.|[^'])+)'|(\S+))")
_OF_MALFORMED_URL = re.compile(r":/+[^:/]*:(.+)@", re.DOTALL)
_ORDINARY = re.compile(r"[A-Za-z]+|[0-9]+|[ -/:-@\[-`{-~]+")  # a word, a number or punctuation
_CUT_BY_PARSERS = re.compile("[@/?#]")

_remembered: set[str] = set()
"""Passwords that came as arguments. A log's formatter and an error's constructor could not be handed them."""


def remember_passwords(url: str) -> None:
    """Hide the passwords of this URL from now on. Other text does no harm."""
    _remembered.update(_passwords_in(url))


def redact(text: str) -> str:
    """The text with no password of any URL in it, and none that this process was given."""
    urls = tuple(os.environ.get(name, "") for name in _URL_VARIABLES)
    passwords = frozenset(os.environ.get(name, "") for name in _PASSWORD_VARIABLES) | _remembered
    known = _pattern_of(urls, passwords)
    return redact_urls(known.sub(HIDDEN, text) if known else text)


def redact_urls(text: str) -> str:
    """Only the passwords that stand in URLs. It is for results, in which a number may well equal a password."""
    if "=" in text:
        text = _IN_OPTION.sub(rf"\g<before>{HIDDEN}", text)
    if ":/" in text and "@" in text:
        text = _IN_USER_PART.sub(rf"\g<before>{HIDDEN}", text)
    return text


def _passwords_in(text: str) -> Iterator[str]:
    """As they are written."""
    url = split_url(text)
    if url is None:
        yield from _OF_MALFORMED_URL.findall(text)
    elif url.password:
        yield url.password
    yield from _OPTION_OF_URL.findall(text)
    for quoted, bare in _OPTION_OF_LIBPQ.findall(text):
        yield quoted or bare


@lru_cache(maxsize=1)
def _pattern_of(urls: tuple[str, ...], passwords: frozenset[str]) -> re.Pattern[str] | None:
    written = passwords.union(*map(_passwords_in, urls))
    wholes = {form for password in written for form in (password, unquote(password), unquote_plus(password))}
    pieces = {piece for whole in wholes for piece in _CUT_BY_PARSERS.split(whole)}
    longest_first = sorted((wholes | pieces) - {""}, key=len, reverse=True)
    return re.compile("|".join(map(_where_hidden, longest_first)), re.MULTILINE) if longest_first else None


def _where_hidden(secret: str) -> str:
    spelt = "".join(map(_any_spelling, secret))
    if len(secret) >= SHORTEST_HIDDEN_ANYWHERE:
        return spelt
    if not _ORDINARY.fullmatch(secret):
        return rf"(?<![A-Za-z0-9]){spelt}(?![A-Za-z0-9])"
    places = (
        rf"(?:^|(?<=: )){spelt}(?=: |$)",  # as the subject of a message
        rf"(?<=['\"]){spelt}(?=['\"@])",
        rf"(?<=:){spelt}(?=@)",
        rf"(?<=password=){spelt}",
    )
    return "|".join(places)


def _any_spelling(character: str) -> str:
    """Itself, percent-encoded, or as `repr` shows it."""
    encoded = "".join(f"%{byte:02x}" for byte in character.encode(errors="surrogatepass"))
    shown = "\\'" if character == "'" else repr(character)[1:-1]
    spellings = dict.fromkeys([shown, character, "+" if character == " " else character])
    return f"(?:(?i:{encoded})|{'|'.join(map(re.escape, spellings))})"
