"""Ending when told to: a process with its parent, and a last errand in spite of a server that does not answer."""

import ctypes
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

# Seconds that somebody who has pressed Ctrl-C waits for the database. A sweep puts right what is left undone.
PARTING_PATIENCE = 3
PARENT_CHECK_INTERVAL = 0.5  # seconds

_PR_SET_PDEATHSIG = 1  # of Linux's prctl: the signal that a process gets when its parent dies
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None

T = TypeVar("T")


def die_with(parent: int) -> None:
    """So that killing a worker leaves no process behind that nobody supervises."""
    ask_kernel_to_kill_with_parent()
    _die_unless_child_of(parent)  # it may have died before the kernel was asked
    if _prctl is None:
        threading.Thread(target=_watch_parent, args=(parent,), daemon=True).start()


def ask_kernel_to_kill_with_parent() -> None:
    """Only Linux can. The request outlasts an exec, but not a fork; and the parent is the thread that forked."""
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def in_background(errand: Callable[[], T]) -> Future[T]:
    """Run it in a thread that does not keep the process alive. Ask for the result with a timeout.

    A call to a frozen PostgreSQL, or one that waits inside SQLite, has no time limit that the caller could set.
    """
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(errand())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome


def try_in_parting(errand: Callable[[], object]) -> bool:
    """False if it fails, or is not done soon."""
    try:
        return in_background(errand).exception(PARTING_PATIENCE) is None
    except TimeoutError:
        return False


def _watch_parent(parent: int) -> None:
    while True:
        time.sleep(PARENT_CHECK_INTERVAL)
        _die_unless_child_of(parent)


def _die_unless_child_of(parent: int) -> None:
    if os.name == "posix" and os.getppid() != parent:
        os.kill(os.getpid(), signal.SIGKILL)
