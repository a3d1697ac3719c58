"""The Celery process that a supervisor starts: `python -m osnowa.jobs.workers.celery_worker CONCURRENCY`."""

import contextlib
import ctypes
import logging
import math
import os
import signal
import sys

from celery import signals

from osnowa.core.cores import share_cores
from osnowa.jobs.kinds import runner_for
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.broker import MOST_MESSAGES, TASK, Broker, make_app
from osnowa.jobs.workers.execution import run_next
from osnowa.jobs.workers.logs import log_to_stderr
from osnowa.models.storage.database import OUTAGES, Database

_PR_SET_PDEATHSIG = 1  # of Linux's prctl: the signal that a process gets when its parent dies

# Workers learn of each other through the database, so Celery's own talk between them is turned off.
_ALONE = ("--without-gossip", "--without-mingle", "--without-heartbeat")


def main(concurrency: int) -> None:
    _die_with_parent()
    url = os.environ["OSNOWA_BROKER_URL"]
    app = make_app(url)
    broker = Broker(url)
    database = Database()
    database.close()  # forked children must not share a connection
    share_cores(concurrency)
    runner_for("adjust")  # imported once here, and shared by the forked children

    def start_child(**_: object) -> None:
        _die_with_parent()
        database.engine.dispose(close=False)

    def set_up_logging(**_: object) -> None:
        log_to_stderr()

    def on_message(job_id: int) -> None:
        """The message only says that there is work: the job that runs is the one whose turn it is."""
        with contextlib.suppress(*OUTAGES):
            _run_and_announce_dependants(database, broker)

    signals.worker_process_init.connect(start_child, weak=False)
    signals.setup_logging.connect(set_up_logging, weak=False)
    app.task(name=TASK)(on_message)
    logging.captureWarnings(True)
    app.worker_main(["--quiet", "worker", "--pool=prefork", f"--concurrency={concurrency}", *_ALONE])


def _run_and_announce_dependants(database: Database, broker: Broker) -> None:
    # This process lives on, so a sweeper would renew the lease of an attempt that it left open, and for ever.
    ended = run_next(database, patience=math.inf)
    if ended is None:
        return
    with database.reading() as connection:
        released = listing.ready_jobs(connection, MOST_MESSAGES, after=ended)
    broker.announce(released)


def _die_with_parent() -> None:
    """So that killing a worker leaves no process behind that nobody supervises."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


if __name__ == "__main__":
    main(int(sys.argv[1]))
