"""A worker's log: one line for each attempt at a job, and one whenever a trouble begins or ends."""

import json
import logging
from collections.abc import Iterable

from sqlalchemy import Connection, select

from osnowa.core.passwords import redact
from osnowa.core.states import JobState
from osnowa.core.tracebacks import guard_tracebacks
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.sweeping import AttemptKey
from osnowa.models.storage.database import Database
from osnowa.models.tables.jobs import attempts

log = logging.getLogger("osnowa")

# They tell of every try to reconnect and every killed process, with tracebacks. The supervisor names each cause once.
_TALKATIVE = ("celery", "kombu", "multiprocessing", "redis", "sqlalchemy.pool", "psycopg")


class _OneSafeLine(logging.Formatter):
    """Libraries put URLs into their messages, and users may put anything into a name."""

    def format(self, record: logging.LogRecord) -> str:
        line = redact(super().format(record))
        return "".join(letter if letter.isprintable() else json.dumps(letter).strip('"') for letter in line)


def log_to_stderr() -> None:
    guard_tracebacks()
    handler = logging.StreamHandler()
    handler.setFormatter(_OneSafeLine("%(asctime)s [%(process)d] %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    for name in _TALKATIVE:
        logging.getLogger(name).setLevel(logging.CRITICAL)


class TroubleLog:
    """Logs a trouble when it begins or changes, and not each time that it is met."""

    def __init__(self, all_clear: str) -> None:
        self._all_clear = all_clear
        self._last: str | None = None

    def note(self, trouble: str | None) -> None:
        if trouble != self._last:
            log.warning("%s", trouble or self._all_clear)
        self._last = trouble


def log_attempts(database: Database, ended: Iterable[AttemptKey]) -> None:
    for attempt in sorted(ended):
        with database.reading() as connection:
            log_line(attempt_line(connection, attempt))


def log_line(line: str | None) -> None:
    if line:
        log.info("%s", line)


def attempt_line(connection: Connection, attempt: AttemptKey) -> str | None:
    """How the attempt ended. None if it has not, or if nobody keeps a log."""
    if not log.isEnabledFor(logging.INFO):
        return None
    query = select(attempts).where(attempts.c.job_id == attempt.job_id, attempts.c.number == attempt.number)
    row = connection.execute(query).first()
    if row is None or row.finished_at is None:
        return None
    (job,) = listing.jobs_by_id(connection, [attempt.job_id])
    fields = {
        "kind": job["kind"],
        "network": _quoted(job["network"]),
        "attempt": attempt.number,
        "seconds": f"{(row.finished_at - row.started_at).total_seconds():.2f}",
    }
    if row.error is None:
        fields["result"] = _quoted(job["result"])
    else:
        ended_the_job = job["state"] is JobState.FAILED and job["attempts"] == attempt.number
        fields["state"] = job["state"]
        fields["cause"] = _quoted(job["error"] if ended_the_job else row.error)  # the attempt's may be a traceback
    return f"job {attempt.job_id} {row.outcome}: " + " ".join(f"{key}={value}" for key, value in fields.items())


def _quoted(text: str | None) -> str:
    """As a JSON string, so that it can pass neither for another field nor for another line."""
    return json.dumps(redact(text or ""), ensure_ascii=False)
