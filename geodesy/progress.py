"""How long work reports its stage."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str], None]
"""Called with the name of each stage as it starts. It may raise, to stop the work there."""


def silent(stage: str) -> None:
    """Report nothing."""
