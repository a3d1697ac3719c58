"""How long work reports its stage."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str], None]
"""Called with the name of each stage as it starts. It may raise, to stop the work there."""


def silent(stage: str) -> None:
    """Report nothing."""


class Watcher:
    """Told how the work goes. This one ignores it all."""

    def stage(self, text: str) -> None:
        """What is being done now."""

    def count(self, finished: int, total: int) -> None:
        """How many jobs have ended."""

    def notice(self, text: str) -> None:
        """Something that the user should know, though the work goes on."""
