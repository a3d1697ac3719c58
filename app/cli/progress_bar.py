"""A bar that shows how the work goes, in a terminal."""

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from osnowa.core.passwords import redact
from osnowa.core.progress import Watcher
from osnowa.core.text import printable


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
        self._bar.console.print(f"warning: {printable(redact(text))}", style="yellow", markup=False, highlight=False)


def new_bar() -> Progress:
    return Progress(
        BarColumn(),
        TextColumn("{task.fields[done]}"),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
