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

import psutil
from sqlalchemy import delete, insert, update

from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.broker import Broker
from osnowa.jobs.queue.processes import this_machine, this_process
from osnowa.jobs.queue.settings import describe_error
from osnowa.jobs.queue.sweeping import open_attempts, sweep
from osnowa.jobs.workers.heartbeat import broken_limit
from osnowa.models.storage.database import OUTAGES, Database, clock, now
from osnowa.models.tables.jobs import workers

TICK = 1.0  # seconds
DEAF_AFTER = 15  # seconds of idling beside waiting messages, after which Celery is started again

log = logging.getLogger("osnowa")


class Supervisor:
    def __init__(self, database: Database, broker_url: str, concurrency: int) -> None:
        self._database, self._broker_url, self._concurrency = database, broker_url, concurrency
        self._broker, self._name = Broker(broker_url), this_process().worker
        self._celery: subprocess.Popen[bytes] | None = None
        self._stops = 0
        self._first_ready: int | None = None
        self._heard = time.monotonic()
        self._unwanted: set[tuple[int, int]] = set()

    def run(self, *, until_idle: bool = False) -> None:
        """The first SIGTERM or Ctrl-C lets running jobs finish; the second stops them, and they are requeued."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._stop)
        log.info("worker %s started with %s processes", self._name, self._concurrency)
        try:
            while not self._stops or (self._celery and self._celery.poll() is None):
                if not self._stops and (self._celery is None or self._celery.poll() is not None):
                    self._start_celery()
                try:
                    self._tick(until_idle)
                except OUTAGES as error:
                    log.warning("the database is away: %s", describe_error(error))
                time.sleep(TICK / 5 if self._stops else TICK)
        finally:
            self._kill_celery()
            with contextlib.suppress(*OUTAGES):
                sweep(self._database)
                with self._database.writing() as connection:
                    connection.execute(delete(workers).where(workers.c.name == self._name))

    def _start_celery(self) -> None:
        environment = {"OPENBLAS_NUM_THREADS": "1", "C_FORCE_ROOT": "1"} | dict(os.environ)
        environment["OSNOWA_DATABASE_URL"] = self._database.url.render_as_string(hide_password=False)
        environment["OSNOWA_BROKER_URL"] = self._broker_url
        command = [sys.executable, "-P", "-m", "osnowa.jobs.workers.celery_worker", str(self._concurrency)]
        self._celery, self._heard = subprocess.Popen(command, env=environment), time.monotonic()

    def _stop(self, *_: object) -> None:
        self._stops += 1
        if self._stops > 1:
            self._kill_celery()
        elif self._celery:
            self._celery.terminate()

    def _kill_celery(self) -> None:
        for process in self._descendants().values():
            with contextlib.suppress(psutil.Error):
                process.kill()

    def _descendants(self) -> dict[int, psutil.Process]:
        return {process.pid: process for process in psutil.Process().children(recursive=True)}

    def _tick(self, until_idle: bool) -> None:
        busy = self._police()
        sweep(self._database)
        with self._database.writing() as connection:
            values = {"concurrency": self._concurrency, "seen_at": clock(connection)}
            if not connection.execute(update(workers).where(workers.c.name == self._name).values(values)).rowcount:
                connection.execute(delete(workers).where(workers.c.seen_at < clock(connection, -86_400)))
                connection.execute(insert(workers).values(name=self._name, **values))
            ready = listing.ready_jobs(connection, 1000)
            idle = until_idle and not ready and not listing.pending_jobs(connection)
        if idle and not self._stops:
            self._stop()
        backlog = self._broker.backlog() if ready and busy < self._concurrency and not self._stops else None
        if backlog == 0:
            self._broker.announce(ready)
        if busy or not backlog or ready[0] != self._first_ready:
            self._heard = time.monotonic()
        elif time.monotonic() - self._heard > DEAF_AFTER:
            log.warning("Celery no longer takes messages; starting it again")
            self._kill_celery()
        self._first_ready = ready[0] if ready else None

    def _police(self) -> int:
        """Kill children that run past a limit or a cancellation. Returns the number at work."""
        with self._database.reading() as connection:
            rows, moment = open_attempts(connection), now(connection)
        children = self._descendants() if rows else {}
        mine = [row for row in rows if row.machine == this_machine() and row.pid in children]
        unwanted = set()
        for row in mine:
            seconds = (moment - row.started_at).total_seconds()
            if row.wanted and (cause := broken_limit(row.time_limit, row.memory_limit, seconds, row.pid)):
                with self._database.writing() as connection:
                    kill = queue.fail(connection, row.job_id, row.number, cause)
            else:
                kill = not row.wanted and (row.job_id, row.number) in self._unwanted  # it has had a tick to notice
                unwanted |= set() if row.wanted else {(row.job_id, row.number)}
            if kill:
                with contextlib.suppress(psutil.Error):
                    children[row.pid].kill()
        self._unwanted = unwanted
        return len(mine)
