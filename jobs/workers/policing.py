"""Killing the processes of jobs that run past a limit or a cancellation.

A job stops by itself only between stages, and one stage can last minutes.
"""

from datetime import datetime

from osnowa.jobs.queue import changes
from osnowa.jobs.queue.sweeping import AttemptKey, OpenAttempt, open_attempts
from osnowa.jobs.workers.celery_process import CeleryProcess, kill_child
from osnowa.jobs.workers.limits import broken_limit
from osnowa.models.storage.database import Database, now


class Police:
    """Watches the attempts that Celery's children say they run."""

    def __init__(self, database: Database, celery: CeleryProcess) -> None:
        self._database = database
        self._celery = celery
        self._unwanted_before: set[AttemptKey] = set()

    def patrol(self) -> None:
        own = self._celery.state().attempts
        if not own:
            return
        with self._database.reading() as connection:
            wanted = {attempt.key: attempt for attempt in open_attempts(connection) if attempt.wanted}
            moment = now(connection)
        for pid, key in own.items():
            # An unwanted one has had since the last round to notice, and to stop without losing its process.
            is_past_limit = key in wanted and self._fail_if_past_limit(wanted[key], pid, moment)
            if is_past_limit or key in self._unwanted_before:
                self._kill_if_still_at(key, pid)
        self._unwanted_before = set(own.values()) - wanted.keys()

    def _fail_if_past_limit(self, attempt: OpenAttempt, pid: int, moment: datetime) -> bool:
        """The job is failed before its process is killed, or it would be taken for lost and run again."""
        seconds = (moment - attempt.started_at).total_seconds()
        cause = broken_limit(attempt, seconds, pid)
        if cause is None:
            return False
        with self._database.writing() as connection:
            return changes.fail(connection, attempt.job_id, attempt.number, cause)

    def _kill_if_still_at(self, attempt: AttemptKey, pid: int) -> None:
        """While the database was being asked, the child may have gone on to another job."""
        if self._celery.state().attempts.get(pid) == attempt:
            kill_child(pid)
