"""The supervisor's hold on Celery: starting and ending it, and what its processes have said of themselves."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass

from osnowa.jobs.queue.processes import has_ended
from osnowa.jobs.queue.sweeping import AttemptKey
from osnowa.jobs.workers.lifetimes import ask_kernel_to_kill_with_parent
from osnowa.jobs.workers.signs import BEAT_INTERVAL, Sign, read_sign

SILENT_AFTER = 5 * BEAT_INTERVAL  # seconds; a busy host delays a beat or two
PIPE_CAPACITY = 2**16  # bytes

# Celery obeys these before its own settings, and on a shared host they may be meant for another program.
_FOREIGN_VARIABLES = ("CELERY_", "REMAP_SIGTERM")


@dataclass(frozen=True)
class CeleryState:
    has_started: bool  # it has been consuming, with a child to run a job
    is_consuming: bool
    idle_children: int
    busy_children: int
    messages_taken: int
    attempts: dict[int, AttemptKey]  # by the id of the child that runs each


class CeleryProcess:
    """One thread starts it, listens to it and ends it. Others may ask for its state.

    The children are known from their own signs, since /proc may not list them.
    """

    def __init__(self, database_url: str, broker_url: str, concurrency: int) -> None:
        self._environment = _environment(database_url, broker_url)
        self._concurrency = concurrency
        self._process: subprocess.Popen[bytes] | None = None
        self._reading_end, self._writing_end = os.pipe()
        self._lock = threading.Lock()
        self._last_beat: float | None = None
        self._last_signs: dict[int, Sign] = {}  # of the children, by their ids
        self._attempts: dict[int, AttemptKey] = {}
        self._cut_short: set[AttemptKey] = set()
        self._messages_taken = 0

    @property
    def is_started(self) -> bool:
        """True from `start` to `kill`, even if it has ended by itself."""
        return self._process is not None

    def exit_status(self) -> int | None:
        return self._process.poll() if self._process else None

    def start(self) -> None:
        arguments = map(str, (self._concurrency, os.getpid(), self._writing_end))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "osnowa.jobs.workers.celery_worker", *arguments],
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,  # Celery comments there on each signal
            pass_fds=[self._writing_end],
            preexec_fn=_bind_to_supervisor,
        )

    def ask_to_stop(self) -> None:
        """It takes no more messages, and ends when its running jobs have."""
        if self._process is not None:
            self._process.terminate()

    def kill(self) -> None:
        if self._process is None:
            return
        self.listen(0)
        self._process.kill()  # first, or it would replace its children
        for pid in list(self._last_signs):
            kill_child(pid)
        self._process.wait()
        self._process = None
        self.listen(0)
        with self._lock:
            self._last_beat = None
            for pid in list(self._last_signs):
                self._forget(pid)

    def listen(self, seconds: float) -> None:
        """Take in the signs that have come, after waiting so long at most for one."""
        is_readable = select.select([self._reading_end], [], [], seconds)[0]
        lines = os.read(self._reading_end, PIPE_CAPACITY).splitlines() if is_readable else []
        with self._lock:
            for line in lines:
                self._note(*read_sign(line))
            for pid in [pid for pid in self._last_signs if has_ended(pid)]:
                self._forget(pid)

    def state(self) -> CeleryState:
        with self._lock:
            idle = list(self._last_signs.values()).count(Sign.IDLE)
            return CeleryState(
                has_started=self._last_beat is not None and bool(self._last_signs),
                is_consuming=self._last_beat is not None and time.monotonic() - self._last_beat < SILENT_AFTER,
                idle_children=idle,
                busy_children=len(self._last_signs) - idle,
                messages_taken=self._messages_taken,
                attempts=dict(self._attempts),
            )

    def cut_short(self) -> set[AttemptKey]:
        """The attempts whose children have died, and that are not yet `settled`."""
        with self._lock:
            return set(self._cut_short)

    def settled(self, attempts: set[AttemptKey]) -> None:
        with self._lock:
            self._cut_short -= attempts

    def _note(self, sign: Sign, pid: int, numbers: list[int]) -> None:
        if sign is Sign.CONSUMING:
            self._last_beat = time.monotonic()
            return
        self._last_signs[pid] = sign
        if sign is Sign.WOKEN:
            self._messages_taken += 1
        elif sign is Sign.CLAIMED:
            self._attempts[pid] = AttemptKey(*numbers)
        else:
            self._attempts.pop(pid, None)

    def _forget(self, pid: int) -> None:
        del self._last_signs[pid]
        if pid in self._attempts:
            self._cut_short.add(self._attempts.pop(pid))


def kill_child(pid: int) -> None:
    with contextlib.suppress(ProcessLookupError):  # it may have ended meanwhile
        os.kill(pid, signal.SIGKILL)


def _environment(database_url: str, broker_url: str) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(_FOREIGN_VARIABLES)}
    return {
        "OPENBLAS_NUM_THREADS": "1",  # the processes share the cores among them
        "C_FORCE_ROOT": "1",  # containers often run as root, and the messages hold nothing but a number
        **inherited,
        "OSNOWA_DATABASE_URL": database_url,
        "OSNOWA_BROKER_URL": broker_url,
    }


def _bind_to_supervisor() -> None:
    """Runs between fork and exec, so it holds however long Python takes to come up. It must take no lock.

    A terminal signals every process, and what its signals mean is for the supervisor alone to say.
    """
    ask_kernel_to_kill_with_parent()
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
