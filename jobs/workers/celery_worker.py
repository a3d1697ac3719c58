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
from osnowa.jobs.queue.broker import TASK, Broker, make_app
from osnowa.jobs.workers.execution import run_next
from osnowa.jobs.workers.logs import log_to_stderr
from osnowa.models.storage.database import OUTAGES, Database

_PR_SET_PDEATHSIG = 1


def main(concurrency: int) -> None:
    _die_with_parent()
    url = os.environ["OSNOWA_BROKER_URL"]
    app, broker, database = make_app(url), Broker(url), Database()
    database.close()
    share_cores(concurrency)
    runner_for("adjust")  # imported once here, and shared by the forked children

    def start_child(**_: object) -> None:
        _die_with_parent()
        database.engine.dispose(close=False)

    def run(job_id: int) -> None:
        with contextlib.suppress(*OUTAGES):
            if (finished := run_next(database, patience=math.inf)) is not None:
                with database.reading() as connection:
                    released = listing.ready_jobs(connection, 1000, after=finished)
                if released:
                    broker.announce(released)

    signals.worker_process_init.connect(start_child, weak=False)
    signals.setup_logging.connect(lambda **_: log_to_stderr(), weak=False)
    app.task(name=TASK)(run)
    logging.captureWarnings(True)
    alone = ("--without-gossip", "--without-mingle", "--without-heartbeat")
    app.worker_main(["--quiet", "worker", "--pool=prefork", f"--concurrency={concurrency}", *alone])


def _die_with_parent() -> None:
    """So that killing a worker leaves no process behind that nobody supervises."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


if __name__ == "__main__":
    main(int(sys.argv[1]))
