"""Which process runs an attempt, and what can be seen of it from the same machine.

A process id proves little. /proc may hide a process, or list those of another namespace; and a living process may
have left the attempt long ago, as when the database was restored from a dump. So an attempt counts as alive only while
its process shows the attempt's token, and as dead only if that is certain. Between the two, its lease decides.
"""

import contextlib
import os
import socket
import sys
from collections.abc import Iterator
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

# Seconds by which two readings of one process's start may differ. The boot time that both rest on is known only to a
# whole second, and moves as the clock is corrected.
START_TOLERANCE = 2
UNKNOWN_START = 0.0  # of a process that cannot see itself; none that runs a job starts at the very moment of booting

_IS_LINUX = sys.platform == "linux"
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
    """It is frozen, hidden, at other work or on another machine: only its lease can tell."""


class _Sighting(NamedTuple):
    status: str
    started: float  # seconds after boot, which setting the clock does not change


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
    seen = _sight(pid)
    return Identity(
        worker=f"{socket.gethostname()}:{pid}",
        machine=this_machine(),
        pid=pid,
        process_started=seen.started if seen else UNKNOWN_START,
    )


@contextlib.contextmanager
def showing(token: str) -> Iterator[None]:
    """Let this machine see that the attempt with this token is being run.

    The sign is a socket's name in Linux's abstract namespace. It needs no file and no running thread, and the kernel
    takes it down with the process. Nothing is ever read from the socket.
    """
    with contextlib.ExitStack() as stack:
        if _IS_LINUX:
            with contextlib.suppress(OSError):  # a sandbox may forbid it, and then the lease decides
                stack.enter_context(_local_socket()).bind(_address_of(token))
        yield


def observe(identity: Identity, token: str) -> Liveness:
    """What the operating system says of the attempt with this token."""
    if not _is_here(identity):
        return Liveness.UNKNOWN
    if _IS_LINUX and _is_shown(token):
        return _working_unless_frozen(identity.pid)
    if is_dead(identity):
        return Liveness.DEAD
    return Liveness.UNKNOWN if _IS_LINUX else _working_unless_frozen(identity.pid)


def is_dead(identity: Identity) -> bool:
    """Whether the process has ended for certain."""
    return _is_here(identity) and (has_ended(identity.pid) or _has_lost_its_id(identity))


def has_ended(pid: int) -> bool:
    """Whether the process with this id, on this machine, has ended for certain."""
    if not _exists(pid):
        return True
    seen = _sight(pid)
    return seen is not None and seen.status == psutil.STATUS_ZOMBIE


def memory_in_use(pid: int) -> int:
    """The process's resident bytes, or 0 if it cannot be seen."""
    try:
        return _listed(pid).memory_info().rss
    except (psutil.Error, OSError):
        return 0


def _is_here(identity: Identity) -> bool:
    """A Linux whose /proc gives only the host name may be any of the containers that share it."""
    is_ambiguous = _IS_LINUX and this_machine() == socket.gethostname()
    return identity.machine == this_machine() and not is_ambiguous


def _working_unless_frozen(pid: int) -> Liveness:
    seen = _sight(pid)
    return Liveness.UNKNOWN if seen is None or seen.status in _FROZEN else Liveness.WORKING


def _has_lost_its_id(identity: Identity) -> bool:
    seen = _sight(identity.pid)
    if seen is None or identity.process_started == UNKNOWN_START:
        return False
    return abs(seen.started - identity.process_started) > START_TOLERANCE


def _exists(pid: int) -> bool:
    """Asks the kernel itself, which hides nothing."""
    if os.name == "nt":  # there, signal 0 is Ctrl-C
        return psutil.pid_exists(pid)
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:  # it is another user's
        return True
    return True


def _sight(pid: int) -> _Sighting | None:
    try:
        process = _listed(pid)
        return _Sighting(process.status(), process.create_time() - psutil.boot_time())
    except (psutil.Error, OSError):
        return None


def _listed(pid: int) -> psutil.Process:
    """Raises psutil.Error or OSError if it cannot be seen.

    A namespace that has kept the outer /proc finds its processes there under other ids, of which each knows its own.
    """
    own_listed_id = int(os.readlink("/proc/self")) if _IS_LINUX else os.getpid()
    if pid == os.getpid():
        return psutil.Process(own_listed_id)
    if own_listed_id != os.getpid():
        raise psutil.AccessDenied(pid)
    return psutil.Process(pid)


def _is_shown(token: str) -> bool:
    try:
        with _local_socket() as probe:
            probe.connect(_address_of(token))
    except OSError:
        return False
    return True


def _local_socket() -> socket.socket:
    """Of datagrams, since connecting to such a one needs no answer from its owner."""
    return socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)


def _address_of(token: str) -> str:
    return f"\0osnowa-attempt-{token}"
