"""How many cores this process may use."""

import os

# The solver's large blocks are limited by memory traffic, so more threads gain nothing.
MOST_THREADS = 4

_processes = 1


def share_cores(processes: int) -> None:
    """Say that this process is one of so many that work on this machine."""
    global _processes
    _processes = processes


def usable_threads() -> int:
    """This process's share of the cores, and at least one."""
    share = (os.cpu_count() or 1) // _processes
    return max(min(share, MOST_THREADS), 1)
