"""What `osnowa serve` may be told."""

import math
from dataclasses import dataclass
from urllib.parse import urlsplit

from osnowa.core.errors import InputError
from osnowa.core.options import WrittenIn, option
from osnowa.jobs.queue.options import MEBIBYTE, JobOptions

LAST_PORT = 65535
MOST_WORKERS = 1024


@dataclass(frozen=True, kw_only=True)
class ServeOptions:
    """Sizes are in bytes. Raises InputError for a value that is out of range."""

    host: str = option("127.0.0.1", "The address to listen on. Any but loopback needs a token first.")
    port: int = option(8000, "The port; 0 takes a free one.")
    url: str | None = option(None, "Where users reach it, as in https://control.example.org.")
    public_read: bool = option(False, "Open the published register, and nothing else, to all.")
    workers: int = option(1, "With no broker: the processes that run jobs.")
    max_upload: float = option(64.0 * MEBIBYTE, "The largest upload.", unit=WrittenIn("mb", MEBIBYTE))
    max_covariance_points: int = option(300, "The most points of one covariance.")
    max_waiting_jobs: int = option(20, "The most queued and running jobs of one user.")
    time_limit: float | None = option(None, "Seconds that a user's job may run.")
    memory_limit: float | None = option(None, "Memory that a user's job may hold.", unit=WrittenIn("mb", MEBIBYTE))

    def __post_init__(self) -> None:
        if not 0 <= self.port <= LAST_PORT:
            raise InputError(f"--port must lie from 0 to {LAST_PORT}")
        if not 0 <= self.workers <= MOST_WORKERS:
            raise InputError(f"--workers must lie from 0 to {MOST_WORKERS}")
        if not all(
            0 < limit < math.inf for limit in (self.max_upload, self.max_covariance_points, self.max_waiting_jobs)
        ):
            raise InputError("the limits on uploads, covariances and waiting jobs must be positive numbers")
        JobOptions(time_limit=self.time_limit, memory_limit=self.memory_limit)
        if self.url is not None:
            object.__setattr__(self, "url", _as_origin(self.url))

    @property
    def is_behind_tls(self) -> bool:
        return self.url is not None and self.url.startswith("https:")


def _as_origin(url: str) -> str:
    """As a browser writes it: in lower case, and without the usual port."""
    refusal = InputError("--url is the scheme and host alone, in ASCII, as in https://control.example.org")
    try:
        parts = urlsplit(url.lower())
        port = parts.port
    except ValueError:
        raise refusal from None
    has_more = parts.path not in ("", "/") or parts.query or parts.fragment or "@" in parts.netloc
    if parts.scheme not in ("http", "https") or not parts.hostname or has_more or not url.isascii():
        raise refusal
    usual_port = 443 if parts.scheme == "https" else 80
    return f"{parts.scheme}://{parts.netloc.rpartition(':')[0] if port == usual_port else parts.netloc}"
