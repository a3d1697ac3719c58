"""`osnowa worker` with no broker: plain processes that poll the database."""

import contextlib
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from multiprocessing.process import BaseProcess

from osnowa.core.cores import share_cores
from osnowa.jobs.queue import listing, presence
from osnowa.jobs.queue.processes import this_process
from osnowa.jobs.queue.sweeping import sweep
from osnowa.jobs.workers.execution import run_next
from osnowa.jobs.workers.lifetimes import PARTING_PATIENCE, die_with, in_background, try_in_parting
from osnowa.jobs.workers.logs import log_attempts, log_to_stderr
from osnowa.jobs.workers.outages import DATABASE_TROUBLES, DatabaseLog, open_when_up
from osnowa.models.storage.database import Database

POLLING_INTERVAL = 0.3  # seconds that an idle process sleeps, which is how long a new job may wait for it
REPORTING_INTERVAL = presence.GONE_AFTER / 4  # seconds; two reports in a row may be missed


def poll_in_processes(database: Database, processes: int, *, until_idle: bool) -> None:
    """Run jobs in this process and in as many others as make up the number, until Ctrl-C or `until_idle`."""
    share_cores(processes)
    context = multiprocessing.get_context("spawn")  # a forked process would share this one's connections
    arguments = (os.getpid(), processes, until_idle)
    others = [context.Process(target=_poll_in_child, args=arguments, daemon=True) for _ in range(processes - 1)]
    with _reporting(database, processes):
        try:
            for process in others:
                process.start()
            _poll(database, until_idle=until_idle)
        finally:
            _stop([process for process in others if process.is_alive()])


def _stop(processes: Sequence[BaseProcess]) -> None:
    """One that is deep in a factorisation heeds no signal, and is killed."""
    deadline = time.monotonic() + PARTING_PATIENCE
    try:
        for process in processes:
            process.terminate()
        for process in processes:
            process.join(max(deadline - time.monotonic(), 0))
    finally:
        for process in processes:
            process.kill()


@contextlib.contextmanager
def _reporting(database: Database, processes: int) -> Iterator[None]:
    """Tell `health` and `wait` that this worker is there."""
    is_leaving = threading.Event()

    def report_until_leaving() -> None:
        while not is_leaving.is_set():
            with contextlib.suppress(*DATABASE_TROUBLES), database.writing() as connection:  # polling logs these
                presence.report_alive(connection, this_process(), processes)
            is_leaving.wait(REPORTING_INTERVAL)
        with database.writing() as connection:
            presence.report_gone(connection, this_process())

    reports = in_background(report_until_leaving)
    try:
        yield
    finally:
        is_leaving.set()
        try_in_parting(reports.result)


def _poll_in_child(parent: int, processes: int, until_idle: bool) -> None:
    die_with(parent)
    share_cores(processes)
    log_to_stderr()
    ignore_ctrl_c_and_heed_sigterm()
    with contextlib.suppress(KeyboardInterrupt):
        _poll(open_when_up(), until_idle=until_idle)


def ignore_ctrl_c_and_heed_sigterm() -> None:
    """For a child, whose parent passes Ctrl-C on as SIGTERM."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _interrupt_once)


def _interrupt_once(*_: object) -> None:
    """A signal to the whole group comes again from the first process, and would cut short the requeuing of the job."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def _poll(database: Database, *, until_idle: bool) -> None:
    troubles = DatabaseLog()
    while True:
        try:
            log_attempts(database, sweep(database))
            has_run_one = run_next(database) is not None
            troubles.note(None)
            if has_run_one:
                continue
            if until_idle and _is_idle(database):
                return
        except DATABASE_TROUBLES as error:
            troubles.note_error(error)
        time.sleep(POLLING_INTERVAL)


def _is_idle(database: Database) -> bool:
    with database.reading() as connection:
        return not listing.pending_jobs(connection)
