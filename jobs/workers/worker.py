"""`osnowa worker`: a supervised Celery worker if there is a broker, else plain processes that poll the database."""

import contextlib
import multiprocessing
import os
import signal
import socket

from osnowa.core.cores import share_cores
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.settings import broker_url, check_broker_url, lease_seconds
from osnowa.jobs.workers.logs import log_to_stderr
from osnowa.jobs.workers.waiting import work_here
from osnowa.models.storage.database import Database


def run_worker(concurrency: int | None, *, until_idle: bool) -> None:
    log_to_stderr()
    lease_seconds()
    with contextlib.closing(Database()) as database:
        _work(database, concurrency, until_idle)


def _work(database: Database, concurrency: int | None, until_idle: bool) -> None:
    if url := broker_url():
        from osnowa.jobs.workers.supervisor import Supervisor

        check_broker_url(url)
        Supervisor(database, url, concurrency or os.cpu_count() or 1).run(until_idle=until_idle)
        return
    context = multiprocessing.get_context("spawn")
    share_cores(count := concurrency or 1)
    others = [context.Process(target=_poll, args=(count, until_idle), daemon=True) for _ in range(count - 1)]
    try:
        for process in others:
            process.start()
        with contextlib.suppress(KeyboardInterrupt):
            work_here(database, until_idle=until_idle)
    finally:
        for process in others:
            if process.is_alive():
                process.terminate()
                process.join()


def is_alive_here() -> bool:
    with contextlib.closing(Database()) as database, database.reading() as connection:
        return listing.live_workers(connection, socket.gethostname()) > 0


def _poll(processes: int, until_idle: bool) -> None:
    share_cores(processes)
    log_to_stderr()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the first process passes Ctrl-C on, once
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    parent = multiprocessing.parent_process()
    with contextlib.suppress(KeyboardInterrupt):
        work_here(Database(), until_idle=until_idle, wanted=lambda: parent is None or parent.is_alive())
