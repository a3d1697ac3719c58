"""Opening the project for one command, with its progress shown on stderr."""

import gc
import importlib.util
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from osnowa.cli.output import printable, say, warn
from osnowa.core.progress import Watcher

if TYPE_CHECKING:
    from osnowa.api.project import Project

QUIET_FOR = 2.0  # seconds: in a log, only work that takes longer is reported, and no more often


class _LogWatcher(Watcher):
    def __init__(self) -> None:
        self._next, self._last, self._counting = time.monotonic() + QUIET_FOR, "", False

    def stage(self, text: str) -> None:
        if not self._counting:
            self._tell(f"{text} ...")

    def count(self, finished: int, total: int) -> None:
        self._counting = total > 1
        if self._counting:
            self._tell(f"{finished} of {total} ...")

    def notice(self, text: str) -> None:
        warn([text])

    def _tell(self, text: str) -> None:
        if text != self._last and time.monotonic() > self._next:
            self._next, self._last = time.monotonic() + QUIET_FOR, text
            say(text, stream=sys.stderr)


class _BarWatcher(Watcher):
    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        text = progress.TextColumn("{task.description}", markup=False)
        columns = (progress.BarColumn(), progress.TextColumn("{task.fields[done]}"), progress.TimeElapsedColumn(), text)
        self.bar = progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        self._task = self.bar.add_task("", total=None, done="")

    def stage(self, text: str) -> None:
        self.bar.update(self._task, description=printable(text))

    def count(self, finished: int, total: int) -> None:
        if total > 1:
            self.bar.update(self._task, completed=finished, total=total, done=f"{finished}/{total}")

    def notice(self, text: str) -> None:
        self.bar.console.print(f"warning: {printable(text)}", style="yellow", markup=False, highlight=False)


def _defer_imports(*names: str) -> None:
    """SciPy touches every attribute of NumPy, which would import these large, unused sub-packages."""
    import numpy

    for name in names:
        if f"numpy.{name}" not in sys.modules and (spec := importlib.util.find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)


@contextmanager
def project() -> Iterator["Project"]:
    """Print after leaving it, when the progress bar is gone."""
    _defer_imports("f2py", "testing")
    from osnowa.api.project import Project

    gc.freeze()  # what was imported is no garbage, and searching it would take a tenth of a second
    with Project() as opened:
        if sys.stderr.isatty():
            opened.queue._watcher = watcher = _BarWatcher()
            with watcher.bar:
                yield opened
        else:
            opened.queue._watcher = _LogWatcher()
            yield opened
