"""Which process runs an attempt, and what can be seen of it from the same machine."""

import contextlib
import os
import socket
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import psutil


class Identity(NamedTuple):
    worker: str
    machine: str
    pid: int
    process_started: float


@cache
def this_machine() -> str:
    """Equal for processes that see each other's ids. Containers may share a host name without that."""
    parts = [socket.gethostname()]
    with contextlib.suppress(OSError):
        parts += [Path("/proc/sys/kernel/random/boot_id").read_text().strip(), os.readlink("/proc/self/ns/pid")]
    return " ".join(parts)


def this_process() -> Identity:
    return Identity(f"{socket.gethostname()}:{os.getpid()}", this_machine(), os.getpid(), _started(psutil.Process()))


def observe(machine: str, pid: int, process_started: float) -> Literal["working", "dead", "unknown"]:
    """A process that is frozen, or on another machine, is `unknown`: only its lease can tell."""
    if machine != this_machine():
        return "unknown"
    try:
        process = psutil.Process(pid)
        status = process.status()
        if status == psutil.STATUS_ZOMBIE or abs(_started(process) - process_started) > 2:
            return "dead"
    except psutil.NoSuchProcess:
        return "dead"
    except psutil.Error:
        return "unknown"
    return "unknown" if status in (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP) else "working"


def memory_in_use(pid: int) -> int:
    try:
        return psutil.Process(pid).memory_info().rss
    except psutil.Error:
        return 0


def _started(process: Any) -> float:
    """Seconds after boot, which setting the clock does not change."""
    return process.create_time() - psutil.boot_time()
