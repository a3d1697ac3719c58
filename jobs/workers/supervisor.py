"""`osnowa worker` with a broker: a small process that starts Celery and watches over it.

It does no numerical work and holds no broker subscription, so neither a long LAPACK call nor a dead Redis stops its
rounds. Its main thread talks to no server at all, so it answers signals even while both are frozen.
"""

import math
import signal
import threading
import time
from concurrent.futures import Future

from osnowa.core.errors import OsnowaError
from osnowa.jobs.queue.broker import Broker
from osnowa.jobs.queue.processes import this_process
from osnowa.jobs.workers.celery_process import CeleryProcess
from osnowa.jobs.workers.lifetimes import in_background, try_in_parting
from osnowa.jobs.workers.logs import log
from osnowa.jobs.workers.outages import DATABASE_TROUBLES, DatabaseLog
from osnowa.jobs.workers.rounds import DEAF, STOPPING, Rounds
from osnowa.models.storage.database import Database

# All of these are seconds.
TICK = 1.0  # between rounds, which is how late a limit or a dead process may be noticed
GLANCE = 0.1  # between looks at Celery, which is how late a signal may be obeyed
# `timeout` signals its command and then its whole group. Signals that close together are one request.
SAME_REQUEST_WITHIN = 0.25
# For Celery to end once no job runs. It needs about one, but would wait for a frozen Redis without end.
STOPPING_PATIENCE = 3
# Before a Celery that has ended by itself is started again. It doubles with each start that fails.
FIRST_RESTART_PAUSE = 1
LONGEST_RESTART_PAUSE = 30


class Supervisor:
    def __init__(self, database: Database, broker_url: str, concurrency: int, *, until_idle: bool = False) -> None:
        self._concurrency = concurrency
        self._until_idle = until_idle
        self._celery = CeleryProcess(database.url.render_as_string(hide_password=False), broker_url, concurrency)
        self._broker = Broker(broker_url)
        self._rounds = Rounds(database, self._broker, self._celery, concurrency)
        self._is_leaving = threading.Event()
        self._asked_to_stop_at: float | None = None
        self._must_stop_now = False
        self._trouble: str | None = None
        self._restart_pause = FIRST_RESTART_PAUSE
        self._next_start = -math.inf

    def run(self) -> None:
        """The first SIGTERM or Ctrl-C lets running jobs finish; the second stops them, and they are requeued.

        Raises OsnowaError if the broker refuses the worker from the start. Later refusals are waited out.
        """
        fault = self._broker.fault()
        if fault and fault.is_lasting:
            raise OsnowaError(fault.text)
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._note_signal)
        log.info("worker %s started with %s processes", this_process().worker, self._concurrency)
        rounds = in_background(self._make_rounds)
        try:
            while not self._should_stop():
                self._keep_celery_running()
                self._glance(rounds)
            self._let_jobs_finish(rounds)
        finally:
            self._leave(rounds)

    def _note_signal(self, *_: object) -> None:
        if self._asked_to_stop_at is None:
            self._asked_to_stop_at = time.monotonic()
        elif time.monotonic() - self._asked_to_stop_at > SAME_REQUEST_WITHIN:
            self._must_stop_now = True

    def _should_stop(self) -> bool:
        return self._asked_to_stop_at is not None or (self._until_idle and self._rounds.nothing_is_pending)

    def _make_rounds(self) -> None:
        troubles = DatabaseLog()
        while not self._is_leaving.is_set():
            try:
                self._rounds.make_one(self._trouble)
                troubles.note(None)
            except DATABASE_TROUBLES as error:
                troubles.note_error(error)
            self._is_leaving.wait(TICK)

    def _glance(self, rounds: Future[None]) -> None:
        self._celery.listen(GLANCE)
        if rounds.done():
            rounds.result()  # raises what has ended them

    def _keep_celery_running(self) -> None:
        state = self._celery.state()
        if not self._celery.is_started:
            # Celery would lengthen its pauses between tries to half a minute, and so be late when the broker is back.
            if self._rounds.broker_works and time.monotonic() >= self._next_start:
                self._celery.start()
        elif (status := self._celery.exit_status()) is not None:
            self._restart_later(f"Celery has ended with status {status}")
        elif self._rounds.celery_is_deaf and not state.busy_children:
            self._restart_later(DEAF)
        elif state.has_started:
            self._trouble = None
            self._restart_pause = FIRST_RESTART_PAUSE

    def _restart_later(self, cause: str) -> None:
        if self._should_stop():  # the same signal has reached Celery
            return
        log.warning("%s; starting it again in %s s", cause, self._restart_pause)
        self._celery.kill()
        self._rounds.forget_deafness()
        self._trouble = cause
        self._next_start = time.monotonic() + self._restart_pause
        self._restart_pause = min(2 * self._restart_pause, LONGEST_RESTART_PAUSE)

    def _let_jobs_finish(self, rounds: Future[None]) -> None:
        self._trouble = STOPPING
        self._celery.ask_to_stop()
        if self._celery.state().attempts:
            log.info("stopping when the running jobs have ended; a second signal stops them now")
        last_busy = time.monotonic()
        while self._celery.is_started and self._celery.exit_status() is None and not self._must_stop_now:
            self._glance(rounds)
            if self._celery.state().attempts:
                last_busy = time.monotonic()
            elif time.monotonic() - last_busy > STOPPING_PATIENCE:
                return

    def _leave(self, rounds: Future[None]) -> None:
        self._is_leaving.set()
        self._celery.kill()

        def make_last_round() -> None:
            rounds.exception()  # waits for a round that is under way, which would report the worker alive again
            self._rounds.make_last()

        if not try_in_parting(make_last_round):
            log.warning("the database could not be told of the stop; any jobs that were running will be swept up")
        log.info("worker %s stopped", this_process().worker)
