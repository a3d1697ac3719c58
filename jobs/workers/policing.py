"""Killing the processes of jobs that run past a limit or a cancellation.

A job stops by itself only between stages, and one stage can last minutes.
"""

import contextlib
from datetime import datetime

import psutil

from osnowa.jobs.queue import changes
from osnowa.jobs.queue.processes import this_machine
from osnowa.jobs.queue.sweeping import OpenAttempt, open_attempts
from osnowa.jobs.workers.limits import broken_limit
from osnowa.models.storage.database import Database, now


def descendants() -> dict[int, psutil.Process]:
    """The processes that this one started, and theirs, by their ids."""
    return {process.pid: process for process in psutil.Process().children(recursive=True)}


def kill(process: psutil.Process) -> None:
    with contextlib.suppress(psutil.Error):  # it may have ended meanwhile
        process.kill()


class Police:
    """Watches the attempts that run in this process's descendants."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._unwanted_before: set[tuple[int, int]] = set()

    def patrol(self) -> int:
        """Make one round, and return the number of processes that were found at work."""
        with self._database.reading() as connection:
            unfinished = open_attempts(connection)
            moment = now(connection)
        processes = descendants() if unfinished else {}
        own = [each for each in unfinished if each.process.machine == this_machine() and each.process.pid in processes]
        for attempt in own:
            if attempt.wanted:
                must_stop = self._fail_if_past_limit(attempt, moment)
            else:
                # It has had since the last round to notice, and to stop without losing its process.
                must_stop = (attempt.job_id, attempt.number) in self._unwanted_before
            if must_stop:
                kill(processes[attempt.process.pid])
        self._unwanted_before = {(attempt.job_id, attempt.number) for attempt in own if not attempt.wanted}
        return len(own)

    def _fail_if_past_limit(self, attempt: OpenAttempt, moment: datetime) -> bool:
        """The job is failed before its process is killed, or it would be taken for lost and run again."""
        seconds = (moment - attempt.started_at).total_seconds()
        cause = broken_limit(attempt, seconds, attempt.process.pid)
        if cause is None:
            return False
        with self._database.writing() as connection:
            return changes.fail(connection, attempt.job_id, attempt.number, cause)
