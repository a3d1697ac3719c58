"""`osnowa worker`: a supervised Celery worker if there is a broker, else plain processes that poll the database."""

import contextlib
import os

from osnowa.jobs.queue.broker_urls import checked_broker_url
from osnowa.jobs.queue.settings import broker_url, lease_seconds
from osnowa.jobs.workers.health import require_right_to_work
from osnowa.jobs.workers.logs import log_to_stderr
from osnowa.jobs.workers.outages import open_when_up
from osnowa.jobs.workers.polling import poll_in_processes
from osnowa.models.storage.database import OUTAGES, Database


def run_worker(concurrency: int | None, *, until_idle: bool) -> None:
    """Run jobs in so many processes: by default one a core, or one with no broker.

    A server that is away is waited for. Raises OsnowaError for a bad setting, or a server that refuses.
    """
    log_to_stderr()
    lease_seconds()  # a bad setting is refused now, and not in each process at its first job
    url = broker_url()
    if url is not None:
        checked_broker_url(url)
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(open_when_up()) as database:
        with contextlib.suppress(*OUTAGES):
            require_right_to_work(database)
        if url is None:
            poll_in_processes(database, concurrency or 1, until_idle=until_idle)
        else:
            _supervise(database, url, concurrency or os.cpu_count() or 1, until_idle=until_idle)


def _supervise(database: Database, url: str, concurrency: int, *, until_idle: bool) -> None:
    from osnowa.jobs.workers.supervisor import Supervisor  # noqa: PLC0415 - Celery is slow to import

    Supervisor(database, url, concurrency, until_idle=until_idle).run()
