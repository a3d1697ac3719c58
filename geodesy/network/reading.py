"""How a source was understood. It goes with its network, but is no part of the data that a checksum covers."""

from dataclasses import dataclass
from typing import NamedTuple


class Unused(NamedTuple):
    """A line or a column that holds numbers, and gave nothing."""

    file: str
    reason: str
    line: int | None = None
    column: str | None = None


class Understood(NamedTuple):
    """What a file was taken for, or what was decided or done in reading it, as a sentence."""

    file: str
    text: str


@dataclass(frozen=True)
class Reading:
    format: str = ""  # the names of the readers, joined by commas
    unused: tuple[Unused, ...] = ()
    understood: tuple[Understood, ...] = ()
    refraction: float | None = None  # the coefficient, if zenith angles were corrected for it and for curvature
