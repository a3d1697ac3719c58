"""Celery, as a supervisor starts it: `python -m osnowa.jobs.workers.celery_worker CONCURRENCY PARENT PIPE`."""

import contextlib
import logging
import math
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from celery import Celery, bootsteps, signals

from osnowa.core.cores import share_cores
from osnowa.jobs.kinds import runner_for
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.broker import MOST_MESSAGES, TASK, Broker, make_app
from osnowa.jobs.queue.settings import describe_error
from osnowa.jobs.workers.execution import run_next
from osnowa.jobs.workers.lifetimes import die_with
from osnowa.jobs.workers.logs import log, log_to_stderr
from osnowa.jobs.workers.outages import DATABASE_TROUBLES, DatabaseLog, open_when_up
from osnowa.jobs.workers.signs import BEAT_INTERVAL, Sign, give_sign
from osnowa.models.storage.database import Database

# Workers learn of each other through the database, so Celery's own talk between them is turned off.
_ALONE = ("--without-gossip", "--without-mingle", "--without-heartbeat")

_SETTINGS = {
    # Seconds. By default Celery kills a child that is not up in four, and on a busy host it does so without end.
    "worker_proc_alive_timeout": 24 * 60 * 60,
    # To Celery, a Redis that is full or has become a replica is a fault of the channel, which would end it.
    "broker_channel_error_retry": True,
    # It spares a worker the redelivery of late-acknowledged tasks. Ours are not, so it would only idle children.
    "worker_enable_prefetch_count_reduction": False,
    # This too touches only late-acknowledged tasks. Left unset, it is warned of at each loss of the broker.
    "worker_cancel_long_running_tasks_on_connection_loss": True,
}


def main(concurrency: int, supervisor: int, pipe: int) -> None:
    die_with(supervisor)
    _set_up_logging()
    url = os.environ["OSNOWA_BROKER_URL"]
    database = open_when_up()
    database.close()  # forked children must not share a connection
    share_cores(concurrency)
    runner_for("adjust")  # imported once here, and shared by the forked children

    app = _worker_app(url, _Child(database, Broker(url), pipe), pipe)
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stderr(nowhere):  # kombu prints past the log
        app.worker_main(["--quiet", "worker", "--pool=prefork", f"--concurrency={concurrency}", *_ALONE])


class _Child:
    """What each process of the pool does. It is made before they are forked."""

    def __init__(self, database: Database, broker: Broker, pipe: int) -> None:
        self._database = database
        self._broker = broker
        self._give_sign = partial(give_sign, pipe)
        self._parent = os.getpid()
        self._troubles = DatabaseLog()

    def start(self, **_: object) -> None:
        die_with(self._parent)
        self._database.engine.dispose(close=False)
        self._give_sign(Sign.IDLE)

    def wake(self) -> None:
        with _ignoring_sigterm():
            self._give_sign(Sign.WOKEN)
            try:
                self._run_and_announce_dependants()
                self._troubles.note(None)
            except DATABASE_TROUBLES as error:
                self._troubles.note_error(error)
            except Exception as error:
                log.error("no job could be taken: %s", describe_error(error))
            finally:
                self._give_sign(Sign.IDLE)

    def _run_and_announce_dependants(self) -> None:
        # With the database away there is nothing else to do, and the attempt's true cause is worth recording.
        ended = run_next(self._database, patience=math.inf, on_claim=partial(self._give_sign, Sign.CLAIMED))
        if ended is None:
            return
        self._give_sign(Sign.FINISHED)
        with self._database.reading() as connection:
            released = listing.ready_jobs(connection, MOST_MESSAGES, after=ended)
        self._broker.announce(released)


def _worker_app(url: str, child: _Child, pipe: int) -> Celery:
    def on_message(job_id: int) -> None:
        """The message only says that there is work: the job that runs is the one whose turn it is."""
        child.wake()

    app = make_app(url)
    app.conf.update(_SETTINGS)
    app.task(name=TASK)(on_message)
    app.steps["consumer"].add(_beating_step(pipe))
    signals.worker_process_init.connect(child.start, weak=False)
    return app


def _beating_step(pipe: int) -> type:
    class Beating(bootsteps.StartStopStep):  # type: ignore[misc]
        """Celery starts this step once it has subscribed to the queue, and stops it on losing the broker."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        _beats: Any = None

        def start(self, consumer: Any) -> None:
            give_sign(pipe, Sign.CONSUMING)
            self._beats = consumer.timer.call_repeatedly(BEAT_INTERVAL, give_sign, (pipe, Sign.CONSUMING))

        def stop(self, consumer: Any) -> None:
            if self._beats is not None:
                self._beats.cancel()

    return Beating


def _set_up_logging() -> None:
    log_to_stderr()
    logging.getLogger("celery.worker.consumer").setLevel(logging.CRITICAL + 1)  # it calls reconnecting critical
    warnings.filterwarnings("ignore", module="celery")  # advice on settings, which are not the operator's
    signals.setup_logging.connect(lambda **_: None, weak=False)  # with a receiver, Celery leaves logging alone


@contextlib.contextmanager
def _ignoring_sigterm() -> Iterator[None]:
    """systemd and `timeout` signal every process of a worker, and the running job is still to finish.

    An idle child must heed the signal, since that is how Celery ends it.
    """
    handler = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, handler)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
