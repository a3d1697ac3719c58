"""What a network on the ellipsoid has, beyond a plane one."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from osnowa.geodesy.reference.footing import Footing
from osnowa.geodesy.reference.geoid import GeoidValues
from osnowa.geodesy.reference.helmert import FrameChange, Helmert

ModelName: TypeAlias = Literal["local", "ellipsoid"]


@dataclass(frozen=True, eq=False)
class Earth:
    """The network's `crs` is the map of its coordinates (reference/charts.py), and z is the orthometric height.

    Coordinates are in the `reference_frame` of the result. The observations may be in another, that of the station
    file. `to_observed` then leads there, which equals adjusting in that frame and transforming the result.
    """

    geoid: GeoidValues  # with a row for each of the network's points
    geoid_source: str | None = None  # a file's name, or the constant in words; None if the ellipsoid stands in
    reference_frame: str | None = None  # the code of its geocentric system, as EPSG:7930
    epoch: float | None = None  # a decimal year
    to_observed: Helmert | None = None
    frame_changes: tuple[FrameChange, ...] = ()
    refraction: float = 0.0  # k
    assumed_height: float = 0.0  # z of the points that have none, for their directions and level distances

    @property
    def footing(self) -> Footing:
        return Footing(self.reference_frame, self.epoch, self.geoid_source)
