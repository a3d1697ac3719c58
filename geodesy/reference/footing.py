"""How coordinates on the ellipsoid stand on the Earth. Those of the local model have no footing."""

from typing import NamedTuple


class Footing(NamedTuple):
    reference_frame: str | None = None  # None if the source names none
    epoch: float | None = None  # a decimal year
    geoid_source: str | None = None  # None if z is the height above the ellipsoid
