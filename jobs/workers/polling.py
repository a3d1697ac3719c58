"""`osnowa worker` with no broker: plain processes that poll the database."""

import contextlib
import multiprocessing
import signal
import time
from collections.abc import Callable

from osnowa.core.cores import share_cores
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.sweeping import sweep
from osnowa.jobs.workers.execution import run_next
from osnowa.jobs.workers.logs import log_to_stderr
from osnowa.models.storage.database import OUTAGES, Database

POLLING_INTERVAL = 0.3  # seconds that an idle process sleeps, which is how long a new job may wait for it


def poll_in_processes(database: Database, processes: int, *, until_idle: bool) -> None:
    """Run jobs in this process and in as many others as make up the number, until Ctrl-C or `until_idle`."""
    share_cores(processes)
    context = multiprocessing.get_context("spawn")  # a forked process would share this one's connections
    others = [
        context.Process(target=_poll_in_child, args=(processes, until_idle), daemon=True) for _ in range(processes - 1)
    ]
    try:
        for process in others:
            process.start()
        with contextlib.suppress(KeyboardInterrupt):
            _poll(database, until_idle=until_idle, wanted=lambda: True)
    finally:
        for process in others:
            if process.is_alive():
                process.terminate()
                process.join()


def _poll_in_child(processes: int, until_idle: bool) -> None:
    share_cores(processes)
    log_to_stderr()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the first process passes Ctrl-C on, once
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        _poll(Database(), until_idle=until_idle, wanted=_parent_is_alive)


def _parent_is_alive() -> bool:
    parent = multiprocessing.parent_process()
    return parent is None or parent.is_alive()


def _poll(database: Database, *, until_idle: bool, wanted: Callable[[], bool]) -> None:
    while wanted():
        with contextlib.suppress(*OUTAGES):
            sweep(database)
            if run_next(database) is not None:
                continue
            if until_idle and _is_idle(database):
                return
        time.sleep(POLLING_INTERVAL)


def _is_idle(database: Database) -> bool:
    with database.reading() as connection:
        return not listing.pending_jobs(connection)
