"""A worker's log."""

import logging

from osnowa.core.passwords import redact
from osnowa.core.text import printable
from osnowa.core.tracebacks import guard_tracebacks


class _Redacting(logging.Formatter):
    """Celery and the drivers put URLs into their messages and tracebacks, and a job's error may quote any text."""

    def format(self, record: logging.LogRecord) -> str:
        return printable(redact(super().format(record)))


def log_to_stderr() -> None:
    """Log how each job ends, and of the libraries only their warnings."""
    guard_tracebacks()
    handler = logging.StreamHandler()
    handler.setFormatter(_Redacting("%(asctime)s [%(process)d] %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("osnowa").setLevel(logging.INFO)
