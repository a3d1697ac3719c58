"""`osnowa worker`: a supervised Celery worker if there is a broker, else plain processes that poll the database."""

import contextlib
import os
import socket

from osnowa.jobs.queue import presence
from osnowa.jobs.queue.settings import broker_url, lease_seconds
from osnowa.jobs.workers.logs import log_to_stderr
from osnowa.jobs.workers.polling import poll_in_processes
from osnowa.models.storage.database import Database


def run_worker(concurrency: int | None, *, until_idle: bool) -> None:
    """Run jobs in so many processes: by default one a core, or one with no broker."""
    log_to_stderr()
    lease_seconds()  # a bad setting is refused now, and not in each process at its first job
    url = broker_url()
    with contextlib.closing(Database()) as database:
        if url is None:
            poll_in_processes(database, concurrency or 1, until_idle=until_idle)
        else:
            _supervise(database, url, concurrency or os.cpu_count() or 1, until_idle=until_idle)


def is_alive_here() -> bool:
    """Whether a supervised worker on this host has reported lately."""
    with contextlib.closing(Database()) as database, database.reading() as connection:
        return presence.live_workers(connection, socket.gethostname()) > 0


def _supervise(database: Database, url: str, concurrency: int, *, until_idle: bool) -> None:
    from osnowa.jobs.workers.supervisor import Supervisor  # noqa: PLC0415 - Celery is slow to import

    Supervisor(database, url, concurrency).run(until_idle=until_idle)
