"""A worker's log."""

import logging

from osnowa.jobs.queue.settings import redact


class _Redacting(logging.Formatter):
    """Celery and the drivers put URLs into their messages and tracebacks."""

    def format(self, record: logging.LogRecord) -> str:
        return redact(super().format(record))


def log_to_stderr() -> None:
    """Log how each job ends, and of the libraries only their warnings."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Redacting("%(asctime)s [%(process)d] %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("osnowa").setLevel(logging.INFO)
