"""Which process runs an attempt, and what can be seen of it from the same machine."""

import contextlib
import os
import socket
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

# Seconds by which two readings of one process's start may differ. The boot time that both rest on is known only to a
# whole second, and moves as the clock is corrected.
START_TOLERANCE = 2

_FROZEN = (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP)


class Identity(NamedTuple):
    """A process. Each field is the column of that name in the table of attempts."""

    worker: str  # HOST:PID, for people
    machine: str
    pid: int
    process_started: float  # seconds after boot; tells the process from a later one with its pid


class Liveness(Enum):
    WORKING = auto()
    DEAD = auto()
    UNKNOWN = auto()
    """It is frozen, or on another machine: only its lease can tell."""


@cache
def this_machine() -> str:
    """Equal for processes that see each other's ids. Containers may share a host name without that."""
    parts = [socket.gethostname()]
    with contextlib.suppress(OSError):  # only Linux has these
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        pid_namespace = os.readlink("/proc/self/ns/pid")
        parts += [boot, pid_namespace]
    return " ".join(parts)


def this_process() -> Identity:
    pid = os.getpid()
    return Identity(
        worker=f"{socket.gethostname()}:{pid}",
        machine=this_machine(),
        pid=pid,
        process_started=_started(psutil.Process(pid)),
    )


def observe(identity: Identity) -> Liveness:
    """What the operating system says of the process."""
    if identity.machine != this_machine():
        return Liveness.UNKNOWN
    try:
        process = psutil.Process(identity.pid)
        status = process.status()
        if status == psutil.STATUS_ZOMBIE:
            return Liveness.DEAD
        pid_is_reused = abs(_started(process) - identity.process_started) > START_TOLERANCE
    except psutil.NoSuchProcess:
        return Liveness.DEAD
    except psutil.Error:
        return Liveness.UNKNOWN
    if pid_is_reused:
        return Liveness.DEAD
    return Liveness.UNKNOWN if status in _FROZEN else Liveness.WORKING


def memory_in_use(pid: int) -> int:
    """The process's resident bytes, or 0 if it cannot be seen."""
    try:
        return psutil.Process(pid).memory_info().rss
    except psutil.Error:
        return 0


def _started(process: psutil.Process) -> float:
    """Seconds after boot, which setting the clock does not change."""
    return process.create_time() - psutil.boot_time()
