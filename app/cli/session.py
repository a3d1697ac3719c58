"""Opening the project for one command, with its progress shown on stderr."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from osnowa.cli.watchers import watching

if TYPE_CHECKING:
    from osnowa.api.project import Project


@contextmanager
def project() -> Iterator["Project"]:
    """Print after leaving it, when the progress bar is gone."""
    # The API brings NumPy and SQLAlchemy, which --help does without.
    from osnowa.api.project import Project
    from osnowa.api.queue import set_watcher

    with Project() as opened, watching() as watcher:
        set_watcher(opened.queue, watcher)
        yield opened
