"""What an observation type has to provide."""

from collections.abc import Callable
from dataclasses import dataclass

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.frame import Frame


@dataclass(frozen=True)
class Sights:
    """All observations of one type. `ends` holds, for station, target and backsight, an (m, axes) array."""

    frame: Frame
    ends: list[Floats]
    observed: Floats


Model = tuple[Floats, list[Floats]]
"""Computed values, and their derivatives by each end's coordinates."""


@dataclass(frozen=True)
class ObservationType:
    name: str
    model: Callable[[Sights], Model]
    axes: tuple[int, ...]
    ends: int = 2
    angular: bool = False
    raised: bool = False  # instrument and target heights are added to z
