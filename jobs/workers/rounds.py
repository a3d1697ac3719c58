"""A supervisor's round: enforce limits, sweep, announce ready jobs, and report whether the worker can take one."""

from osnowa.jobs.queue import changes, listing, presence
from osnowa.jobs.queue.broker import MOST_MESSAGES, Broker
from osnowa.jobs.queue.processes import this_process
from osnowa.jobs.queue.sweeping import sweep
from osnowa.jobs.workers.celery_process import CeleryProcess, CeleryState
from osnowa.jobs.workers.logs import TroubleLog, log_attempts
from osnowa.jobs.workers.policing import Police
from osnowa.models.storage.database import Database

# Rounds in a row in which Celery takes nothing from a broker that works, after which it counts as deaf. They outlast
# its timeout on a dead connection. Rounds are counted, and not seconds, so that a host's pause is held against nobody.
DEAF_AFTER = 15

STARTING = "Celery is still starting"
STOPPING = "it is stopping"
DEAF = "Celery takes no messages"


class Rounds:
    """They wait on both servers, so they have a thread of their own. The supervisor reads what they have found."""

    def __init__(self, database: Database, broker: Broker, celery: CeleryProcess, concurrency: int) -> None:
        self._database = database
        self._broker = broker
        self._celery = celery
        self._concurrency = concurrency
        self._police = Police(database, celery)
        self._process = this_process()
        self._broker_log = TroubleLog(all_clear="the broker is back")
        self._last_progress: tuple[int, int] | None = None
        self._rounds_unheard = 0
        self.broker_works = False
        self.nothing_is_pending = False

    @property
    def celery_is_deaf(self) -> bool:
        return self._rounds_unheard > DEAF_AFTER

    def forget_deafness(self) -> None:
        self._rounds_unheard = 0

    def make_one(self, known_trouble: str | None) -> None:
        """`known_trouble` is what the supervisor itself knows to keep the worker from taking a job."""
        self._police.patrol()
        self._sweep()
        with self._database.reading() as connection:
            ready = listing.ready_jobs(connection, MOST_MESSAGES)
            self.nothing_is_pending = not ready and not listing.pending_jobs(connection)

        state = self._celery.state()
        wants_work = state.idle_children > 0 and known_trouble is None
        broker_trouble = self._keep_messages_coming(ready if wants_work else [])
        self._listen_for_deafness(state, ready)

        trouble = broker_trouble or known_trouble or self._celery_trouble(state)
        with self._database.writing() as connection:
            presence.report_alive(connection, self._process, self._concurrency, trouble)

    def make_last(self) -> None:
        """Give back the jobs of the children that were killed on purpose, which costs them no attempt."""
        stopped = self._celery.cut_short()
        with self._database.writing() as connection:
            for job_id, number in sorted(stopped):
                changes.requeue(connection, job_id, number, "its worker was stopped", counted=False)
            presence.report_gone(connection, self._process)
        log_attempts(self._database, stopped)

    def _sweep(self) -> None:
        """A dead child cannot log its attempt. That is done here, even if another process's sweep has closed it."""
        cut_short = self._celery.cut_short()
        taken_back = sweep(self._database)
        logged_later = set(self._celery.state().attempts.values()) | (self._celery.cut_short() - cut_short)
        log_attempts(self._database, (cut_short | taken_back) - logged_later)
        self._celery.settled(cut_short)

    def _keep_messages_coming(self, ready: list[int]) -> str | None:
        """Announce these jobs if their messages were lost, or never sent. Returns the broker's trouble, if any."""
        backlog = self._broker.backlog()
        self.broker_works = backlog is not None and (backlog > 0 or self._broker.announce(ready))
        trouble = None if self.broker_works else self._broker_trouble()
        self._broker_log.note(trouble)
        return trouble

    def _broker_trouble(self) -> str:
        assert self._broker.last_fault
        return self._broker.last_fault.text

    def _listen_for_deafness(self, state: CeleryState, ready: list[int]) -> None:
        """The time of starting never counts, however long it is."""
        progress = (ready[0], state.messages_taken) if ready and state.idle_children else None
        stands_still = progress is not None and progress == self._last_progress
        self._last_progress = progress
        is_unheard = self.broker_works and state.has_started and (stands_still or not state.is_consuming)
        self._rounds_unheard = self._rounds_unheard + 1 if is_unheard else 0

    def _celery_trouble(self, state: CeleryState) -> str | None:
        if not state.has_started:
            return STARTING
        return DEAF if self.celery_is_deaf or not state.is_consuming else None
