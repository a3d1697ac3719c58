"""One request of a batch: a source, and all that was asked for it."""

import os
from dataclasses import dataclass
from pathlib import Path

from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.sources import default_name
from osnowa.jobs.queue.options import JobOptions
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.sources import Source


@dataclass(frozen=True)
class Entry:
    source: Source
    name: str | None
    options: AdjustOptions
    read: ReadOptions
    job: JobOptions
    feed_back: bool = False

    @property
    def path(self) -> Path | None:
        """The source, if it is a file or folder that exists."""
        if isinstance(self.source, str | Path) and os.path.exists(self.source):
            return Path(self.source)
        return None

    @property
    def stored_name(self) -> str:
        """The name of its network. Empty for one that was built in code and given none."""
        if self.name is not None:
            return self.name
        if self.path is not None:
            return default_name(self.path)
        return str(self.source) if isinstance(self.source, str | Path) else ""

    @property
    def label(self) -> str:
        """What a message calls it."""
        if isinstance(self.source, str | Path):
            return str(self.source)
        return self.name or "a network built in code"
