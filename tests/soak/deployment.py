"""The servers and workers of one run. Every process that it signals is a descendant of this one."""

import contextlib
import ctypes
import os
import signal
import subprocess
import time

import psutil
import psycopg

from tests.support.places import OSNOWA
from tests.support.servers import Postgres, Redis, until
from tests.support.workers import family

LEASE = 2  # seconds: short, so that freezing a process past it costs little
CONCURRENCY = 2
# Seconds that a process may take to end. It has only a small job to finish, but may be frozen or wait for a server.
ENDING_PATIENCE = 60

INTERRUPTS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_PR_SET_CHILD_SUBREAPER = 36  # of Linux's prctl


def send(number, processes):
    """psutil refuses a process whose id has gone to another."""
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def descendants():
    return list(filter(is_alive, psutil.Process().children(recursive=True)))


def children_of(processes):
    found = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            found += process.children()
    return list(filter(is_alive, found))


class Worker:
    """An `osnowa worker` that is started again when it ends, as by a service manager."""

    def __init__(self, log):
        self._log = log
        self.start()

    def start(self):
        command = [*OSNOWA, "worker", "--concurrency", str(CONCURRENCY)]
        with self._log.open("a") as log:
            self.supervisor = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self._signalled_at = None

    def celery(self):
        return children_of([self.supervisor])

    def job_processes(self):
        return children_of(self.celery())

    def is_at_work(self):
        return self._signalled_at is None and bool(self.job_processes())

    def end(self, number):
        self._signalled_at = self._signalled_at or time.monotonic()
        send(number, [self.supervisor])

    def has_ended(self):
        return self.supervisor.poll() is not None

    def complaint(self):
        """It should end if, and only if, it was told to."""
        if self._signalled_at is None:
            return f"ended by itself, with status {self.supervisor.returncode}" if self.has_ended() else None
        if not self.has_ended() and time.monotonic() - self._signalled_at > ENDING_PATIENCE:
            return f"still ran {ENDING_PATIENCE} s after SIGTERM"
        return None


class Deployment:
    """PostgreSQL, Redis and two workers, which are also the environment's. Leaving it ends all descendants."""

    def __init__(self, folder):
        self.folder = folder
        self.workers = []
        self.violations = []
        self.postgres_answers = True  # false while a fault has it stopped or frozen
        self._connection = None

    def __enter__(self):
        # Orphans become children of this process, and so can still be found.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
        with contextlib.ExitStack() as stack:
            stack.callback(_kill_descendants)
            self.postgres = stack.enter_context(Postgres())
            self.redis = stack.enter_context(Redis())
            stack.callback(self._end_all_but_servers)
            self.url = self.postgres.new_database()
            os.environ.update(
                OSNOWA_DATABASE_URL=self.url,
                OSNOWA_BROKER_URL=self.redis.url,
                OSNOWA_LEASE_SECONDS=str(LEASE),
                OSNOWA_AUTHOR="soak",
                OPENBLAS_NUM_THREADS="1",
            )
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        """A second Ctrl-C must not cut this short."""
        signal.alarm(0)
        for number in INTERRUPTS:
            signal.signal(number, signal.SIG_IGN)
        self._stack.close()

    def start_workers(self):
        self.workers = [Worker(self.folder / f"worker-{number}.log") for number in (1, 2)]

    def keep_workers(self):
        for worker in self.workers:
            has_ended = worker.has_ended()
            if self._note_complaint(worker) or has_ended:
                worker.start()

    def stop_workers(self):
        for worker in self.workers:
            worker.end(signal.SIGTERM)
        for worker in self.workers:
            until(lambda each=worker: each.has_ended() or self._note_complaint(each), "a worker ends")
        with contextlib.suppress(TimeoutError):
            until(lambda: not self._others_than_servers(), "the workers' processes end", seconds=LEASE)
        self.violations += [f"{process} outlived its worker" for process in self._others_than_servers()]

    def connect(self):
        return psycopg.connect(self.url, connect_timeout=2)

    def ask(self, query, *parameters):
        """The rows, or None while the database is away."""
        if not self.postgres_answers:
            return None
        try:
            if self._connection is None or self._connection.closed:
                self._connection = self.connect()
                self._connection.autocommit = True
            return self._connection.execute(query, parameters).fetchall()
        except psycopg.OperationalError:
            return None

    def processes_of(self, server):
        return family(psutil.Process(server.process.pid))

    def _note_complaint(self, worker):
        if complaint := worker.complaint():
            self.violations.append(f"worker {worker.supervisor.pid} {complaint}")
            send(signal.SIGKILL, family(worker.supervisor))
            worker.supervisor.wait()
        return complaint

    def _others_than_servers(self):
        servers = {self.postgres.process.pid, self.redis.process.pid}
        others = [child for child in children_of([psutil.Process()]) if child.pid not in servers]
        return [member for child in others for member in family(child)]

    def _end_all_but_servers(self):
        """PostgreSQL must be awake to stop, and must stop by itself to free its shared memory."""
        send(signal.SIGKILL, self._others_than_servers())
        send(signal.SIGCONT, descendants())


def _kill_descendants():
    while left := descendants():
        send(signal.SIGKILL, left)
        psutil.wait_procs(left, timeout=1)
