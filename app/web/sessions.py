"""Who is signed in, in browsers.

A cookie is a random key to a session, and a session only names a token, which is looked up at every request. Sessions
are kept in memory: signing in then needs no right to write the database, and a restart signs everybody out.
"""

import secrets
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from starlette.datastructures import FormData

from osnowa.core.users import User

IDLE_LIFE = 12 * 60 * 60  # seconds: a working day, but not the night after it
MOST_OF_ONE_TOKEN = 20  # browsers at once; it bounds the memory that a token's holder can take


@dataclass
class Session:
    token_digest: str | None  # None for the user of the one-time link
    form_key: str = field(default_factory=secrets.token_urlsafe)  # a form must repeat it, which no other site can
    last_form: FormData | None = None  # of the last survey that was handed in, with the keys of its kept files
    last_jobs: Sequence[int] = ()  # of that
    used_at: float = field(default_factory=time.monotonic)


class Sessions:
    def __init__(self) -> None:
        self.local_user: User | None = None
        self._link_code: str | None = None
        self._by_cookie: dict[str, Session] = {}
        self._lock = threading.Lock()

    def offer_link(self, user: User) -> str:
        """Returns the code with which one browser can sign in as this user."""
        self.local_user = user
        self._link_code = secrets.token_urlsafe()
        return self._link_code

    def use_link(self, code: str) -> str | None:
        """The new session's cookie; None if the code is wrong or spent."""
        with self._lock:
            if self._link_code is None or not is_same_secret(code, self._link_code):
                return None
            self._link_code = None
        return self.open(None)

    def open(self, token_digest: str | None) -> str:
        """Returns its cookie."""
        cookie = secrets.token_urlsafe()
        with self._lock:
            self._by_cookie[cookie] = Session(token_digest)
            of_token = [key for key, session in self._by_cookie.items() if session.token_digest == token_digest]
            for oldest in of_token[:-MOST_OF_ONE_TOKEN]:
                del self._by_cookie[oldest]
        return cookie

    def find(self, cookie: str) -> Session | None:
        session = self._by_cookie.get(cookie)
        if session is None or time.monotonic() - session.used_at > IDLE_LIFE:
            return None
        session.used_at = time.monotonic()
        return session

    def close(self, cookie: str) -> None:
        with self._lock:
            self._by_cookie.pop(cookie, None)


def is_same_secret(given: str, known: str) -> bool:
    """In a time that does not tell how much of it is right."""
    return secrets.compare_digest(given.encode(errors="replace"), known.encode())
