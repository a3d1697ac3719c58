"""Showing how the work goes, on stderr: as a bar in a terminal, and as a few lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from osnowa.cli.output import printable, say, warn
from osnowa.core.progress import Watcher

QUIET_FOR = 2.0  # seconds: in a log, only work that takes longer is reported, and no more often


@contextmanager
def watching() -> Iterator[Watcher]:
    """The watcher that suits stderr. On leaving, its bar is erased."""
    if not sys.stderr.isatty():
        yield LogWatcher()
        return
    with _new_bar() as bar:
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


class BarWatcher(Watcher):
    def __init__(self, bar: Progress) -> None:
        self._bar = bar
        self._task = bar.add_task("", total=None, done="")

    def stage(self, text: str) -> None:
        self._bar.update(self._task, description=printable(text))

    def count(self, finished: int, total: int) -> None:
        if total > 1:
            self._bar.update(self._task, completed=finished, total=total, done=f"{finished}/{total}")

    def notice(self, text: str) -> None:
        self._bar.console.print(f"warning: {printable(text)}", style="yellow", markup=False, highlight=False)


def _new_bar() -> Progress:
    return Progress(
        BarColumn(),
        TextColumn("{task.fields[done]}"),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
