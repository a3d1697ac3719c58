"""An observation as a table lists it."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class ListedObservation:
    """A row of `Observations`, whose points are still names."""

    kind: int
    file: int
    line: int
    station: str | None
    target: str | None = None
    backsight: str | None = None
    key: str | None = None
    value: float = math.nan
    sigma: float = math.nan
    station_height: float = 0.0
    target_height: float = 0.0
    direction_set: int = -1
    length: float = math.nan
    in_degrees: bool = False
    face: int = 0  # 1 or 2, if the table says so
