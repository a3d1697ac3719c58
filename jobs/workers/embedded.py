"""The worker that the server brings along when there is no broker.

It is a process of its own, since a factorisation would hold up every request, and a job may run out of memory.
"""

import contextlib
import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator

from osnowa.core.errors import OsnowaError
from osnowa.jobs.workers.lifetimes import PARTING_PATIENCE, die_with
from osnowa.jobs.workers.logs import log
from osnowa.jobs.workers.polling import ignore_ctrl_c_and_heed_sigterm
from osnowa.jobs.workers.worker import run_worker

NICENESS = 10  # on a busy machine, requests come before jobs
LOOK_INTERVAL = 0.2  # seconds
PAUSE_BEFORE_RESTART = 2  # seconds, so that a worker that cannot start does not fill the log


@contextlib.contextmanager
def embedded_worker(processes: int) -> Iterator[None]:
    """It is started again whenever it ends. On leaving, its running jobs go back to the queue."""
    is_leaving = threading.Event()
    keeper = threading.Thread(target=_keep_alive, args=(processes, is_leaving))
    keeper.start()
    try:
        yield
    finally:
        is_leaving.set()
        keeper.join()


def _keep_alive(processes: int, is_leaving: threading.Event) -> None:
    while not is_leaving.is_set():
        worker = multiprocessing.get_context("spawn").Process(target=_work, args=(os.getpid(), processes))
        worker.start()
        while worker.is_alive() and not is_leaving.wait(LOOK_INTERVAL):
            pass
        if worker.is_alive():
            worker.terminate()
            worker.join(2 * PARTING_PATIENCE)  # once for its own job, and once for those of its other processes
            worker.kill()
            worker.join()
        elif not is_leaving.wait(PAUSE_BEFORE_RESTART):
            log.warning("the server's worker ended with status %s; starting it again", worker.exitcode)


def _work(parent: int, processes: int) -> None:
    die_with(parent)
    ignore_ctrl_c_and_heed_sigterm()
    if sys.platform != "win32":
        os.nice(NICENESS)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            run_worker(processes, until_idle=False)
    except OsnowaError as error:
        log.error("the server's worker cannot run jobs: %s", error)
        sys.exit(1)
