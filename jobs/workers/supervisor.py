"""`osnowa worker` with a broker: a small process that starts Celery and watches over it.

It does no numerical work and holds no broker subscription, so neither a long LAPACK call nor a dead Redis
stops it from sweeping, renewing leases, enforcing limits and announcing ready jobs.
"""

import contextlib
import logging
import os
import signal
import subprocess
import sys
import time

from osnowa.jobs.queue import listing, presence
from osnowa.jobs.queue.broker import MOST_MESSAGES, Broker
from osnowa.jobs.queue.processes import this_process
from osnowa.jobs.queue.settings import describe_error
from osnowa.jobs.queue.sweeping import sweep
from osnowa.jobs.workers.policing import Police, descendants, kill
from osnowa.models.storage.database import OUTAGES, Database

# Seconds between rounds, which is how late a limit or a dead process may be noticed.
TICK = 1.0
# While Celery shuts down, somebody is waiting for this process to end.
TICK_WHILE_STOPPING = 0.2
# Seconds of idling beside waiting messages, after which Celery is started again. It can lose its subscription when
# Redis restarts. The wait must outlast Celery's own start, and its timeout on a dead connection.
DEAF_AFTER = 15

log = logging.getLogger("osnowa")


class Supervisor:
    def __init__(self, database: Database, broker_url: str, concurrency: int) -> None:
        self._database = database
        self._broker_url = broker_url
        self._concurrency = concurrency
        self._broker = Broker(broker_url)
        self._police = Police(database)
        self._name = this_process().worker
        self._celery: subprocess.Popen[bytes] | None = None
        self._stopping = False
        self._next_in_turn: int | None = None  # the first ready job, as of the last round
        self._last_heard = time.monotonic()  # when there was last no reason to think that Celery is deaf

    def run(self, *, until_idle: bool = False) -> None:
        """The first SIGTERM or Ctrl-C lets running jobs finish; the second stops them, and they are requeued."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._stop)
        log.info("worker %s started with %s processes", self._name, self._concurrency)
        try:
            while not self._stopping or self._celery_is_running():
                if not self._stopping and not self._celery_is_running():
                    self._start_celery()
                try:
                    self._make_round(until_idle)
                except OUTAGES as error:
                    log.warning("the database is away: %s", describe_error(error))
                time.sleep(TICK_WHILE_STOPPING if self._stopping else TICK)
        finally:
            self._leave()

    def _make_round(self, until_idle: bool) -> None:
        busy = self._police.patrol()
        sweep(self._database)
        with self._database.writing() as connection:
            presence.report_alive(connection, self._name, self._concurrency)
            ready = listing.ready_jobs(connection, MOST_MESSAGES)
            is_done = until_idle and not ready and not listing.pending_jobs(connection)
        if is_done and not self._stopping:
            self._stop()

        backlog = None
        if ready and busy < self._concurrency and not self._stopping:
            backlog = self._broker.backlog()
        if backlog == 0:  # their messages were lost, or never sent
            self._broker.announce(ready)

        next_in_turn = ready[0] if ready else None
        stands_still = bool(backlog) and not busy and next_in_turn == self._next_in_turn
        self._next_in_turn = next_in_turn
        self._restart_if_deaf(stands_still)

    def _restart_if_deaf(self, stands_still: bool) -> None:
        if not stands_still:
            self._last_heard = time.monotonic()
        elif time.monotonic() - self._last_heard > DEAF_AFTER:
            log.warning("Celery no longer takes messages; starting it again")
            self._kill_celery()  # the next round starts it

    def _celery_is_running(self) -> bool:
        return self._celery is not None and self._celery.poll() is None

    def _start_celery(self) -> None:
        environment = {
            "OPENBLAS_NUM_THREADS": "1",  # the processes share the cores among them
            "C_FORCE_ROOT": "1",  # containers often run as root, and the messages hold nothing but a number
            **os.environ,
            "OSNOWA_DATABASE_URL": self._database.url.render_as_string(hide_password=False),
            "OSNOWA_BROKER_URL": self._broker_url,
        }
        command = [sys.executable, "-P", "-m", "osnowa.jobs.workers.celery_worker", str(self._concurrency)]
        self._celery = subprocess.Popen(command, env=environment)
        self._last_heard = time.monotonic()

    def _stop(self, *_: object) -> None:
        if self._stopping:
            self._kill_celery()
            return
        self._stopping = True
        if self._celery is not None:
            self._celery.terminate()

    def _kill_celery(self) -> None:
        for process in descendants().values():
            kill(process)

    def _leave(self) -> None:
        self._kill_celery()
        with contextlib.suppress(*OUTAGES):
            sweep(self._database)  # requeues the jobs of the processes just killed
            with self._database.writing() as connection:
                presence.report_gone(connection, self._name)
