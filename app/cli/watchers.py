"""Showing how the work goes, on stderr: as a bar in a terminal, and as a few lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from osnowa.cli.output import say, warn
from osnowa.core.progress import Watcher

QUIET_FOR = 2.0  # seconds: in a log, only work that takes longer is reported, and no more often


@contextmanager
def watching() -> Iterator[Watcher]:
    """The watcher that suits stderr. On leaving, its bar is erased."""
    if not sys.stderr.isatty():
        yield LogWatcher()
        return
    from osnowa.cli.progress_bar import BarWatcher, new_bar

    with new_bar() as bar:
        yield BarWatcher(bar)


class LogWatcher(Watcher):
    def __init__(self) -> None:
        self._quiet_until = time.monotonic() + QUIET_FOR
        self._last_line = ""
        self._is_counting = False

    def stage(self, text: str) -> None:
        if not self._is_counting:  # among many jobs, the stage of one tells little
            self._tell(f"{text} ...")

    def count(self, finished: int, total: int) -> None:
        self._is_counting = total > 1
        if self._is_counting:
            self._tell(f"{finished} of {total} ...")

    def notice(self, text: str) -> None:
        warn([text])

    def _tell(self, line: str) -> None:
        if line == self._last_line or time.monotonic() <= self._quiet_until:
            return
        self._quiet_until = time.monotonic() + QUIET_FOR
        self._last_line = line
        say(line, stream=sys.stderr)
